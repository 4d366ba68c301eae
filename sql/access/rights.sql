CREATE FUNCTION charter.way_prefix(way text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE way WHEN '' THEN '' ELSE way || '/' END;

CREATE FUNCTION charter.is_human(principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = principal AND p.is_human);
END
$$;

-- The shape of permissions_of().
CREATE VIEW charter.permission_shape AS
SELECT ''::text AS principal_id, ''::text AS resource, ''::text AS verb, ''::text AS effect, ''::text AS reach, false::boolean AS draft_only,
       ''::text AS named_resource, NULL::uuid AS grant_id, ''::text AS role_code, ''::text AS scope_kind, ''::text AS scope_ref,
       ''::text AS ref_type, NULL::uuid AS delegated_from,
       ''::text AS place,        -- where the grant meets the resource; NULL where it does not
       false::boolean AS is_carried,
       ''::text AS void_because, -- why the permission counts for nothing; NULL where it counts
       ''::text AS way, ''::text AS named_verb, NULL::timestamptz AS expires_at
WHERE false;

-- Whether a right is that of a grant's or a membership's role.
CREATE FUNCTION charter.brings(g charter.holding, s charter.stored_right) RETURNS boolean
LANGUAGE sql STABLE
RETURN (g).role_code = ANY (CASE WHEN (g).grant_id IS NOT NULL THEN (s).roles
                                 WHEN coalesce((g).is_human, charter.is_human((g).principal_id)) THEN (s).human_member_roles
                                 ELSE (s).agent_member_roles END);

-- What such a right gives the holder. The planner inlines it, and with no WHERE it costs no plan node.
CREATE FUNCTION charter.permission_from(s charter.stored_right, g charter.holding, is_carried boolean) RETURNS SETOF charter.permission_shape
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT (g).principal_id, (s).resource, (s).verb, (s).effect, (s).reach, (s).draft_only, (s).named_resource,
           coalesce((g).grant_id, charter.membership_id((g).principal_id, (g).role_code, (g).place)), (g).role_code,
           (g).scope_kind, (g).scope_ref, (g).ref_type, (g).delegated_from,
           CASE WHEN (s).holds_everywhere THEN '*'
                ELSE charter.meeting((g).place, (g).scope_kind, (s).kinds_around, (s).fixed_places, (s).kinds_outside) END,
           is_carried,
           -- In code and not in a column of charter.verb, so that no row can undo it (AC7).
           CASE WHEN (s).verb IN ('approve', 'delegate') AND (s).effect = 'allow' AND NOT coalesce((g).is_human, charter.is_human((g).principal_id))
                THEN 'agents_never'
                ELSE coalesce((s).void_because, CASE WHEN NOT is_carried THEN 'not_delegated' END) END,
           (s).way, (s).named_verb, nullif((g).expires_at, 'infinity');
END;

-- Every permission that an active principal's grants bring to a resource, with those of every session, whose principal_id is ''.
-- Policies, guards, can, explain and approvals all start here and end in covers, which is why they agree (AC1).
--
-- The planner inlines it, and runs it in this order: a resource's few rights, and for each the principal's holdings. Postgres
-- sets up each term anew for each statement, so every one that is added here slows them all.
CREATE FUNCTION charter.permissions_of(asker text) RETURNS SETOF charter.permission_shape
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT p.* FROM charter.stored_right s
    -- The wall clock decides, so that a long transaction or DO block cannot keep an expired grant alive (AC5).
    JOIN charter.holding h ON h.principal_id = ANY (ARRAY[asker, s.anyone]) -- IN would become an OR, which no index scan serves
     AND charter.brings(h, s) AND h.copies > 0 AND h.expires_at > clock_timestamp()
    CROSS JOIN LATERAL charter.permission_from(s, h,
        h.delegated_from IS NULL OR charter.delegation_carries(h.grant_id, s.resource, s.verb, s.effect, s.draft_only, s.way)) p;
END;

-- The same for every active principal, each with only its own, and for ''.
CREATE VIEW charter.held_permission AS
SELECT p.principal_id::text AS principal_id, h.resource, h.verb, h.effect, h.reach, h.draft_only, h.named_resource, h.grant_id, h.role_code, h.scope_kind, h.scope_ref,
       h.ref_type, h.delegated_from, h.place, h.is_carried, h.void_because, h.way, h.named_verb, h.expires_at
FROM (SELECT r.principal_id FROM charter.principal_registry r WHERE r.suspended_at IS NULL UNION ALL SELECT '') p, charter.permissions_of(p.principal_id) h
WHERE (h.principal_id = '') = (p.principal_id = '');

CREATE VIEW charter.my_permission AS
SELECT h.* FROM charter.session_principal s, charter.permissions_of(s.principal_id) h;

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

-- Whether the rights reach one row, which lies in '*' and in the place of each of its scopes.
-- This runs once per row, where SET search_path would cost more than the body, so every operator is qualified.
CREATE FUNCTION charter.covers(rights charter.rights, places text[], owner text, assignee text, is_draft boolean)
RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 1 AS $$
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
