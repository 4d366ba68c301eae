DROP TABLE charter.watched_row;
CREATE TABLE charter.watched_row (
    request_id bigint PRIMARY KEY,
    resource   text NOT NULL,
    key_digest bytea NOT NULL,
    is_touched boolean NOT NULL DEFAULT false
);
CREATE INDEX watched_row_by_key ON charter.watched_row (resource, key_digest);

INSERT INTO charter.watched_row (request_id, resource, key_digest)
SELECT r.request_id, r.resource, charter.key_digest(r.row_key) FROM charter.approval_requests r
WHERE r.status IN ('pending', 'approved') AND r.row_key IS NOT NULL AND r.payload ? 'children';
-- functions and views
CREATE TRIGGER open_request_is_watched
    AFTER INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.row_key IS NOT NULL AND NEW.payload ? 'children')
    EXECUTE FUNCTION charter.keep_watch();
CREATE TRIGGER ended_request_is_not_watched
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.row_key IS NOT NULL AND NEW.status NOT IN ('pending', 'approved'))
    EXECUTE FUNCTION charter.keep_watch();

CREATE OR REPLACE TRIGGER request_is_never_edited
    BEFORE UPDATE OF request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, subject,
                     addressed_to, proposer, proposer_login, proposed_at, expires_at, idempotency_key, input_digest, salt,
                     digest, approved_by_rule
        OR DELETE OR TRUNCATE ON charter.approval_requests
    EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request and propose another.');
ALTER TABLE charter.approval_requests DROP former_names;

ALTER TABLE charter.chain_turn DROP turn;

DROP TABLE charter.recorded_name;
UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = charter.code_of('table', 'charter.recorded_name');

ALTER TABLE charter.governed_table DROP hidden_columns, DROP readonly_columns;

DROP TABLE charter.moving_row;
UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = charter.code_of('table', 'charter.moving_row');
