-- The roles and grants of a new Supabase project, after the layout that supabase/postgres publishes. {postgres} is the
-- project's own login, and {password} that of every login.
ALTER ROLE {postgres} CREATEDB REPLICATION BYPASSRLS;
CREATE ROLE anon;
CREATE ROLE authenticated;
CREATE ROLE service_role BYPASSRLS;
CREATE ROLE authenticator LOGIN PASSWORD '{password}' NOINHERIT IN ROLE anon, authenticated, service_role;
CREATE ROLE supabase_admin LOGIN SUPERUSER REPLICATION BYPASSRLS;
CREATE ROLE supabase_auth_admin LOGIN PASSWORD '{password}' NOINHERIT CREATEROLE;
CREATE ROLE supabase_storage_admin LOGIN PASSWORD '{password}' NOINHERIT CREATEROLE IN ROLE authenticator;
CREATE ROLE supabase_read_only_user LOGIN BYPASSRLS IN ROLE pg_read_all_data;
CREATE ROLE supabase_replication_admin LOGIN REPLICATION;
GRANT anon, authenticated, service_role TO {postgres} WITH ADMIN OPTION;
GRANT pg_read_all_data, pg_monitor TO {postgres};

GRANT USAGE ON SCHEMA public TO anon, authenticated, service_role;
ALTER DEFAULT PRIVILEGES FOR ROLE {postgres} IN SCHEMA public GRANT ALL ON TABLES TO anon, authenticated, service_role;
ALTER DEFAULT PRIVILEGES FOR ROLE {postgres} IN SCHEMA public GRANT ALL ON SEQUENCES TO anon, authenticated, service_role;
ALTER DEFAULT PRIVILEGES FOR ROLE {postgres} IN SCHEMA public GRANT ALL ON FUNCTIONS TO anon, authenticated, service_role;

-- The project may use auth.users and put triggers on it, but neither owns it nor is a member of its owner.
CREATE SCHEMA auth AUTHORIZATION supabase_auth_admin;
GRANT USAGE ON SCHEMA auth TO {postgres}, anon, authenticated, service_role;
ALTER ROLE supabase_auth_admin SET search_path = auth;
SET ROLE supabase_auth_admin;
CREATE TABLE auth.users (id uuid PRIMARY KEY, email varchar(255), banned_until timestamptz, deleted_at timestamptz);
ALTER TABLE auth.users ENABLE ROW LEVEL SECURITY;
GRANT ALL ON auth.users TO {postgres};
CREATE FUNCTION auth.uid() RETURNS uuid LANGUAGE sql STABLE
RETURN (nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub')::uuid;
RESET ROLE;
