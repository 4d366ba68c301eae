-- name: Can :one
-- Attributes is a JSON object with any of owner, assignee, state, a kind of scope, and under row the columns that conditions read; or nil.
SELECT charter.can(@verb::text, @resource::text, sqlc.narg(attributes)::jsonb)::boolean AS allowed;

-- name: Explain :many
-- Only an administrator or auditor may name another principal.
SELECT * FROM charter.explain(@verb::text, @resource::text, sqlc.narg(attributes)::jsonb, sqlc.narg(principal_id)::text);

-- name: ExplainRow :many
SELECT * FROM charter.explain_row(@verb::text, @resource::text, @row_key::jsonb, sqlc.narg(principal_id)::text);

-- name: WhoCan :many
-- With no RowKey, whoever can on some row. With no At, now. Notices say what the answer cannot know.
SELECT * FROM charter.who_can(@verb::text, @resource::text, sqlc.narg(row_key)::jsonb, sqlc.narg(at)::timestamptz);

-- name: Capabilities :many
-- With no resource, every governed table.
SELECT * FROM charter.capabilities(sqlc.narg(resource)::text);

-- name: RowCapabilities :one
-- pgx.ErrNoRows when the caller cannot view the row.
SELECT * FROM charter.row_capabilities(@resource::text, @row_key::jsonb);

-- name: GrantRole :one
SELECT charter.grant_role(@principal_id::text, @role_code::text, @scope_kind::text,
                          sqlc.narg(scope_ref)::text, sqlc.narg(expires_at)::timestamptz)::uuid AS grant_id;

-- name: DelegateRole :one
SELECT charter.delegate_role(@principal_id::text, @role_code::text, @scope_kind::text,
                             sqlc.narg(scope_ref)::text, sqlc.narg(expires_at)::timestamptz)::uuid AS grant_id;

-- name: DelegateRoleLater :one
SELECT charter.delegate_role_later(@principal_id::text, @role_code::text, @scope_kind::text, sqlc.narg(scope_ref)::text,
                                   sqlc.narg(starts_at)::timestamptz, sqlc.narg(expires_at)::timestamptz)::uuid AS grant_id;

-- name: RevokeRole :exec
SELECT charter.revoke_role(@grant_id::uuid);

-- name: ListGrants :many
-- With no principal, every grant that the caller may see.
SELECT * FROM charter.grants
WHERE sqlc.narg(principal_id)::text IS NULL OR principal_id = sqlc.narg(principal_id)::text
ORDER BY principal_id, granted_at, grant_id;

-- name: ListMemberships :many
-- With no principal, every membership that the caller may see, which for an administrator or auditor is all of them.
SELECT * FROM charter.memberships
WHERE sqlc.narg(principal_id)::text IS NULL OR principal_id = sqlc.narg(principal_id)::text
ORDER BY principal_id, scope_kind, scope_ref, role_code, expires_at;

-- name: ListRoles :many
SELECT * FROM charter.roles ORDER BY role_code;

-- name: ListResources :many
SELECT * FROM charter.resources ORDER BY resource;

-- name: ListPermissions :many
SELECT * FROM charter.org_role_grant ORDER BY role_code, verb, resource, effect, reach, draft_only;

-- name: SourceFaults :many
SELECT * FROM charter.source_faults();

-- name: SyncSources :exec
SELECT charter.sync_sources();
