-- Each principal has a grant and a membership. The measured one has neither yet.
SET LOCAL session_replication_role = replica;
INSERT INTO charter.principal_registry (principal_id, is_human) SELECT 'u' || n, true FROM generate_series(1, {{.Principals}}) n;
INSERT INTO charter.human_org_role (principal_id, role_code, scope_kind, scope_ref, granted_by, created_by_law)
SELECT 'u' || n, 'department_lead', 'department', n % 100, NULL, NULL FROM generate_series(1, {{.Principals}}) n;
{{template "copies.sql"}}ANALYZE;
INSERT INTO member SELECT 'u' || n, n % 100, 'staff' FROM generate_series(1, {{.Principals}}) n;
SELECT charter.add_principal('lead', true), charter.bind_login('pgcharter_bench_lead', 'lead');
