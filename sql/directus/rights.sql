-- Behind directus_rights(). It is not granted: held_permission calls helpers that only the kit's owner may.
CREATE VIEW charter.directus_right AS
WITH held AS (
    SELECT p.principal_id, ''::text AS role_code, h.resource, h.verb, h.effect, h.reach, h.draft_only, h.way, h.named_resource, h.place, h.expires_at
    FROM charter.principal_registry p
    JOIN charter.held_permission h ON h.principal_id = ANY (ARRAY[p.principal_id, ''])
    WHERE p.directus_user_id IS NOT NULL AND p.suspended_at IS NULL AND h.void_because IS NULL
    UNION ALL
    SELECT '' AS principal_id, r.role_code, r.resource, r.verb, r.effect, r.reach, r.draft_only, r.way, r.named_resource,
           '*' AS place, NULL AS expires_at
    FROM charter.role_right r WHERE r.void_because IS NULL
), judged AS (
    SELECT h.*, bool_or(h.effect = 'deny') OVER (PARTITION BY h.principal_id, h.role_code, h.resource, h.verb) AS is_denied
    FROM held h WHERE h.verb IN ('view', 'insert', 'update', 'delete')
)
SELECT h.principal_id::text AS principal_id, h.role_code::text AS role_code, t.resource, h.verb::text AS verb, h.reach::text AS reach,
       h.draft_only::boolean AS draft_only, h.way::text AS way, h.named_resource::text AS named_resource,
       ARRAY(SELECT h.place WHERE h.place = '*' OR charter.kind_of(h.place) = ANY (top.attributes)
             UNION
             SELECT k.scope_kind || ':' || unnest(charter.refs_inside(ARRAY[h.place], k.scope_kind, 'text')) FROM charter.scope_kind k
             WHERE k.scope_kind = ANY (top.attributes) AND charter.kind_of(h.place) = ANY (k.outer_kinds)
             ORDER BY 1)::text[] AS places,
       h.expires_at::timestamptz AS expires_at
FROM judged h
JOIN charter.governed_table t ON t.resource = h.resource
JOIN charter.resource_registry r ON r.resource = t.resource
JOIN charter.resource_registry top ON top.resource = r.access_from
WHERE NOT h.is_denied AND h.place IS NOT NULL;

-- What each principal with a Directus user may view, insert, update and delete, for administrators, once denies,
-- suspensions and the limits of delegations have had their say. A row with a role_code and no principal_id is what that
-- role gives someone who holds it everywhere and holds nothing else. The places are '*', or scopes as in 'project:5',
-- those inside the grant's own included. A row with a way holds only on the terms of its permission, and a child's
-- only under a parent that its holder may view.
CREATE FUNCTION charter.directus_rights() RETURNS SETOF charter.directus_right
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT d.* FROM charter.directus_right d;
END
$$;

-- Of those, the rights with no way on tables with no parent, where insert and update together are edit.
CREATE VIEW charter.directus_plain_right AS
SELECT d.principal_id, d.role_code, d.resource, CASE d.verb WHEN 'view' THEN 'view' ELSE 'edit' END::text AS verb,
       d.reach, d.draft_only, place::text AS place, d.expires_at
FROM charter.directus_rights() d
JOIN charter.governed_table t ON t.resource = d.resource
CROSS JOIN unnest(d.places) place
WHERE d.way = '' AND t.parent IS NULL AND d.verb <> 'delete'
GROUP BY 1, 2, 3, 4, 5, 6, 7, 8
HAVING bool_or(d.verb = 'view') OR count(DISTINCT d.verb) = 2;

-- The shape of directus_holder_rights().
CREATE VIEW charter.directus_holder_right AS
SELECT d.principal_id, d.resource, d.verb, d.reach, d.draft_only, d.place, d.expires_at
FROM charter.directus_plain_right d WHERE d.principal_id <> '';

-- What each principal with a Directus user may view and edit, for administrators: one row for each way
-- of reaching a table, once denies, suspensions and the limits of delegations have had their say.
-- A child table has no rows of its own, nor has a permission with a condition or columns: see directus_rights.
-- The place is '*', or a scope as in 'department:5'.
CREATE FUNCTION charter.directus_holder_rights() RETURNS SETOF charter.directus_holder_right
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT h.* FROM charter.directus_holder_right h;
END
$$;

-- What each role gives someone who holds it everywhere and holds nothing else, for administrators.
CREATE VIEW charter.directus_role_rights WITH (security_barrier) AS
SELECT d.role_code, d.resource, d.verb, d.reach, d.draft_only
FROM charter.directus_plain_right d
WHERE (SELECT charter.is_admin()) AND d.principal_id = '';

-- The columns that decide access to each governed table, for administrators.
CREATE VIEW charter.directus_tables WITH (security_barrier) AS
SELECT t.resource, t.attribute_columns, r.draft_states, t.parent, t.parent_columns, t.editors_delete
FROM charter.governed_table t
JOIN charter.resource_registry r ON r.resource = t.resource
WHERE (SELECT charter.is_admin());
