CREATE FUNCTION charter.way_prefix(way text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE way WHEN '' THEN '' ELSE way || '/' END;

-- Every permission that a principal's grants bring to a resource. Policies, guards, can, explain and
-- approvals all start here and end in covers, which is why they agree (AC1).
CREATE VIEW charter.held_permission AS
SELECT g.principal_id, p.resource, p.verb, p.effect, p.reach, p.draft_only, p.named_resource,
       g.grant_id, g.role_code, g.scope_kind, g.scope_ref, g.ref_type, g.delegated_from,
       CASE WHEN p.is_shared AND p.verb = 'view' THEN '*' ELSE charter.meeting_place(g.place, p.attributes, p.fixed_places) END::text AS place,
       carried.is_carried,
       CASE
           -- In code and not in a column of charter.verb, so that no row can undo it (AC7).
           WHEN NOT g.is_human AND p.effect = 'allow' AND p.verb IN ('approve', 'delegate') THEN 'agents_never'
           ELSE coalesce(p.void_because, CASE WHEN NOT carried.is_carried THEN 'not_delegated' END)
       END::text AS void_because,
       p.way, p.named_verb, g.expires_at
FROM charter.standing_grant g
JOIN charter.role_right p ON p.role_code = g.role_code
CROSS JOIN LATERAL (
    SELECT (g.delegated_from IS NULL OR charter.delegation_carries(g.grant_id, p.resource, p.verb, p.effect, p.draft_only, p.way))::boolean AS is_carried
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
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    rights charter.rights := charter.no_rights(principal_id);
    held   record;
BEGIN
    FOR held IN
        SELECT h.effect, h.reach, h.draft_only, array_remove(array_agg(charter.way_prefix(h.way) || h.place), NULL) AS places
        FROM charter.held_permission h
        WHERE h.principal_id IN (rights_of.principal_id, '') AND h.resource = rights_of.resource AND h.verb = rights_of.verb
          AND h.void_because IS NULL
        GROUP BY h.effect, h.reach, h.draft_only
    LOOP
        IF held.effect = 'deny' THEN
            RETURN charter.no_rights(principal_id);
        END IF;
        rights := charter.with_places(rights, held.reach, held.draft_only, held.places);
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
