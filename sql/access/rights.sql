CREATE FUNCTION charter.way_prefix(way text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE way WHEN '' THEN '' ELSE way || '/' END;

-- Every permission that a principal's grants bring to a resource. Policies, guards, can, explain and
-- approvals all start here and end in covers, which is why they agree (AC1).
-- It is role_right with the grants joined in before the permissions, the order to which lookups pin the planner.
CREATE VIEW charter.held_permission AS
SELECT g.principal_id, q.resource, q.verb, p.effect, p.reach, p.draft_only, p.resource AS named_resource,
       g.grant_id, g.role_code, g.scope_kind, g.scope_ref, g.ref_type, g.delegated_from,
       CASE WHEN q.is_shared AND q.verb = 'view' THEN '*' ELSE charter.meeting_place(g.place, q.scope_kinds, q.fixed_places) END::text AS place,
       carried.is_carried,
       CASE
           -- In code and not in a column of charter.verb, so that no row can undo it (AC7).
           WHEN NOT g.is_human AND p.effect = 'allow' AND q.verb IN ('approve', 'delegate') THEN 'agents_never'
           ELSE coalesce(charter.misfit(p.reach, p.draft_only, p.way, q.attributes, q.draft_states),
                         CASE WHEN NOT carried.is_carried THEN 'not_delegated' END)
       END::text AS void_because,
       p.way, p.verb AS named_verb, g.expires_at
FROM charter.question q
CROSS JOIN charter.standing_grant g
JOIN charter.human_org_permission p ON p.role_code = g.role_code AND p.verb = q.named_verb AND p.resource = ANY (q.names)
CROSS JOIN LATERAL (
    SELECT (g.delegated_from IS NULL OR charter.delegation_carries(g.grant_id, q.resource, q.verb, p.effect, p.draft_only, p.way))::boolean AS is_carried
) carried
WHERE q.is_top OR p.effect = 'deny' OR charter.passes_down(p.role_code, p.resource, p.way, q.resource, q.verb, q.editors_delete);

-- What one principal may do with one verb on one resource: the places reached by each kind of permission.
CREATE TYPE charter.rights AS (
    principal_id   text,
    scope          text[],
    own            text[],
    assigned       text[],
    draft_scope    text[],
    draft_own      text[],
    draft_assigned text[]
);

-- The rights that one sort of permission gives in some places, added to others.
CREATE FUNCTION charter.with_places(rights charter.rights, reach text, draft_only boolean, places text[]) RETURNS charter.rights
LANGUAGE sql IMMUTABLE
RETURN ROW((rights).principal_id,
           (rights).scope || CASE WHEN reach = 'scope' AND NOT draft_only THEN places END,
           (rights).own || CASE WHEN reach = 'own' AND NOT draft_only THEN places END,
           (rights).assigned || CASE WHEN reach = 'assigned' AND NOT draft_only THEN places END,
           (rights).draft_scope || CASE WHEN reach = 'scope' AND draft_only THEN places END,
           (rights).draft_own || CASE WHEN reach = 'own' AND draft_only THEN places END,
           (rights).draft_assigned || CASE WHEN reach = 'assigned' AND draft_only THEN places END)::charter.rights;

CREATE FUNCTION charter.no_rights(principal_id text) RETURNS charter.rights
LANGUAGE sql IMMUTABLE
RETURN ROW(principal_id, '{}', '{}', '{}', '{}', '{}', '{}')::charter.rights;

-- The settings are explained in policy_lookups.sql.
CREATE FUNCTION charter.rights_of(principal_id text, resource text, verb text) RETURNS charter.rights
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET join_collapse_limit = 1 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    rights charter.rights := charter.no_rights(principal_id);
    whole  text[] := '{}'::text[];
    held   record;
BEGIN
    FOR held IN
        SELECT h.effect, h.reach, h.draft_only, charter.way_prefix(h.way) || h.place AS place
        FROM charter.held_permission h
        WHERE h.principal_id IN (rights_of.principal_id, '') AND h.resource = rights_of.resource AND h.verb = rights_of.verb
          AND h.void_because IS NULL
    LOOP
        IF held.effect = 'deny' THEN
            RETURN charter.no_rights(principal_id);
        END IF;
        CONTINUE WHEN held.place IS NULL;
        IF held.reach = 'scope' AND NOT held.draft_only THEN
            whole := whole || held.place; -- grows in place, for whoever holds thousands
        ELSE
            rights := charter.with_places(rights, held.reach, held.draft_only, ARRAY[held.place]);
        END IF;
    END LOOP;
    rights.scope := whole;
    RETURN rights;
END
$$;

-- Whether the rights reach one row, which lies in '*' and in the place of each of its scopes.
-- This runs once per row, where SET search_path would cost more than the body, so every operator is qualified.
CREATE FUNCTION charter.covers(rights charter.rights, places text[], owner text, assignee text, is_draft boolean)
RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN (
        rights.scope OPERATOR(pg_catalog.&&) places
        OR is_draft AND rights.draft_scope OPERATOR(pg_catalog.&&) places
        OR owner OPERATOR(pg_catalog.=) rights.principal_id
           AND (rights.own OPERATOR(pg_catalog.&&) places
                OR is_draft AND rights.draft_own OPERATOR(pg_catalog.&&) places)
        OR assignee OPERATOR(pg_catalog.=) rights.principal_id
           AND (rights.assigned OPERATOR(pg_catalog.&&) places
                OR is_draft AND rights.draft_assigned OPERATOR(pg_catalog.&&) places)
    ) IS TRUE;
END
$$;
