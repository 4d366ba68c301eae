-- What generated policies call, once per statement each. All answer for the caller alone.
--
-- Each is one query of index probes. The planner would scan and hash these small tables, and plan again
-- for each call, which costs several times as much; the settings keep it from that. JIT is off because
-- a scan that is discouraged but unavoidable gets a cost that would start the compiler.
--
-- None may be IMMUTABLE, or a cached plan would serve the next principal.

CREATE VIEW charter.my_view_permission AS
SELECT h.resource, h.effect, h.reach, h.draft_only, h.place, h.scope_kind, h.scope_ref, h.ref_type, h.way, h.principal_id
FROM charter.my_permission h WHERE h.verb = 'view' AND h.is_carried;

-- The places in which the caller views rows with one reach: any row, or with of_drafts a draft.
CREATE FUNCTION charter.viewed_places(resource text, reach text, of_drafts boolean) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    places text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'deny' THEN '' ELSE charter.way_prefix(h.way) || h.place END FROM charter.my_view_permission h
        WHERE h.resource = viewed_places.resource AND (h.effect = 'deny' OR h.reach = viewed_places.reach AND (of_drafts OR NOT h.draft_only)));
BEGIN
    RETURN CASE WHEN '' = ANY (places) THEN '{}' ELSE array_remove(places, NULL) END;
END
$$;

-- The caller's id, if they view every row that is their 'own', or 'assigned' to them, wherever it lies.
CREATE FUNCTION charter.viewer(resource text, reach text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    id text;
BEGIN
    SELECT CASE WHEN h.effect = 'allow' THEN h.principal_id END INTO id FROM charter.my_view_permission h
    WHERE h.resource = viewer.resource AND (h.effect = 'deny' OR h.reach = viewer.reach AND h.way = '' AND NOT h.draft_only AND h.place = '*')
    ORDER BY h.effect DESC; -- a deny first
    RETURN id;
END
$$;

-- The departments, say, in which the caller views every row, or for 'WAY/department' every row that meets the way's terms.
-- A plus sign after the kind adds those that lie inside the caller's scopes. All can be cast to as_type: text, bigint or uuid.
CREATE FUNCTION charter.viewed_refs(resource text, scope_kind text, as_type text) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    kind      text := split_part(scope_kind, '/', -1);
    asked_way text := left(scope_kind, -length(kind) - 1);
    refs      text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'deny' THEN NULL WHEN h.scope_kind = kind THEN h.scope_ref ELSE h.scope_kind || ':' || h.scope_ref END
        FROM charter.my_view_permission h
        WHERE h.resource = viewed_refs.resource AND h.reach = 'scope'
          AND (h.effect = 'deny' OR h.way = asked_way AND (NOT h.draft_only OR h.way <> '')
                                    AND (h.scope_kind = kind AND (h.ref_type = as_type OR as_type = 'text') OR kind LIKE '%+') AND h.scope_ref IS NOT NULL));
BEGIN
    IF array_position(refs, NULL) IS NOT NULL THEN
        RETURN '{}'::text[];
    ELSIF kind LIKE '%+' AND refs <> '{}' THEN -- they are places still
        RETURN charter.refs_inside(refs, rtrim(kind, '+'), as_type);
    END IF;
    RETURN refs;
END
$$;

-- The most that the caller views: 'all' rows; the 'drafts' of some scope, which no index on a scope
-- column finds alone; 'some' that meet a condition; whole 'scopes'; or at most their 'own' and assigned rows.
CREATE FUNCTION charter.view_extent(resource text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    extents text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'deny' THEN '' WHEN h.way <> '' THEN 'some' WHEN h.draft_only THEN 'drafts'
                    WHEN h.place = '*' THEN 'all' ELSE 'scopes' END
        FROM charter.my_view_permission h WHERE h.resource = view_extent.resource AND h.reach = 'scope');
BEGIN
    RETURN CASE
        WHEN extents = '{}' OR '' = ANY (extents) THEN 'own'
        WHEN 'all' = ANY (extents) THEN 'all'
        WHEN 'drafts' = ANY (extents) THEN 'drafts'
        WHEN 'some' = ANY (extents) THEN 'some'
        ELSE 'scopes'
    END;
END
$$;

-- For testing each row with charter.covers.
CREATE FUNCTION charter.my_rights(resource text, verb text) RETURNS charter.rights
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    rights charter.rights := charter.no_rights(NULL);
    whole  text[] := '{}'::text[];
    held   record;
BEGIN
    FOR held IN
        SELECT h.principal_id, h.effect, h.reach, h.draft_only, charter.way_prefix(h.way) || h.place AS place
        FROM charter.my_permission h WHERE h.resource = my_rights.resource AND h.verb = my_rights.verb AND h.void_because IS NULL
    LOOP
        IF held.effect = 'deny' THEN
            RETURN charter.no_rights(NULL);
        END IF;
        CONTINUE WHEN held.place IS NULL;
        IF held.reach = 'scope' AND NOT held.draft_only THEN
            whole := whole || held.place; -- grows in place, for whoever holds thousands
        ELSE
            rights := charter.with_places(rights, held.reach, held.draft_only, ARRAY[held.place]);
        END IF;
        IF held.principal_id <> '' THEN
            rights.principal_id := held.principal_id;
        END IF;
    END LOOP;
    rights.scope := whole;
    RETURN rights;
END
$$;
