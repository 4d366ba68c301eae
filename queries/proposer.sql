-- name: ListTables :many
SELECT * FROM charter.table_list ORDER BY resource;

-- name: ListMyIdempotencyKeys :many
SELECT * FROM charter.my_idempotency_keys WHERE starts_with(idempotency_key, @prefix::text) ORDER BY idempotency_key;
