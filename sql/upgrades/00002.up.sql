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

ALTER TABLE charter.login_registry ADD is_group boolean NOT NULL DEFAULT false,
    ADD CONSTRAINT only_gateways_are_groups CHECK (NOT is_group OR acts_for IS NOT NULL);
CREATE INDEX login_of_a_group ON charter.login_registry (login) WHERE is_group;
-- functions and views
