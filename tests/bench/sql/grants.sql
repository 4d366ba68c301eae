-- The measured principals come through the kit's functions.
SELECT charter.add_principal(user_id, true) FROM unnest('{ {{- join .Measured "," -}} }'::text[]) user_id;

CREATE TEMPORARY VIEW wanted AS
SELECT user_id, role, user_id = ANY ('{ {{- join .Measured "," -}} }') AS is_measured,
       CASE WHEN dept_id IS NULL THEN 'platform' ELSE 'department' END AS scope_kind, dept_id::text AS scope_ref
FROM app.membership;
SELECT charter.grant_role(user_id, role, scope_kind, scope_ref) FROM wanted WHERE is_measured;

-- The others are loaded with triggers off, which spares their log entries.
SET LOCAL session_replication_role = replica;
INSERT INTO charter.principal_registry (principal_id, is_human) SELECT DISTINCT user_id, true FROM wanted WHERE NOT is_measured;
INSERT INTO charter.human_org_role (principal_id, role_code, scope_kind, scope_ref, granted_by, created_by_law)
SELECT user_id, role, scope_kind, scope_ref, NULL, NULL FROM wanted WHERE NOT is_measured;
{{template "copies.sql"}}