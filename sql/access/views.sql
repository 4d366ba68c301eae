-- charter_user and charter_admin are cluster-wide, so membership alone shows nothing of this database.
CREATE FUNCTION charter.may_read_vocabulary() RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.current_principal() IS NOT NULL OR charter.may_read_record();

-- The roles that can be granted. Those with a request_rule can be asked for, with request_role.
CREATE VIEW charter.roles WITH (security_barrier) AS
SELECT r.role_code, r.alias, r.holder, r.usual_scope, r.is_seat, r.may_delegate, r.escalates_to,
       r.directus_policy_id, r.created_by_law, r.may_grant,
       r.request_rule, justify_hours(make_interval(secs => r.request_seconds))::interval AS request_at_most
FROM charter.org_role_registry r
WHERE r.retired_at IS NULL AND charter.may_read_vocabulary();

-- What a permission can name: governed tables, classes and '*'.
CREATE VIEW charter.resources WITH (security_barrier) AS
SELECT r.resource, r.class, r.access_from, r.is_shared, r.attributes, r.draft_states, r.frozen_states, r.created_by_law
FROM charter.resource_registry r
WHERE charter.may_read_vocabulary();

-- What each role grants. mother_scope is the code of the resource's class, where it has one. terms has a
-- permission's condition and columns, in words.
CREATE VIEW charter.org_role_grant WITH (security_barrier) AS
SELECT p.role_code, p.verb, p.resource, class.alias AS mother_scope, p.effect, p.reach, p.draft_only, p.created_by_law,
       coalesce((SELECT min(w.terms) FROM charter.permission_way w WHERE w.way = p.way), '')::text AS terms
FROM charter.human_org_permission p
JOIN charter.resource_registry r ON r.resource = p.resource
JOIN charter.resource_registry class ON class.resource = r.class
WHERE charter.may_read_vocabulary();

CREATE FUNCTION charter.is_live(grant_id uuid) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    holder text := (SELECT g.principal_id FROM charter.grants g WHERE g.grant_id = is_live.grant_id);
BEGIN
    RETURN EXISTS (SELECT FROM charter.live_grant l WHERE l.principal_id = holder AND l.grant_id = is_live.grant_id);
END
$$;

-- Grants, past and future ones too. Administrators and auditors see all; anyone else sees those they hold or delegated.
CREATE VIEW charter.grants WITH (security_barrier) AS
SELECT g.grant_id, g.principal_id, g.role_code, g.scope_kind, g.scope_ref, g.delegated_from,
       g.granted_by, g.granted_by_login, g.granted_at, g.expires_at, g.revoked_at, g.created_by_law,
       charter.is_live(g.grant_id)::boolean AS is_live, g.starts_at
FROM charter.human_org_role g
WHERE (SELECT charter.may_read_record())
   OR g.principal_id = (SELECT charter.current_principal())
   OR g.delegated_from IS NOT NULL AND g.granted_by = (SELECT charter.current_principal());

-- The roles that rows of the application's tables give. Administrators and auditors see all; anyone else sees their own.
-- One that does not expire has expires_at infinity.
CREATE VIEW charter.memberships WITH (security_barrier) AS
SELECT m.principal_id, m.role_code, m.scope_kind, coalesce(m.scope_ref, '')::text AS scope_ref, m.expires_at
FROM charter.holding m
WHERE m.copies > 0 AND m.grant_id IS NULL AND m.principal_id <> '' AND ((SELECT charter.may_read_record()) OR m.principal_id = (SELECT charter.current_principal()));
