-- +goose Up
CREATE TABLE users (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    email         text NOT NULL UNIQUE,
    name          text NOT NULL,
    password_hash text,
    disabled_at   timestamptz
);

CREATE TABLE organisations (
    id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name       text NOT NULL,
    founder_id uuid REFERENCES users ON DELETE SET NULL
);
CREATE INDEX ON organisations (founder_id);

CREATE TABLE members (
    organisation_id uuid NOT NULL REFERENCES organisations ON DELETE CASCADE,
    user_id         uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    role            text NOT NULL DEFAULT 'member' CHECK (role IN ('member', 'admin', 'owner')),
    accepted        boolean NOT NULL DEFAULT false,
    PRIMARY KEY (organisation_id, user_id)
);
CREATE INDEX ON members (user_id);

CREATE TABLE projects (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    organisation_id uuid NOT NULL REFERENCES organisations ON DELETE CASCADE,
    name            text NOT NULL
);
CREATE INDEX ON projects (organisation_id);

CREATE TABLE documents (
    id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    project_id uuid NOT NULL REFERENCES projects ON DELETE CASCADE,
    author_id  uuid REFERENCES users ON DELETE SET NULL,
    title      text NOT NULL,
    body       text NOT NULL DEFAULT '',
    is_public  boolean NOT NULL DEFAULT false,
    deleted_at timestamptz
);
CREATE INDEX ON documents (project_id);
CREATE INDEX ON documents (author_id);
CREATE INDEX ON documents (is_public) WHERE is_public;

CREATE TABLE comments (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    document_id uuid NOT NULL REFERENCES documents ON DELETE CASCADE,
    author_id   uuid REFERENCES users ON DELETE SET NULL,
    body        text NOT NULL
);
CREATE INDEX ON comments (document_id);
CREATE INDEX ON comments (author_id);

-- Nobody holds a role in a new organisation, so only the tables' owner can give the first one.
-- +goose StatementBegin
CREATE FUNCTION seat_founder() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO public.members (organisation_id, user_id, role, accepted) VALUES (NEW.id, NEW.founder_id, 'owner', true);
    RETURN NULL;
END $$;
-- +goose StatementEnd
REVOKE EXECUTE ON FUNCTION seat_founder() FROM PUBLIC;
CREATE TRIGGER seat_founder AFTER INSERT ON organisations
    FOR EACH ROW WHEN (NEW.founder_id IS NOT NULL) EXECUTE FUNCTION seat_founder();

-- +goose Down
DROP TABLE comments, documents, projects, members, organisations, users;
DROP FUNCTION seat_founder();
