-- Behind directus_holder_rights(). It is not granted: held_permission calls a helper that only the kit's owner may.
CREATE VIEW charter.directus_holder_right AS
SELECT h.principal_id, h.resource, h.verb, h.reach, h.draft_only, h.place, h.expires_at
FROM charter.held_permission h
JOIN charter.principal_registry p ON p.principal_id = h.principal_id
JOIN charter.governed_table t ON t.resource = h.resource
WHERE p.directus_user_id IS NOT NULL AND t.parent IS NULL AND h.verb IN ('view', 'edit')
  AND h.way = '' AND h.effect = 'allow' AND h.void_because IS NULL AND h.place IS NOT NULL
  AND NOT EXISTS (
        SELECT FROM charter.held_permission deny
        WHERE (deny.principal_id, deny.resource, deny.verb) = (h.principal_id, h.resource, h.verb)
          AND deny.effect = 'deny' AND deny.void_because IS NULL);

-- What each principal with a Directus user may view and edit, for administrators: one row for each way
-- of reaching a table, once denies, suspensions and the limits of delegations have had their say.
-- A child table has no rows of its own. The place is '*', or a scope as in 'department:5'.
CREATE FUNCTION charter.directus_holder_rights() RETURNS SETOF charter.directus_holder_right
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT h.* FROM charter.directus_holder_right h;
END
$$;

-- What each role gives someone who holds it everywhere and holds nothing else, for administrators.
CREATE VIEW charter.directus_role_rights WITH (security_barrier) AS
SELECT p.role_code, r.resource, p.verb, p.reach, p.draft_only
FROM charter.governed_table t
JOIN charter.resource_registry r ON r.resource = t.resource
JOIN charter.human_org_permission p ON p.resource IN (r.resource, r.class, '*')
WHERE (SELECT charter.is_admin())
  AND t.parent IS NULL AND p.verb IN ('view', 'edit') AND p.effect = 'allow' AND p.way = ''
  AND (p.reach <> 'own' OR 'owner' = ANY (r.attributes))
  AND (p.reach <> 'assigned' OR 'assignee' = ANY (r.attributes))
  AND (NOT p.draft_only OR r.draft_states <> '{}')
  AND NOT EXISTS (
        SELECT FROM charter.human_org_permission deny
        WHERE (deny.role_code, deny.verb) = (p.role_code, p.verb) AND deny.effect = 'deny'
          AND deny.resource IN (r.resource, r.class, '*'));

-- The columns that decide access to each governed table, for administrators.
CREATE VIEW charter.directus_tables WITH (security_barrier) AS
SELECT t.resource, t.attribute_columns, r.draft_states, t.parent, t.parent_columns, t.editors_delete
FROM charter.governed_table t
JOIN charter.resource_registry r ON r.resource = t.resource
WHERE (SELECT charter.is_admin());
