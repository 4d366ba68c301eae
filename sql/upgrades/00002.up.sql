ALTER TABLE charter.governed_table ADD hidden_columns text[], ADD readonly_columns text[];

-- Its marks mattered only to transactions that were open.
DROP TRIGGER open_request_is_watched ON charter.approval_requests;
DROP TRIGGER ended_request_is_not_watched ON charter.approval_requests;
DROP TABLE charter.watched_row;
CREATE UNLOGGED TABLE charter.watched_row (
    resource   text NOT NULL,
    key_digest bytea NOT NULL, -- of the row whose child rows were written, or of {} for the table itself
    writer     bigint NOT NULL DEFAULT txid_current(),
    written_at timestamptz NOT NULL DEFAULT transaction_timestamp(),
    PRIMARY KEY (resource, key_digest, writer)
);
CREATE INDEX watched_row_by_writer ON charter.watched_row (writer);

ALTER TABLE charter.chain_turn ADD turn integer PRIMARY KEY;

CREATE TABLE charter.recorded_name (
    relation        regclass PRIMARY KEY,
    schema_name     text NOT NULL,
    relation_name   text NOT NULL,
    columns         text[] NOT NULL,     -- by their numbers, with NULL for one that was dropped
    guarded_columns text[] NOT NULL,     -- those that decide a write
    reads           regclass[] NOT NULL, -- the other tables that its policies name
    schema_id       oid NOT NULL,
    origin          text NOT NULL        -- where these numbers hold
);

ALTER TABLE charter.approval_requests ADD former_names jsonb;
CREATE OR REPLACE TRIGGER request_is_never_edited
    BEFORE UPDATE OF request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, subject,
                     addressed_to, proposer, proposer_login, proposed_at, expires_at, idempotency_key, input_digest, salt,
                     digest, approved_by_rule, former_names
        OR DELETE OR TRUNCATE ON charter.approval_requests
    EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request and propose another.');

CREATE UNLOGGED TABLE charter.moving_row (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    statement_at   timestamptz NOT NULL DEFAULT statement_timestamp(),
    address        text NOT NULL, -- the partition's oid and the old row's ctid
    -- These three are set once the row has left, and its guards are waiting for it to arrive.
    resource       text,
    trigger_depth  integer,
    old_row        text,
    PRIMARY KEY (transaction_id, statement_at, address)
);
-- functions and views
