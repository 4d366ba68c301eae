-- What who_can needs to answer for a past time, beside the grants, which are kept for good. A row is added here only when something
-- ends or a migration changes the rules, and no writer waits for another. A span runs from the start of the transaction that
-- began it to the statement that ended it, since the time of a commit is not known.

CREATE TABLE charter.former_membership (
    principal_id text REFERENCES charter.principal_registry, -- NULL for the role of every session
    role_code    text NOT NULL,
    place        text NOT NULL,
    since        timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    span_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);
CREATE INDEX former_membership_by_principal ON charter.former_membership ((coalesce(principal_id, '')));

CREATE TABLE charter.former_link (
    place       text NOT NULL,
    outer_place text NOT NULL,
    since       timestamptz NOT NULL,
    until       timestamptz NOT NULL,
    span_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);
CREATE INDEX former_link_by_place ON charter.former_link (place);

CREATE TABLE charter.former_suspension (
    principal_id text NOT NULL REFERENCES charter.principal_registry,
    since        timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    PRIMARY KEY (principal_id, until)
);

-- present_rules, each time that it changed.
CREATE TABLE charter.rules_version (
    resource text NOT NULL REFERENCES charter.resource_registry ON DELETE CASCADE,
    since    timestamptz NOT NULL,
    rules    jsonb NOT NULL,
    PRIMARY KEY (resource, since)
);
