-- Every permission that a principal's grants bring to a resource. Policies, guards, can and explain
-- all start here, which is why they agree (AC1).
CREATE VIEW charter.held_permission AS
SELECT g.principal_id, r.resource, p.verb, p.effect, p.reach, p.draft_only, p.resource AS named_resource,
       g.grant_id, g.role_code, g.scope_kind, g.scope_ref, g.ref_type, g.delegated_from,
       -- Where the grant meets the resource; NULL where it does not.
       CASE
           WHEN g.place = ANY (r.fixed_places) OR r.is_shared AND p.verb = 'view' THEN '*'
           WHEN g.scope_kind = ANY (r.attributes) THEN g.place
       END::text AS place,
       carried.is_carried,
       -- Why the permission counts for nothing; NULL where it counts.
       CASE
           -- In code and not in a column of charter.verb, so that no row can undo it (AC7).
           WHEN NOT g.is_human AND p.effect = 'allow' AND p.verb IN ('approve', 'delegate') THEN 'agents_never'
           WHEN p.reach = 'own' AND NOT 'owner' = ANY (r.attributes) THEN 'no_owner'
           WHEN p.reach = 'assigned' AND NOT 'assignee' = ANY (r.attributes) THEN 'no_assignee'
           WHEN p.draft_only AND r.draft_states = '{}' THEN 'no_drafts'
           WHEN NOT carried.is_carried THEN 'not_delegated'
       END::text AS void_because
FROM charter.resource_registry r
CROSS JOIN charter.standing_grant g
JOIN charter.human_org_permission p ON p.role_code = g.role_code AND p.resource = ANY (ARRAY[r.resource, r.class, '*'])
CROSS JOIN LATERAL (
    SELECT (g.delegated_from IS NULL OR charter.delegation_carries(g.grant_id, r.resource, p.verb, p.effect, p.draft_only))::boolean AS is_carried
) carried;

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

-- The settings are explained in policy_lookups.sql.
CREATE FUNCTION charter.rights_of(principal_id text, resource text, verb text) RETURNS charter.rights
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    nothing CONSTANT charter.rights := ROW(principal_id, '{}', '{}', '{}', '{}', '{}', '{}');
    rights  charter.rights := nothing;
    held    record;
BEGIN
    FOR held IN
        SELECT h.effect, h.reach, h.draft_only, h.place
        FROM charter.held_permission h
        WHERE h.principal_id = rights_of.principal_id AND h.resource = rights_of.resource AND h.verb = rights_of.verb
          AND h.void_because IS NULL
    LOOP
        IF held.effect = 'deny' THEN
            RETURN nothing;
        END IF;
        CONTINUE WHEN held.place IS NULL;
        CASE
            WHEN held.reach = 'scope' AND NOT held.draft_only THEN rights.scope := rights.scope || held.place;
            WHEN held.reach = 'scope' THEN rights.draft_scope := rights.draft_scope || held.place;
            WHEN held.reach = 'own' AND NOT held.draft_only THEN rights.own := rights.own || held.place;
            WHEN held.reach = 'own' THEN rights.draft_own := rights.draft_own || held.place;
            WHEN NOT held.draft_only THEN rights.assigned := rights.assigned || held.place;
            ELSE rights.draft_assigned := rights.draft_assigned || held.place;
        END CASE;
    END LOOP;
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
