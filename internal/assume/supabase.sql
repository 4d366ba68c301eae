-- Stand-ins for the rest of what a Supabase project starts with: enough for migrations to name, and no behaviour.
CREATE ROLE authenticator NOINHERIT IN ROLE anon, authenticated, service_role;
CREATE ROLE dashboard_user;
CREATE ROLE pgbouncer;
CREATE ROLE supabase_admin;
CREATE ROLE supabase_auth_admin;
CREATE ROLE supabase_functions_admin;
CREATE ROLE supabase_read_only_user;
CREATE ROLE supabase_realtime_admin;
CREATE ROLE supabase_replication_admin;
CREATE ROLE supabase_storage_admin;

CREATE SCHEMA auth;
CREATE SCHEMA extensions;
CREATE SCHEMA graphql;
CREATE SCHEMA graphql_public;
CREATE SCHEMA realtime;
CREATE SCHEMA storage;
CREATE SCHEMA vault;
GRANT USAGE ON SCHEMA public, auth, extensions, storage TO anon, authenticated, service_role;
ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON SEQUENCES TO anon, authenticated, service_role;

DO $$
DECLARE
    extension text;
BEGIN
    FOR extension IN SELECT name FROM pg_available_extensions WHERE name IN ('pgcrypto', 'uuid-ossp') LOOP
        EXECUTE format('CREATE EXTENSION %I SCHEMA extensions', extension);
    END LOOP;
    EXECUTE format('ALTER DATABASE %I SET search_path = "$user", public, extensions', current_database());
END
$$;

CREATE PUBLICATION supabase_realtime;

CREATE TABLE auth.users (
    instance_id            uuid,
    id                     uuid PRIMARY KEY,
    aud                    varchar(255),
    role                   varchar(255),
    email                  varchar(255),
    encrypted_password     varchar(255),
    email_confirmed_at     timestamptz,
    invited_at             timestamptz,
    confirmation_token     varchar(255),
    confirmation_sent_at   timestamptz,
    recovery_token         varchar(255),
    recovery_sent_at       timestamptz,
    email_change_token_new varchar(255),
    email_change           varchar(255),
    email_change_sent_at   timestamptz,
    last_sign_in_at        timestamptz,
    raw_app_meta_data      jsonb,
    raw_user_meta_data     jsonb,
    is_super_admin         boolean,
    created_at             timestamptz,
    updated_at             timestamptz,
    phone                  text UNIQUE,
    phone_confirmed_at     timestamptz,
    confirmed_at           timestamptz,
    banned_until           timestamptz,
    is_sso_user            boolean NOT NULL DEFAULT false,
    deleted_at             timestamptz,
    is_anonymous           boolean NOT NULL DEFAULT false
);

CREATE TABLE auth.identities (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    provider_id     text NOT NULL,
    user_id         uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    identity_data   jsonb NOT NULL,
    provider        text NOT NULL,
    email           text,
    last_sign_in_at timestamptz,
    created_at      timestamptz,
    updated_at      timestamptz
);

CREATE TABLE auth.sessions (
    id         uuid PRIMARY KEY,
    user_id    uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    not_after  timestamptz,
    created_at timestamptz,
    updated_at timestamptz
);

CREATE TABLE auth.mfa_factors (
    id            uuid PRIMARY KEY,
    user_id       uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    friendly_name text,
    factor_type   text NOT NULL,
    status        text NOT NULL,
    created_at    timestamptz NOT NULL,
    updated_at    timestamptz NOT NULL
);

CREATE FUNCTION auth.jwt() RETURNS jsonb LANGUAGE sql STABLE RETURN nullif(current_setting('request.jwt.claims', true), '')::jsonb;
CREATE FUNCTION auth.uid() RETURNS uuid LANGUAGE sql STABLE RETURN (auth.jwt() ->> 'sub')::uuid;
CREATE FUNCTION auth.role() RETURNS text LANGUAGE sql STABLE RETURN auth.jwt() ->> 'role';
CREATE FUNCTION auth.email() RETURNS text LANGUAGE sql STABLE RETURN auth.jwt() ->> 'email';

CREATE TABLE storage.buckets (
    id                 text PRIMARY KEY,
    name               text NOT NULL UNIQUE,
    owner              uuid,
    owner_id           text,
    public             boolean DEFAULT false,
    avif_autodetection boolean DEFAULT false,
    file_size_limit    bigint,
    allowed_mime_types text[],
    created_at         timestamptz DEFAULT now(),
    updated_at         timestamptz DEFAULT now()
);

CREATE TABLE storage.objects (
    id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    bucket_id        text REFERENCES storage.buckets,
    name             text,
    owner            uuid,
    owner_id         text,
    metadata         jsonb,
    user_metadata    jsonb,
    path_tokens      text[] GENERATED ALWAYS AS (string_to_array(name, '/')) STORED,
    version          text,
    created_at       timestamptz DEFAULT now(),
    updated_at       timestamptz DEFAULT now(),
    last_accessed_at timestamptz DEFAULT now()
);

CREATE FUNCTION storage.foldername(name text) RETURNS text[] LANGUAGE sql IMMUTABLE RETURN trim_array(string_to_array(name, '/'), 1);
CREATE FUNCTION storage.filename(name text) RETURNS text LANGUAGE sql IMMUTABLE RETURN split_part(name, '/', -1);
CREATE FUNCTION storage.extension(name text) RETURNS text LANGUAGE sql IMMUTABLE RETURN split_part(storage.filename(name), '.', -1);

CREATE TABLE realtime.messages (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    topic       text NOT NULL,
    extension   text NOT NULL,
    payload     jsonb,
    event       text,
    private     boolean DEFAULT false,
    inserted_at timestamp NOT NULL DEFAULT now(),
    updated_at  timestamp NOT NULL DEFAULT now()
);
CREATE FUNCTION realtime.topic() RETURNS text LANGUAGE sql STABLE RETURN nullif(current_setting('realtime.topic', true), '');
