-- Who holds what. Every contender gets its grants from here.
CREATE SCHEMA app;
CREATE TABLE app.membership (user_id text NOT NULL, role text NOT NULL, dept_id integer);

INSERT INTO app.membership
          SELECT 'u' || n, 'staff', NULL::integer FROM generate_series(0, {{.Principals}} - 1) n
UNION ALL SELECT 'lead', 'department_lead', {{.ReadDepartment}}
UNION ALL SELECT 'admin', 'super_admin', NULL
UNION ALL SELECT 'director', 'department_lead', n FROM generate_series(0, 99) n
UNION ALL SELECT job || n, 'department_lead', {{.WrittenDepartment}}
          FROM unnest('{proposer,approver}'::text[]) job, generate_series(0, {{.Clients}} - 1) n;

-- The remaining grants go to principals from u100 on, who are never measured.
INSERT INTO app.membership
SELECT 'u' || 100 + n % ({{.Principals}} - 100), 'department_lead', (n + n / ({{.Principals}} - 100)) % 100
FROM generate_series(0, {{.Grants}} - 1 - (SELECT count(*)::integer FROM app.membership)) n;
CREATE INDEX ON app.membership (user_id, role, dept_id);
