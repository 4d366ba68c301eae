-- name: KitVersion :one
SELECT charter.kit_version()::integer AS version;

-- name: CiteLaw :exec
-- Names the rule that authorises the grants written in the rest of this transaction.
SELECT charter.cite_law(@law::text);

-- name: ActAs :exec
-- Names the principal until the transaction ends. pgcharter.As does this without a round trip of its own.
SELECT charter.act_as(@principal_id::text);

-- name: PlanForCaller :exec
-- For a gateway that takes its principal from a JWT. ActAs does this itself.
SELECT charter.plan_for_caller();

-- name: CurrentPrincipal :one
-- Empty when the session has no active principal.
SELECT coalesce(charter.current_principal(), '')::text AS principal_id;

-- name: RequireAgentLogin :one
SELECT charter.require_agent_login()::text AS principal_id;

-- name: IsAdmin :one
SELECT charter.is_admin()::boolean AS is_admin;

-- name: AddPrincipal :exec
SELECT charter.add_principal(@principal_id::text, @is_human::boolean);

-- name: SuspendPrincipal :exec
SELECT charter.suspend_principal(@principal_id::text, sqlc.narg(reason)::text);

-- name: ReinstatePrincipal :exec
SELECT charter.reinstate_principal(@principal_id::text);

-- name: BindLogin :exec
SELECT charter.bind_login(@login::text, @principal_id::text);

-- name: AddGateway :exec
-- ActsFor is "anyone" or "agents".
SELECT charter.add_gateway(@login::text, @acts_for::text);

-- name: AddGatewayGroup :exec
-- ActsFor is "anyone" or "agents".
SELECT charter.add_gateway_group(@group_role::text, @acts_for::text);

-- name: UseJWTClaim :exec
SELECT charter.use_jwt_claim(@login::text, sqlc.narg(claim)::text);

-- name: RemoveLogin :exec
SELECT charter.remove_login(@login::text);

-- name: AddAdmin :exec
SELECT charter.add_admin(@login::text);

-- name: RemoveAdmin :exec
SELECT charter.remove_admin(@login::text);

-- name: ListPrincipals :many
SELECT * FROM charter.principals ORDER BY principal_id;

-- name: ListLogins :many
SELECT * FROM charter.logins ORDER BY login;

-- name: Claim :one
-- Empty where the session has no such claim.
SELECT coalesce(charter.claim(@name::text), '')::text AS value;

-- name: FindPeople :many
-- The names that the caller may learn, and with an Email its owner.
SELECT * FROM charter.find_people(@principal_ids::text[], @request_codes::text[], sqlc.narg(email)::text);
