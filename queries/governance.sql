-- name: AddAgency :exec
-- Status is "draft", "active" or "retired".
SELECT charter.add_agency(@code::text, @name::text, @status::text);

-- name: AppointAgency :exec
-- Duty is "council", "scanner" or "none".
SELECT charter.appoint_agency(@code::text, @duty::text);

-- name: AddSpeaker :exec
SELECT charter.add_speaker(@code::text, @principal_id::text);

-- name: RemoveSpeaker :exec
SELECT charter.remove_speaker(@code::text, @principal_id::text);

-- name: AddAxis :one
SELECT charter.add_axis(@axis_code::text, @axis_family::text, sqlc.narg(vocabulary_law_ref)::text)::text AS catalog_code;

-- name: RegisterObject :one
SELECT charter.register_object(@object_type::text, @object_ref::text)::text AS catalog_code;

-- name: AddFloor :exec
SELECT charter.add_floor(@floor_code::text, @description::text);

-- name: OwnerOf :one
-- Empty when the scope has no owner.
SELECT coalesce(charter.owner_of(@object_type::text, @object_ref::text, @scope::text), '')::text AS gov_code;

-- name: FingerprintOf :one
-- Empty for an unknown code.
SELECT coalesce(charter.fingerprint_of(@catalog_code::text), '')::text AS fingerprint;

-- name: EndDelegation :exec
SELECT charter.end_delegation(@delegation_id::bigint, @reason::text);

-- name: RevokeException :exec
SELECT charter.revoke_exception(@exception_id::bigint, @reason::text);

-- name: ReviewException :one
SELECT charter.review_exception(@exception_id::bigint, @note::text)::timestamptz AS next_review_at;

-- name: ReportFinding :one
-- 0 when a live exception covers the finding.
SELECT coalesce(charter.report_finding(@issue_type::text, @object_type::text, @object_ref::text, @scope::text,
                                       @summary::text, @severity::text), 0)::bigint AS issue_id;

-- name: ScanCoverage :one
SELECT charter.scan_coverage()::bigint AS gaps_opened;

-- name: Sweep :one
SELECT * FROM charter.sweep();

-- name: ListAgencies :many
SELECT * FROM charter.agencies ORDER BY gov_code;

-- name: ListGovernanceScopes :many
SELECT * FROM charter.governance_scopes ORDER BY scope;

-- name: ListFloors :many
SELECT * FROM charter.floors ORDER BY floor_code;

-- name: ListObjects :many
SELECT * FROM charter.objects ORDER BY object_type, object_ref;

-- name: ListAxes :many
SELECT * FROM charter.axis_list ORDER BY axis_code;

-- name: ListOwnershipHistory :many
SELECT * FROM charter.ownership_history WHERE catalog_code = @catalog_code::text ORDER BY ownership_id;

-- name: ListEffectiveOwners :many
SELECT * FROM charter.effective_owners ORDER BY object_type, object_ref, scope;

-- name: ListOwnersAt :many
SELECT * FROM charter.owners_at(@moment::timestamptz) ORDER BY object_type, object_ref, scope;

-- name: ListDelegations :many
SELECT * FROM charter.delegations ORDER BY delegation_id;

-- name: ListExceptions :many
SELECT * FROM charter.exceptions ORDER BY exception_id;

-- name: ListOwnerGaps :many
SELECT * FROM charter.owner_gaps ORDER BY object_type, object_ref, scope;

-- name: ListFindings :many
SELECT * FROM charter.findings ORDER BY issue_id;

-- name: ListExpiringSoon :many
SELECT * FROM charter.expiring_soon ORDER BY due_at;
