-- Places, and which lies inside which.

CREATE FUNCTION charter.kind_of(place text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE place WHEN '*' THEN 'platform' ELSE split_part(place, ':', 1) END;

CREATE FUNCTION charter.ref_of(place text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN place <> '*' THEN substr(place, strpos(place, ':') + 1) END;

-- The narrowest of bigint, uuid and text that a place's reference can be cast to.
CREATE FUNCTION charter.ref_type_of(place text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN place = '*' THEN 'text'
            WHEN octet_length(charter.ref_of(place)) = 36 THEN CASE WHEN charter.as_uuid(charter.ref_of(place)) IS NULL THEN 'text' ELSE 'uuid' END
            WHEN charter.as_bigint(charter.ref_of(place)) IS NULL THEN 'text' ELSE 'bigint' END;

-- These places and all that they lie inside. UNION ends a cycle.
CREATE FUNCTION charter.with_outer(places text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE around (place) AS (
            SELECT unnest(places)
            UNION
            SELECT link.outer_place FROM around,
            LATERAL (SELECT l.outer_place FROM charter.scope_link l WHERE l.place = around.place AND l.copies > 0 OFFSET 0) link
        )
        SELECT around.place FROM around);
END
$$;

-- The references of the scopes of one kind that lie inside these places. All can be cast to as_type.
CREATE FUNCTION charter.refs_inside(places text[], scope_kind text, as_type text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    outer_kinds text[] := (SELECT k.outer_kinds FROM charter.scope_kind k WHERE k.scope_kind = refs_inside.scope_kind);
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE inside (place, ref_type) AS (
            SELECT unnest(places), NULL::text
            UNION
            SELECT link.place, link.ref_type FROM inside,
            LATERAL (SELECT l.place, l.ref_type FROM charter.scope_link l WHERE l.outer_place = inside.place AND l.copies > 0 OFFSET 0) link
            WHERE charter.kind_of(inside.place) = ANY (outer_kinds)
        )
        SELECT charter.ref_of(inside.place) FROM inside
        WHERE inside.ref_type IS NOT NULL AND charter.kind_of(inside.place) = refs_inside.scope_kind AND as_type IN ('text', inside.ref_type));
END
$$;

-- with_outer for policies. It adds only the places in which the caller holds a role, so that it tells nothing of the others.
CREATE FUNCTION charter.with_my_outer(places text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    around text[] := charter.with_outer(places);
BEGIN
    RETURN places || ARRAY(SELECT g.place FROM charter.standing_grant g
                           WHERE g.principal_id = (SELECT s.principal_id FROM charter.session_claim s) AND g.place = ANY (around));
END
$$;

-- The places of a row with these attributes. A misspelt attribute is an error, not a quiet "no".
CREATE FUNCTION charter.places_of(attributes jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    others CONSTANT text[] := ARRAY['owner', 'assignee', 'state', 'row', 'rows'];
    places text[] := ARRAY['*'];
    nests  boolean := false;
    scope  record;
BEGIN
    IF jsonb_typeof(attributes) IS DISTINCT FROM 'object' OR jsonb_typeof(attributes -> 'row') <> 'object' THEN
        RAISE EXCEPTION '% must be a JSON object', CASE WHEN jsonb_typeof(attributes) = 'object' THEN 'the attribute row' ELSE 'attributes' END
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'For example: {"owner": "ada", "department": 5, "row": {"is_public": true}}';
    ELSIF attributes - others = '{}' THEN
        RETURN places;
    END IF;

    FOR scope IN
        SELECT a.key, a.value, (SELECT k.outer_kinds FROM charter.scope_kind k WHERE k.scope_kind = a.key AND (k.is_attribute OR k.is_declared)) AS outer_kinds
        FROM jsonb_each_text(attributes - others) a
    LOOP
        IF scope.outer_kinds IS NULL THEN
            PERFORM charter.require_one_of('an attribute', scope.key,
                others[1:3] || ARRAY(SELECT k.scope_kind FROM charter.scope_kind k WHERE k.is_attribute ORDER BY 1) || others[4]);
        END IF;
        places := places || (scope.key || ':' || scope.value);
        nests := nests OR scope.outer_kinds <> '{}';
    END LOOP;
    RETURN CASE WHEN nests THEN charter.with_outer(places) ELSE places END;
END
$$;

-- Where a grant meets a table that has no column for its kind of scope: '*' if it holds one of the table's constant
-- scopes, its own place if the table's scopes can lie inside it, and otherwise NULL. NULL attributes stand for all.
CREATE FUNCTION charter.place_around(place text, attributes text[], fixed_places text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    kind        text := charter.kind_of(place);
    inner_kinds text[] := ARRAY(SELECT k.scope_kind FROM charter.scope_kind k WHERE kind = ANY (k.outer_kinds));
BEGIN
    IF inner_kinds <> '{}' AND inner_kinds && ARRAY(SELECT charter.kind_of(unnest(fixed_places))) THEN
        IF place = ANY (charter.with_outer(fixed_places)) THEN
            RETURN '*';
        END IF;
    END IF;
    RETURN CASE WHEN attributes && inner_kinds OR attributes IS NULL AND kind <> 'collection' THEN place END;
END
$$;

-- Where a grant meets a table: '*' if it holds every row, its own place if it can hold some, and otherwise NULL.
CREATE FUNCTION charter.meeting_place(place text, attributes text[], fixed_places text[]) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN place = ANY (fixed_places) THEN '*'
            WHEN split_part(place, ':', 1) = ANY (attributes) THEN place
            ELSE charter.place_around(place, attributes, fixed_places) END;
