-- The governed tables, with the columns that name a row in a request.
CREATE VIEW charter.table_list WITH (security_barrier) AS
SELECT t.resource, t.key_columns
FROM charter.governed_table t
WHERE charter.may_read_vocabulary();

-- The idempotency keys that the caller has used, and the request of each.
CREATE VIEW charter.my_idempotency_keys WITH (security_barrier) AS
SELECT r.idempotency_key::text AS idempotency_key, r.request_code
FROM charter.approval_requests r
WHERE r.proposer = (SELECT charter.current_principal()) AND r.idempotency_key IS NOT NULL;
