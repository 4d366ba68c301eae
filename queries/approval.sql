-- name: Propose :one
-- A nil action is review. With an idempotency key, a retry gives the same request.
SELECT charter.propose(@action_code::text, @payload::jsonb, coalesce(sqlc.narg(action)::text, 'review'),
                       sqlc.narg(idempotency_key)::text)::text AS request_code;

-- name: ProposeChange :one
-- RowKey is nil for an insert, and NewValues for a delete.
SELECT charter.propose_change(@resource::text, @operation::text, sqlc.narg(row_key)::jsonb, sqlc.narg(new_values)::jsonb,
                              @reason::text, sqlc.narg(idempotency_key)::text)::text AS request_code;

-- name: ProposeChanges :one
-- Changes is a JSON array. Replaces is the code of the caller's earlier request, or nil.
SELECT charter.propose_changes(@changes::jsonb, @reason::text, sqlc.narg(idempotency_key)::text, sqlc.narg(replaces)::text)::text AS request_code;

-- name: ListRequestRows :many
-- A page of the rows after AfterRow.
SELECT * FROM charter.request_page(@request_code::text, @after_row::integer, @max_rows::integer);

-- name: ListRequestSummary :many
-- Of more than 20 rows, those whose values the caller sees and the first of each table and operation, which TotalRows counts.
SELECT * FROM charter.request_summary(@request_code::text);

-- name: CountRequestRows :one
-- This works out every row. Each row of ListRequestRows has the same number in TotalRows.
SELECT count(*) FROM charter.request_rows WHERE request_code = @request_code::text;

-- name: ListRequestChildren :many
-- Nil RowNumbers are all of the request's rows.
SELECT * FROM charter.request_children(@request_code::text, sqlc.narg(row_numbers)::integer[], @max_rows::integer);

-- name: Vote :one
SELECT charter.vote(@request_code::text, @decision::text, sqlc.narg(reason)::text)::text AS status;

-- name: Apply :one
SELECT charter.apply(@request_code::text)::text AS status;

-- name: Withdraw :one
SELECT charter.withdraw(@request_code::text)::text AS status;

-- name: RequestStatus :one
SELECT charter.request_status(@request_code::text)::text AS status;

-- name: Comment :one
SELECT charter.comment(@request_code::text, @body::text)::bigint AS comment_id;

-- name: ListComments :many
-- Oldest first. Empty for a caller who does not see the request's values.
SELECT * FROM charter.comments WHERE request_code = @request_code::text ORDER BY comment_id;

-- name: RequestRole :one
SELECT charter.request_role(@role_code::text, @scope_kind::text, sqlc.narg(scope_ref)::text, @duration::interval, @reason::text)::text AS request_code;

-- name: Escalate :one
SELECT charter.escalate(@resource::text, @reason::text, sqlc.narg(row_key)::jsonb)::text AS request_code;

-- name: EscalateRequest :one
SELECT charter.escalate_request(@request_code::text, @reason::text)::text AS request_code;

-- name: GetRequest :one
-- pgx.ErrNoRows when the caller cannot see it.
SELECT * FROM charter.requests WHERE request_code = @request_code::text;

-- name: ListRequests :many
-- Newest first. For the next page, pass the last request's id.
SELECT * FROM charter.requests
WHERE request_id < coalesce(sqlc.narg(before_id)::bigint, 9223372036854775807)
ORDER BY request_id DESC
LIMIT @page_size::integer;

-- name: ListMyRequests :many
-- Newest first. For the next page, pass the last request's id.
SELECT * FROM charter.my_requests
WHERE request_id < coalesce(sqlc.narg(before_id)::bigint, 9223372036854775807)
ORDER BY request_id DESC
LIMIT @page_size::integer;

-- name: ListInbox :many
-- Oldest first.
SELECT * FROM charter.inbox ORDER BY request_id;

-- name: ListInboxPage :many
-- Oldest first. For the next page, pass the last request's id.
SELECT * FROM charter.inbox WHERE request_id > @after_id::bigint ORDER BY request_id LIMIT @page_size::integer;

-- name: ListVotes :many
SELECT * FROM charter.votes WHERE request_code = @request_code::text ORDER BY voted_at, voter;

-- name: ListRequestSeats :many
SELECT * FROM charter.request_seats WHERE request_code = ANY (@request_codes::text[]) ORDER BY request_code, rule_code, seat;

-- name: ListRequestChanges :many
SELECT * FROM charter.request_changes WHERE request_code = @request_code::text ORDER BY row_number, position;

-- name: ListRequestCascades :many
SELECT * FROM charter.request_cascades WHERE request_code = @request_code::text ORDER BY resource, operation;

-- name: ListRules :many
SELECT * FROM charter.rules ORDER BY rule_code;

-- name: ListGates :many
SELECT * FROM charter.gates ORDER BY resource, operation, column_name, from_state, to_state;

-- name: ListActionTypes :many
SELECT * FROM charter.action_types ORDER BY action_code;

-- name: ListRequestTypes :many
SELECT * FROM charter.request_types ORDER BY request_type;

-- name: ListSeatHolders :many
SELECT * FROM charter.seat_holders ORDER BY role_code, principal_id, grant_id;

-- name: SetRequestLifetime :exec
SELECT charter.set_request_lifetime(@action_code::text, @lifetime::interval);

-- name: ActivateHandler :exec
-- A nil handler is the one that the action type ships with.
SELECT charter.activate_handler(@action_code::text, sqlc.narg(handler)::text);

-- name: RetireAction :exec
SELECT charter.retire_action(@action_code::text);

-- name: Seal :exec
SELECT charter.seal();

-- name: IsSealed :one
SELECT (charter.is_sealed() IS TRUE)::boolean AS is_sealed;

-- name: BreakGlass :one
SELECT charter.break_glass(@reason::text)::text AS review_code;

-- name: BeginMaintenance :one
SELECT charter.begin_maintenance(@reason::text)::text AS review_code;

-- name: ListFallbacks :many
SELECT * FROM charter.fallbacks ORDER BY fallback_id;
