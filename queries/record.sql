-- name: MayReadRecord :one
SELECT charter.may_read_record()::boolean AS may_read;

-- name: AddAuditor :exec
SELECT charter.add_auditor(@login::text);

-- name: RemoveAuditor :exec
SELECT charter.remove_auditor(@login::text);

-- name: ListAuditors :many
SELECT * FROM charter.auditor_logins ORDER BY login;

-- name: ListLog :many
-- One page of the log. An entry with a lower id can commit later, so follow events, not this, to miss nothing.
SELECT * FROM charter.changelog WHERE entry_id > @after_entry_id::bigint ORDER BY entry_id LIMIT @at_most::integer;

-- name: ChainLog :one
SELECT charter.chain_log()::bigint AS chained;

-- name: PruneLog :one
SELECT charter.prune_log(@older_than::timestamptz)::bigint AS pruned;

-- name: ListEventTypes :many
SELECT * FROM charter.event_types ORDER BY event_code;

-- name: ListEvents :many
SELECT * FROM charter.events WHERE event_id > @after_event_id::bigint ORDER BY event_id LIMIT @at_most::integer;

-- name: AddConsumer :exec
-- With no prefixes, the consumer takes every event.
SELECT charter.add_consumer(@consumer::text, @login::text, @prefixes::text[], @notify::boolean);

-- name: RemoveConsumer :exec
SELECT charter.remove_consumer(@consumer::text);

-- name: ListConsumers :many
SELECT * FROM charter.consumers ORDER BY consumer;

-- name: TakeEvents :many
-- Call it in a transaction, and commit once the events are handled.
SELECT * FROM charter.take_events(@consumer::text, @at_most::integer);

-- name: PruneEvents :one
SELECT charter.prune_events(@older_than::timestamptz)::bigint AS pruned;

-- name: GetIssue :one
SELECT * FROM charter.issues WHERE issue_id = @issue_id::bigint;

-- name: ListOpenIssues :many
SELECT * FROM charter.open_issues ORDER BY issue_id;

-- name: ResolveIssue :exec
SELECT charter.resolve_issue(@issue_id::bigint, @resolution::text);
