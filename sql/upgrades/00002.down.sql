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

DROP VIEW charter.logins; -- it loses a column
-- functions and views
CREATE TRIGGER open_request_is_watched
    AFTER INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.row_key IS NOT NULL AND NEW.payload ? 'children')
    EXECUTE FUNCTION charter.keep_watch();
CREATE TRIGGER ended_request_is_not_watched
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.row_key IS NOT NULL AND NEW.status NOT IN ('pending', 'approved'))
    EXECUTE FUNCTION charter.keep_watch();

ALTER TABLE charter.login_registry DROP is_group;

ALTER TABLE charter.governed_table DROP hidden_columns, DROP readonly_columns;

DROP TABLE charter.moving_row;
UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = charter.code_of('table', 'charter.moving_row');
