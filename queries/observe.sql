-- name: ListChangedDefinitions :many
SELECT * FROM charter.definitions() WHERE NOT is_same ORDER BY kind, schema_name, object_name, part;

-- name: ListDeclarations :many
SELECT * FROM charter.declarations() ORDER BY function_name, arguments;

-- name: ObserveRequests :many
SELECT * FROM charter.v_requests_observe ORDER BY proposed_at DESC LIMIT @at_most::integer;

-- name: ObserveVotes :many
SELECT * FROM charter.v_votes_observe WHERE request_code = @request_code::text ORDER BY voted_at;

-- name: ObserveOwnership :many
SELECT * FROM charter.v_ownership_observe ORDER BY catalog_code, scope, started_at;

-- name: ObserveLog :many
SELECT * FROM charter.v_log_observe WHERE position > @after_position::bigint ORDER BY position LIMIT @at_most::integer;
