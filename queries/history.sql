-- name: HistoryOf :many
SELECT * FROM charter.history_of(@resource::text, @row_key::jsonb);

-- name: RowAt :one
-- NULL where no row had the key then.
SELECT charter.row_at(@resource::text, @row_key::jsonb, @at::timestamptz)::jsonb AS row_values;

-- name: ListHistory :many
-- One page of a table's changes. A change with a lower id can commit later.
SELECT * FROM charter.row_history WHERE resource = @resource::text AND change_id > @after_change_id::bigint ORDER BY change_id LIMIT @at_most::integer;

-- name: PruneHistory :one
-- With no resource, the history of every table.
SELECT charter.prune_history(@older_than::timestamptz, sqlc.narg(resource)::text)::bigint AS pruned;

-- name: LogOf :many
SELECT * FROM charter.log_of(@resource::text, @row_key::jsonb);

-- name: Erase :one
SELECT charter.erase(@resource::text, @row_key::jsonb, @reason::text)::bigint AS erased;

-- name: RenamePrincipal :exec
SELECT charter.rename_principal(@principal_id::text, @new_id::text);

-- name: RetirePrincipal :one
SELECT charter.retire_principal(@principal_id::text)::text AS new_id;
