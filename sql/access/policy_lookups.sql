-- What generated policies call, once per statement each. All answer for the caller alone.
--
-- Each is one query of index probes. The planner would scan and hash these small tables, and plan again
-- for each call, which costs several times as much; the settings keep it from that. JIT is off because
-- a scan that is discouraged but unavoidable gets a cost that would start the compiler.
--
-- None may be IMMUTABLE, or a cached plan would serve the next principal. They stay parallel unsafe:
-- the planner guesses ten elements for an array it cannot see, and would start workers for a few rows.

CREATE VIEW charter.my_view_permission AS
SELECT h.resource, h.effect, h.reach, h.draft_only, h.place, h.scope_kind, h.scope_ref, h.ref_type, h.way
FROM charter.held_permission h
WHERE h.principal_id = ANY (ARRAY[(SELECT s.principal_id FROM charter.session_claim s), '']) AND h.verb = 'view' AND h.is_carried;

-- The places in which the caller views rows with one reach: any row, or with of_drafts a draft.
CREATE FUNCTION charter.viewed_places(resource text, reach text, of_drafts boolean) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET join_collapse_limit = 1 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    places text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'deny' THEN ''
                    WHEN h.reach = viewed_places.reach AND (of_drafts OR NOT h.draft_only) THEN charter.way_prefix(h.way) || h.place END
        FROM charter.my_view_permission h WHERE h.resource = viewed_places.resource);
BEGIN
    RETURN CASE WHEN '' = ANY (places) THEN '{}' ELSE array_remove(places, NULL) END;
END
$$;

-- The departments, say, in which the caller views every row, or for 'WAY/department' every row that meets the way's terms.
-- A plus sign after the kind adds those that lie inside the caller's scopes. All can be cast to as_type: text, bigint or uuid.
CREATE FUNCTION charter.viewed_refs(resource text, scope_kind text, as_type text) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET join_collapse_limit = 1 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    kind      text := rtrim(split_part(scope_kind, '/', -1), '+');
    is_nested boolean := scope_kind LIKE '%+';
    asked_way text := split_part('/' || scope_kind, '/', -2);
    refs      text[] := '{}'::text[];
    around    text[];
    held      record;
BEGIN
    FOR held IN
        SELECT h.effect, h.way, h.draft_only, h.scope_kind, h.scope_ref, h.ref_type FROM charter.my_view_permission h
        WHERE h.resource = viewed_refs.resource AND h.reach = 'scope'
    LOOP
        IF held.effect = 'deny' THEN
            RETURN '{}'::text[];
        ELSIF held.way <> asked_way OR held.draft_only AND held.way = '' OR held.scope_ref IS NULL THEN
            CONTINUE;
        ELSIF held.scope_kind = kind AND as_type IN ('text', held.ref_type) THEN
            refs := refs || held.scope_ref;
        END IF;
        around := around || (held.scope_kind || ':' || held.scope_ref);
    END LOOP;
    IF around IS NOT NULL AND is_nested THEN
        RETURN refs || charter.refs_inside(around, kind, as_type);
    END IF;
    RETURN refs;
END
$$;

-- The most that the caller views: 'all' rows; the 'drafts' of some scope, which no index on a scope
-- column finds alone; 'some' that meet a condition; whole 'scopes'; or at most their 'own' and assigned rows.
CREATE FUNCTION charter.view_extent(resource text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET join_collapse_limit = 1 SET plan_cache_mode = force_generic_plan AS $$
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

-- For the checks on writes, which test each row with charter.covers.
CREATE FUNCTION charter.my_rights(resource text, verb text) RETURNS charter.rights
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
BEGIN
    RETURN charter.rights_of((SELECT s.principal_id FROM charter.session_claim s), resource, verb);
END
$$;
