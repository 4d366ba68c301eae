-- name: LinkDirectusUser :exec
-- A null user removes the link.
SELECT charter.link_directus_user(@principal_id::text, sqlc.narg(directus_user_id)::uuid);

-- name: LinkDirectusPolicy :exec
-- A null policy removes the link.
SELECT charter.link_directus_policy(@role_code::text, sqlc.narg(directus_policy_id)::uuid);

-- name: ListDirectusRights :many
SELECT * FROM charter.directus_rights() ORDER BY principal_id, role_code, resource, verb, way, reach, draft_only, places;

-- name: ListDirectusHolderRights :many
SELECT * FROM charter.directus_holder_rights() ORDER BY principal_id, resource, verb, reach, draft_only, place;

-- name: ListDirectusRoleRights :many
SELECT * FROM charter.directus_role_rights ORDER BY role_code, resource, verb, reach, draft_only;

-- name: ListDirectusTables :many
SELECT * FROM charter.directus_tables ORDER BY resource;
