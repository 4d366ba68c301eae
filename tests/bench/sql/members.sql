-- Who holds what. Every contender gets its grants from here.
CREATE SCHEMA app;
CREATE TABLE app.membership (user_id text NOT NULL, role text NOT NULL, dept_id integer);

INSERT INTO app.membership
          SELECT 'u' || n, 'staff', NULL::integer FROM generate_series(0, {{.Principals}} - 1) n
UNION ALL SELECT 'lead', 'department_lead', {{.ReadDepartment}}
UNION ALL SELECT 'lead2', 'department_lead', {{.ReadDepartment}} + 1
UNION ALL SELECT 'newcomer', 'department_lead', 1000
UNION ALL SELECT 'admin' || twin, 'super_admin', NULL FROM unnest(ARRAY['', '2']) twin
UNION ALL SELECT 'director' || twin, 'department_lead', n FROM unnest(ARRAY['', '2']) twin, generate_series(0, 99) n
UNION ALL SELECT job, 'department_lead', {{.WrittenDepartment}} FROM unnest('{editor,approver}'::text[]) job;

-- The remaining grants go to principals from u100 on, who are never measured.
INSERT INTO app.membership
SELECT 'u' || 100 + n % ({{.Principals}} - 100), 'department_lead', (n + n / ({{.Principals}} - 100)) % 100
FROM generate_series(0, {{.Grants}} - 1 - (SELECT count(*)::integer FROM app.membership)) n;
CREATE INDEX ON app.membership (user_id, role, dept_id);
