// Code generated from sql/*/errors.csv by go generate. DO NOT EDIT.

package pgcharter

// The refusals of SQLSTATE class CH.
const (
	// ErrInvalidArgument: An argument is missing, empty or not one of the allowed values.
	ErrInvalidArgument Code = "CH001"
	// ErrAlreadyExists: The thing being added exists with other properties.
	ErrAlreadyExists Code = "CH002"
	// ErrImmutable: The row or column is permanent: it can be retired, but not edited or deleted.
	ErrImmutable Code = "CH003"
	// ErrKitVersionMismatch: The database has another version of the kit than the migration or the program needs.
	ErrKitVersionMismatch Code = "CH004"
	// ErrWouldLoseRecords: A down migration would destroy requests or log entries.
	ErrWouldLoseRecords Code = "CH005"
	// ErrKitInUse: A down migration would drop objects outside the kit.
	ErrKitInUse Code = "CH006"
	// ErrUnknownPrincipal: No principal has this id.
	ErrUnknownPrincipal Code = "CH100"
	// ErrPrincipalSuspended: The principal is suspended.
	ErrPrincipalSuspended Code = "CH101"
	// ErrUnknownLogin: No database login has this name, or it is not registered.
	ErrUnknownLogin Code = "CH102"
	// ErrBypassesRowSecurity: `act_as` was called by a superuser, a BYPASSRLS role or the owner of a governed table.
	ErrBypassesRowSecurity Code = "CH103"
	// ErrUnknownRole: No role has this code or alias, or the role is retired.
	ErrUnknownRole Code = "CH200"
	// ErrUnknownResource: The name is neither a governed table nor a class.
	ErrUnknownResource Code = "CH201"
	// ErrUnknownGrant: No grant has this id.
	ErrUnknownGrant Code = "CH202"
	// ErrWrongHolder: The role is for humans and the principal is an agent, or the reverse.
	ErrWrongHolder Code = "CH203"
	// ErrNotADraft: A new row must start in a draft state.
	ErrNotADraft Code = "CH300"
	// ErrMoveNotAllowed: The lifecycle declares no move between the two states.
	ErrMoveNotAllowed Code = "CH301"
	// ErrFrozen: The row, or a parent of it, is in a frozen state or in one that the charter does not declare.
	ErrFrozen Code = "CH302"
	// ErrNoSuchRow: No row that the caller can view has this key.
	ErrNoSuchRow Code = "CH303"
	// ErrNoKey: The table has no primary key, or unique index on NOT NULL columns, to name a row by.
	ErrNoKey Code = "CH304"
	// ErrUnpairedUpdate: A trigger dropped one half of an update that moved a row between partitions.
	ErrUnpairedUpdate Code = "CH305"
	// ErrAwaitsMigration: A table or column that the rules use was renamed or dropped, and the migration that follows it is not applied yet.
	ErrAwaitsMigration Code = "CH350"
	// ErrApprovalRequired: The change is gated, so it happens only by request. The fields SCHEMA and TABLE name the table, and CONSTRAINT the rules.
	ErrApprovalRequired Code = "CH400"
	// ErrUnknownAction: No action type has this code.
	ErrUnknownAction Code = "CH401"
	// ErrHandlerUnimplemented: The action type is reserved: its handler has not been activated.
	ErrHandlerUnimplemented Code = "CH402"
	// ErrActionRetired: The action type is retired.
	ErrActionRetired Code = "CH403"
	// ErrUnknownRequest: No request has this code, or the caller may not see it.
	ErrUnknownRequest Code = "CH404"
	// ErrUnknownRule: No quorum rule has this code, or the rule is retired.
	ErrUnknownRule Code = "CH405"
	// ErrQuorumNotMet: A seat of one of the request's rules is not filled.
	ErrQuorumNotMet Code = "CH406"
	// ErrRequestClosed: The request is no longer open, or cannot move to that status.
	ErrRequestClosed Code = "CH407"
	// ErrRequestExpired: The request passed its expiry before it was decided and applied.
	ErrRequestExpired Code = "CH408"
	// ErrAlreadyVoted: The voter has decided otherwise on this request, and a vote cannot be changed.
	ErrAlreadyVoted Code = "CH409"
	// ErrStaleRequest: What the request was about has changed since it was proposed.
	ErrStaleRequest Code = "CH410"
	// ErrBadHandler: A handler or validator is missing, has another signature, or could be replaced by a governed login.
	ErrBadHandler Code = "CH411"
	// ErrPayloadTooLarge: A payload is over 1 MiB, or a request has more than 10,000 rows or 64 MiB of them.
	ErrPayloadTooLarge Code = "CH412"
	// ErrIdempotencyConflict: The proposer used this idempotency key for a different request.
	ErrIdempotencyConflict Code = "CH413"
	// ErrNoHumanSeat: A quorum rule needs a seat that only a human can fill.
	ErrNoHumanSeat Code = "CH414"
	// ErrChangeAltered: A trigger, rule or default made the stored row differ from the approved one.
	ErrChangeAltered Code = "CH415"
	// ErrShadowedName: A temporary table or type of the session could stand in for one that a handler or a table's own code names.
	ErrShadowedName Code = "CH416"
	// ErrSeatNotOpen: The rule fills its seats in order, and one before the voter's is still empty.
	ErrSeatNotOpen Code = "CH417"
	// ErrSealed: The database is sealed, so this change needs a request.
	ErrSealed Code = "CH450"
	// ErrAmendmentUnreachable: The present holders could not meet the amendment rule.
	ErrAmendmentUnreachable Code = "CH451"
	// ErrUnknownEventType: No event type has this code, or the type is retired.
	ErrUnknownEventType Code = "CH500"
	// ErrNotReferences: An event was given more than a flat object of short references.
	ErrNotReferences Code = "CH501"
	// ErrUnknownConsumer: No consumer of events has this name.
	ErrUnknownConsumer Code = "CH502"
	// ErrUnknownIssue: No open issue has this id.
	ErrUnknownIssue Code = "CH503"
	// ErrNoHistory: The table keeps no history, or none from as early as that.
	ErrNoHistory Code = "CH550"
	// ErrRequestOpen: An open request stands in the way of an erasure, or of giving a principal another id.
	ErrRequestOpen Code = "CH560"
	// ErrBadPayload: A governance payload has missing, empty, unknown or mistyped keys. The message names them all.
	ErrBadPayload Code = "CH600"
	// ErrUnknownAgency: No agency has this code.
	ErrUnknownAgency Code = "CH601"
	// ErrAgencyNotActive: The agency is a draft or retired.
	ErrAgencyNotActive Code = "CH602"
	// ErrAgencyInUse: The agency still owns an object or answers for an exception, so it must stay active.
	ErrAgencyInUse Code = "CH603"
	// ErrUnknownObject: The object is not in the catalog, or is retired.
	ErrUnknownObject Code = "CH604"
	// ErrNotTheOwner: The agency named is not the current owner.
	ErrNotTheOwner Code = "CH605"
	// ErrUnknownFinding: The finding is not open, is about another object or scope, or is one of several and was not named.
	ErrUnknownFinding Code = "CH606"
	// ErrFloorNotWaivable: The exception is against a floor.
	ErrFloorNotWaivable Code = "CH607"
	// ErrNotInForce: No exception or delegation in force has this id.
	ErrNotInForce Code = "CH608"
	// ErrAxisMismatch: The family or the vocabulary law differs from the axis registry.
	ErrAxisMismatch Code = "CH609"
	// ErrRoleTaken: The name of an observer or a service belongs to a database role that has rights of its own, or that somebody else made.
	ErrRoleTaken Code = "CH700"
)

var codeNames = map[Code]string{
	ErrDenied:               "denied",
	ErrInvalidArgument:      "invalid_argument",
	ErrAlreadyExists:        "already_exists",
	ErrImmutable:            "immutable",
	ErrKitVersionMismatch:   "kit_version_mismatch",
	ErrWouldLoseRecords:     "would_lose_records",
	ErrKitInUse:             "kit_in_use",
	ErrUnknownPrincipal:     "unknown_principal",
	ErrPrincipalSuspended:   "principal_suspended",
	ErrUnknownLogin:         "unknown_login",
	ErrBypassesRowSecurity:  "bypasses_row_security",
	ErrUnknownRole:          "unknown_role",
	ErrUnknownResource:      "unknown_resource",
	ErrUnknownGrant:         "unknown_grant",
	ErrWrongHolder:          "wrong_holder",
	ErrNotADraft:            "not_a_draft",
	ErrMoveNotAllowed:       "move_not_allowed",
	ErrFrozen:               "frozen",
	ErrNoSuchRow:            "no_such_row",
	ErrNoKey:                "no_key",
	ErrUnpairedUpdate:       "unpaired_update",
	ErrAwaitsMigration:      "awaits_migration",
	ErrApprovalRequired:     "approval_required",
	ErrUnknownAction:        "unknown_action",
	ErrHandlerUnimplemented: "handler_unimplemented",
	ErrActionRetired:        "action_retired",
	ErrUnknownRequest:       "unknown_request",
	ErrUnknownRule:          "unknown_rule",
	ErrQuorumNotMet:         "quorum_not_met",
	ErrRequestClosed:        "request_closed",
	ErrRequestExpired:       "request_expired",
	ErrAlreadyVoted:         "already_voted",
	ErrStaleRequest:         "stale_request",
	ErrBadHandler:           "bad_handler",
	ErrPayloadTooLarge:      "payload_too_large",
	ErrIdempotencyConflict:  "idempotency_conflict",
	ErrNoHumanSeat:          "no_human_seat",
	ErrChangeAltered:        "change_altered",
	ErrShadowedName:         "shadowed_name",
	ErrSeatNotOpen:          "seat_not_open",
	ErrSealed:               "sealed",
	ErrAmendmentUnreachable: "amendment_unreachable",
	ErrUnknownEventType:     "unknown_event_type",
	ErrNotReferences:        "not_references",
	ErrUnknownConsumer:      "unknown_consumer",
	ErrUnknownIssue:         "unknown_issue",
	ErrNoHistory:            "no_history",
	ErrRequestOpen:          "request_open",
	ErrBadPayload:           "bad_payload",
	ErrUnknownAgency:        "unknown_agency",
	ErrAgencyNotActive:      "agency_not_active",
	ErrAgencyInUse:          "agency_in_use",
	ErrUnknownObject:        "unknown_object",
	ErrNotTheOwner:          "not_the_owner",
	ErrUnknownFinding:       "unknown_finding",
	ErrFloorNotWaivable:     "floor_not_waivable",
	ErrNotInForce:           "not_in_force",
	ErrAxisMismatch:         "axis_mismatch",
	ErrRoleTaken:            "role_taken",
}
