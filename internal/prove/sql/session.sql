{{/* Values are read as text and written back as text, so both directions need one style. */}}
{{define "begin"}}
SET LOCAL statement_timeout = {{.Statement.Milliseconds}};
SET LOCAL lock_timeout = {{.Lock.Milliseconds}};
SET LOCAL idle_in_transaction_session_timeout = '1min';
SET LOCAL DateStyle = 'ISO, YMD';
SET LOCAL IntervalStyle = postgres;
SET LOCAL TimeZone = 'UTC';
SET LOCAL extra_float_digits = 3;
SET LOCAL bytea_output = hex;
SET LOCAL standard_conforming_strings = on;
SET LOCAL row_security = on;
SET LOCAL jit = off;
-- A COMMIT must first read a held cursor to its end. This one raises an error, which makes that a rollback.
DECLARE pgcharter_never_commits CURSOR WITH HOLD FOR SELECT 1 / (n - 1) FROM pg_catalog.generate_series(1, 1) n;
{{end}}

{{define "savepoint"}}SAVEPOINT pgcharter{{end}}
{{define "undo"}}ROLLBACK TO pgcharter; RELEASE pgcharter{{end}}
{{define "set_role"}}SET LOCAL ROLE {{ident .}}{{end}}
{{define "builtins_only"}}SET LOCAL search_path = pg_catalog, pg_temp{{end}}
{{define "no_principal"}}SET LOCAL charter.acting = ''{{end}}

{{define "login"}}
SELECT session_user::text,
       CASE WHEN r.rolsuper THEN 'is a superuser'
            WHEN r.rolbypassrls THEN 'has BYPASSRLS'
            ELSE coalesce((SELECT 'owns, or can become the owner of, ' || c.oid::pg_catalog.regclass
                           FROM pg_catalog.pg_policy p JOIN pg_catalog.pg_class c ON c.oid = p.polrelid
                           WHERE p.polname = {{literal .}} AND pg_catalog.pg_has_role(r.oid, c.relowner, 'MEMBER')
                           ORDER BY c.relname LIMIT 1), '')
       END,
       ARRAY(SELECT other.rolname::text FROM pg_catalog.pg_roles other
             WHERE pg_catalog.pg_has_role(r.oid, other.oid,
                 CASE WHEN pg_catalog.current_setting('server_version_num')::integer >= 160000 THEN 'SET' ELSE 'MEMBER' END)),
       ARRAY(SELECT other.rolname::text FROM pg_catalog.pg_roles other)
FROM pg_catalog.pg_roles r
WHERE r.rolname = session_user
{{end}}

{{define "now"}}SELECT pg_catalog.clock_timestamp(){{end}}

{{define "setup"}}
CREATE ROLE prover LOGIN NOINHERIT PASSWORD '...' IN ROLE {{.}};
SELECT charter.add_admin('prover'), charter.add_gateway('prover');
{{end}}

{{define "claims"}}SET LOCAL request.jwt.claims = {{literal .}}{{end}}
