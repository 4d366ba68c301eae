-- The application's own tables can hold principals, memberships and the nesting of scopes. Generated triggers copy what
-- their rows say into the kit (ID8). Copies are counted, so the order in which triggers fire cannot matter.

-- What one row of such a table says.
CREATE TYPE charter.entry AS (
    holds        boolean, -- the principal is active, or the membership or nesting is in force
    principal_id text,
    place        text,
    role_code    text,
    expires_at   timestamptz,
    outer_place  text,
    is_human     boolean,
    ref_type     text     -- that of the place, where it is known
);

CREATE TABLE charter.access_source (
    source      text PRIMARY KEY,
    kind        text NOT NULL CONSTRAINT source_kind_is_known CHECK (kind IN ('principals', 'members', 'within')),
    relation    regclass,         -- NULL for the one entry that gives every session a role
    entry       text NOT NULL,    -- SQL for a charter.entry, on the table's columns
    common_role text,             -- the role, for the sources that give one to every principal or every session
    is_invited  boolean NOT NULL, -- a row that is not yet in force needs may_grant too
    is_link     boolean NOT NULL  -- the table only refers to the inner scopes, whose own rows are elsewhere
);

-- Every membership, and every grant that is not revoked, so that one scan finds all that a principal holds.
-- It has no foreign keys: a membership may name a principal or a role that does not exist, and then gives nothing.
CREATE TABLE charter.holding (
    expires_at     timestamptz NOT NULL, -- infinity for never
    copies         integer NOT NULL,
    is_human       boolean,              -- NULL if the principal did not exist yet
    role_code      text NOT NULL,
    grant_id       uuid,                 -- NULL for a membership
    delegated_from uuid,
    place          text NOT NULL,
    scope_kind     text NOT NULL GENERATED ALWAYS AS (CASE place WHEN '*' THEN 'platform' ELSE split_part(place, ':', 1) END) STORED,
    scope_ref      text GENERATED ALWAYS AS (CASE WHEN place <> '*' THEN substr(place, strpos(place, ':') + 1) END) STORED,
    ref_type       text NOT NULL,
    principal_id   text NOT NULL,
    source         text NOT NULL,        -- the access_source of a membership, or the id of a grant
    since          timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (principal_id, place, role_code, expires_at, source)
);
CREATE INDEX holding_by_place ON charter.holding (place, role_code);

CREATE TABLE charter.scope_link (
    place       text NOT NULL,
    outer_place text NOT NULL,
    source      text NOT NULL,
    ref_type    text NOT NULL,
    copies      integer NOT NULL,
    since       timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (place, outer_place, source)
);
CREATE INDEX scope_by_outer ON charter.scope_link (outer_place);

-- What stands for a membership where a grant has its id.
CREATE FUNCTION charter.membership_id(principal_id text, role_code text, place text) RETURNS uuid
LANGUAGE sql STABLE
RETURN encode(substr(sha256(convert_to(ARRAY[principal_id, role_code, place]::text, 'UTF8')), 1, 16), 'hex')::uuid;
