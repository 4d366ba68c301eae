-- +goose Up
CREATE TABLE tac_lu_lifecycle_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_lu_lifecycle_vocab (code) VALUES ('draft'), ('active'), ('retired');

CREATE TABLE tac_uv_lifecycle_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_uv_lifecycle_vocab (code) VALUES ('draft'), ('enacted'), ('superseded');

CREATE TABLE tac_review_state_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_review_state_vocab (code) VALUES ('unreviewed'), ('in_review'), ('passed'), ('failed');

CREATE TABLE tac_pub_lifecycle_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_pub_lifecycle_vocab (code) VALUES ('proposed'), ('enacted');

CREATE TABLE tac_cs_lifecycle_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_cs_lifecycle_vocab (code) VALUES ('draft'), ('enacted');

CREATE TABLE tac_section_type_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_section_type_vocab (code) VALUES ('paragraph'), ('heading'), ('definition'), ('article');

CREATE TABLE tac_publication_type_vocab (code text PRIMARY KEY, description text);
INSERT INTO tac_publication_type_vocab (code) VALUES ('law'), ('policy'), ('guide');

-- Which kinds of unit are born only by an approved request. Changing a row here needs no migration.
CREATE TABLE tac_birth_gate_config (
    section_type   text PRIMARY KEY REFERENCES tac_section_type_vocab,
    needs_approval boolean NOT NULL DEFAULT true,
    rationale      text
);
INSERT INTO tac_birth_gate_config (section_type, rationale) VALUES ('article', 'An article binds people once it is published.');

-- A piece of a document, with an address that outlives its wording.
CREATE TABLE tac_logical_unit (
    id                uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    canonical_address text NOT NULL UNIQUE,
    parent_id         uuid REFERENCES tac_logical_unit,
    section_type      text NOT NULL DEFAULT 'paragraph' REFERENCES tac_section_type_vocab,
    lifecycle_status  text NOT NULL DEFAULT 'draft' REFERENCES tac_lu_lifecycle_vocab,
    description       text,
    created_at        timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE tac_unit_version (
    id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    logical_unit_id  uuid NOT NULL REFERENCES tac_logical_unit,
    version_number   integer NOT NULL DEFAULT 1,
    body             text NOT NULL DEFAULT '',
    lifecycle_status text NOT NULL DEFAULT 'draft' REFERENCES tac_uv_lifecycle_vocab,
    review_state     text NOT NULL DEFAULT 'unreviewed' REFERENCES tac_review_state_vocab,
    description      text,
    created_at       timestamptz NOT NULL DEFAULT now(),
    UNIQUE (logical_unit_id, version_number)
);

CREATE TABLE tac_publication (
    id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name             text NOT NULL,
    publication_type text NOT NULL DEFAULT 'guide' REFERENCES tac_publication_type_vocab,
    lifecycle_status text NOT NULL DEFAULT 'proposed' REFERENCES tac_pub_lifecycle_vocab,
    description      text,
    created_at       timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE tac_publication_member (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    publication_id  uuid NOT NULL REFERENCES tac_publication,
    unit_version_id uuid NOT NULL REFERENCES tac_unit_version,
    render_order    integer NOT NULL DEFAULT 0,
    description     text
);
CREATE INDEX ON tac_publication_member (publication_id);

CREATE TABLE tac_change_set (
    id               uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name             text NOT NULL,
    lifecycle_status text NOT NULL DEFAULT 'draft' REFERENCES tac_cs_lifecycle_vocab,
    description      text,
    created_at       timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE tac_change_set_member (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    change_set_id   uuid NOT NULL REFERENCES tac_change_set,
    unit_version_id uuid NOT NULL REFERENCES tac_unit_version,
    description     text
);
CREATE INDEX ON tac_change_set_member (change_set_id);

-- +goose Down
DROP TABLE tac_change_set_member, tac_change_set, tac_publication_member, tac_publication,
    tac_unit_version, tac_logical_unit, tac_birth_gate_config;
DROP TABLE tac_lu_lifecycle_vocab, tac_uv_lifecycle_vocab, tac_review_state_vocab, tac_pub_lifecycle_vocab,
    tac_cs_lifecycle_vocab, tac_section_type_vocab, tac_publication_type_vocab;
