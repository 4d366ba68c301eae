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

-- The references of the scopes of one kind that are, or lie inside, these places. All can be cast to as_type.
-- Most nestings are one level deep, and a loop spares those the setting up of a recursive query.
CREATE FUNCTION charter.refs_inside(places text[], scope_kind text, as_type text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    prefix text := scope_kind || ':';
    refs   text[] := '{}'::text[];
    outers text[] := places;
    level  record;
BEGIN
    IF strpos(array_to_string(places, ' '), prefix) > 0 THEN
        refs := ARRAY(SELECT charter.ref_of(place) FROM unnest(places) place
                      WHERE starts_with(place, prefix) AND as_type IN ('text', charter.ref_type_of(place)));
    END IF;
    LOOP
        SELECT array_agg(substr(l.place, length(prefix) + 1)) FILTER (WHERE starts_with(l.place, prefix) AND as_type IN ('text', l.ref_type)) AS refs,
               array_agg(l.place) FILTER (WHERE split_part(l.place, ':', 1) = ANY (
                   (SELECT k.outer_kinds FROM charter.scope_kind k WHERE k.scope_kind = refs_inside.scope_kind)::text[])) AS outers
        INTO level FROM charter.scope_link l WHERE l.outer_place = ANY (outers) AND l.copies > 0;
        refs := refs || level.refs;
        IF level.outers IS NULL THEN
            RETURN refs;
        END IF;
        outers := ARRAY(SELECT unnest(level.outers) EXCEPT SELECT unnest(places)); -- which ends a cycle
        places := places || outers;
    END LOOP;
END
$$;

-- with_outer for policies. It adds only the places in which the caller holds a role, so that it tells nothing of the others.
CREATE FUNCTION charter.with_my_outer(places text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 1 SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    around text[] := charter.with_outer(places);
BEGIN
    RETURN places || ARRAY(SELECT h.place FROM charter.holding h
                           WHERE h.principal_id = (SELECT s.principal_id FROM charter.session_principal s)
                             AND h.place = ANY (around) AND h.copies > 0 AND h.expires_at > clock_timestamp());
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

-- These kinds of scope, and all that they can lie inside. NULL stands for what is no row of a table, which can lie in any scope.
CREATE FUNCTION charter.kinds_around(kinds text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT unnest(k.scope_kind || k.outer_kinds) FROM charter.scope_kind k
                 WHERE k.scope_kind = ANY (kinds) OR kinds IS NULL AND k.scope_kind <> 'collection' ORDER BY 1);
END
$$;

-- The kinds of scope that a table's constant scopes can lie inside, or NULL.
CREATE FUNCTION charter.kinds_outside(fixed_places text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN nullif(ARRAY(SELECT DISTINCT unnest(k.outer_kinds) FROM charter.scope_kind k
                        WHERE k.outer_kinds <> '{}' AND k.scope_kind IN (SELECT charter.kind_of(unnest(fixed_places))) ORDER BY 1), '{}');
END
$$;

CREATE FUNCTION charter.lies_around(place text, fixed_places text[], kinds_outside text[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.kind_of(place) = ANY (kinds_outside) AND place = ANY (charter.with_outer(fixed_places));
END
$$;

-- Where a grant meets a table: '*' if it holds every row, its own place if it can hold some, and otherwise NULL.
CREATE FUNCTION charter.meeting(place text, kind text, kinds_around text[], fixed_places text[], kinds_outside text[]) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN place = ANY (fixed_places) OR charter.lies_around(place, fixed_places, kinds_outside) THEN '*'
            WHEN kind = ANY (kinds_around) THEN place END;

-- The same, from a table's attributes.
CREATE FUNCTION charter.meeting_place(place text, attributes text[], fixed_places text[]) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN place = ANY (fixed_places) THEN '*'
            ELSE charter.meeting(place, charter.kind_of(place), charter.kinds_around(attributes), fixed_places, charter.kinds_outside(fixed_places)) END;
