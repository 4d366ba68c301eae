package pgcharter

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pgcharter/pgcharter/gen"
)

// GovernancePayload is the payload of a governance action: one of the structs in this file. A Scope in
// them is policy, health, execution, render, approval or audit. The database checks every value.
type GovernancePayload interface {
	ActionCode() string
}

// ProposeGovernance asks for the action to be approved, and returns the request's code. db acts as the
// proposer: the transaction of As, or a connection of a bound login.
func ProposeGovernance(ctx context.Context, db gen.DBTX, payload GovernancePayload) (string, error) {
	encoded, err := json.Marshal(payload)
	if err != nil {
		return "", fmt.Errorf("encoding the payload of %s: %w", payload.ActionCode(), err)
	}
	code, err := gen.New(db).Propose(ctx, gen.ProposeParams{ActionCode: payload.ActionCode(), Payload: encoded})
	return code, Translate(err)
}

// Finding names an issue, as the view charter.findings lists it.
type Finding struct {
	IssueID     int64  `json:"issue_id"`
	CoalesceKey string `json:"coalesce_key"`
}

// AssignGovernanceOwner makes an agency the owner of one scope of an object.
type AssignGovernanceOwner struct {
	ObjectType   string `json:"object_type"`
	ObjectRef    string `json:"object_ref"`
	Scope        string `json:"scope"`
	OwnerGovCode string `json:"owner_gov_code"`
	Rationale    string `json:"rationale"`

	OwnerKind              string  `json:"owner_kind,omitzero"` // accountable, the default, or supporting
	SupersedesOwnerGovCode string  `json:"supersedes_owner_gov_code,omitzero"`
	SourceFinding          Finding `json:"source_finding,omitzero"`
}

// ActionCode implements GovernancePayload.
func (AssignGovernanceOwner) ActionCode() string { return "assign_governance_owner" }

// GrantGovernanceException waives one finding until Expiry. Proposing it again for that finding renews it.
// SourceFinding may be left out where the object and scope have one open finding.
type GrantGovernanceException struct {
	ObjectType       string    `json:"object_type"`
	ObjectRef        string    `json:"object_ref"`
	SourceFinding    Finding   `json:"source_finding,omitzero"`
	ExceptionType    string    `json:"exception_type"`
	Scope            string    `json:"scope"`
	AccountableOwner string    `json:"accountable_owner"`
	Reason           string    `json:"reason"`
	Risk             string    `json:"risk"` // low, medium, high or critical
	Expiry           time.Time `json:"expiry,omitzero"`
	ReviewCadence    string    `json:"review_cadence"` // an ISO 8601 duration, such as P30D
	RollbackRef      string    `json:"rollback_ref"`
	ReplacementPlan  string    `json:"replacement_plan"`
	IssueOnExpiry    string    `json:"issue_on_expiry"` // what the issue will say

	ApprovalRef      string `json:"approval_ref,omitzero"`      // a request's code, by default this one's
	StateFingerprint string `json:"state_fingerprint,omitzero"` // if given, it must be the object's present one
	RenewalCount     *int   `json:"renewal_count,omitzero"`     // if given, it must be the number of earlier exceptions for the finding
}

// ActionCode implements GovernancePayload.
func (GrantGovernanceException) ActionCode() string { return "grant_governance_exception" }

// DelegateAuthority lets another agency act in one scope until Expiry. The owner stays accountable.
type DelegateAuthority struct {
	ObjectType        string    `json:"object_type"`
	ObjectRef         string    `json:"object_ref"`
	Scope             string    `json:"scope"`
	FromOwnerGovCode  string    `json:"from_owner_gov_code"`
	ToDelegateGovCode string    `json:"to_delegate_gov_code"`
	Expiry            time.Time `json:"expiry,omitzero"`
	EndStatePlan      string    `json:"end_state_plan"`
	Rationale         string    `json:"rationale"`

	OwnerKind string `json:"owner_kind,omitzero"` // only delegated
}

// ActionCode implements GovernancePayload.
func (DelegateAuthority) ActionCode() string { return "delegate_authority" }

// AssignAxisOwner makes an agency the owner of one scope of a registered axis.
type AssignAxisOwner struct {
	AxisCode     string `json:"axis_code"`
	AxisFamily   string `json:"axis_family"`
	Scope        string `json:"scope"`
	OwnerGovCode string `json:"owner_gov_code"`

	ObjectType       string  `json:"object_type,omitzero"` // only axis
	VocabularyLawRef string  `json:"vocabulary_law_ref,omitzero"`
	SourceFinding    Finding `json:"source_finding,omitzero"`
}

// ActionCode implements GovernancePayload.
func (AssignAxisOwner) ActionCode() string { return "assign_axis_owner" }

// RegisterObject puts an object in the catalog.
type RegisterObject struct {
	ObjectType string `json:"object_type"`
	ObjectRef  string `json:"object_ref"`
	Rationale  string `json:"rationale"`
}

// ActionCode implements GovernancePayload.
func (RegisterObject) ActionCode() string { return "register_object" }

// RetireObject undoes RegisterObject. The object keeps its code and its history.
type RetireObject RegisterObject

// ActionCode implements GovernancePayload.
func (RetireObject) ActionCode() string { return "retire_object" }

// ChangeAgency adds or changes an agency. What is left empty stays as it is; a new agency needs a Name.
type ChangeAgency struct {
	GovCode   string `json:"gov_code"`
	Rationale string `json:"rationale"`

	Name           string   `json:"name,omitzero"`
	Status         string   `json:"status,omitzero"` // draft, active or retired
	Duty           string   `json:"duty,omitzero"`   // council, scanner or none
	AddSpeakers    []string `json:"add_speakers,omitempty"`
	RemoveSpeakers []string `json:"remove_speakers,omitempty"`
}

// ActionCode implements GovernancePayload.
func (ChangeAgency) ActionCode() string { return "change_agency" }

// ChangeAxis registers an axis, or replaces its entry.
type ChangeAxis struct {
	AxisCode   string `json:"axis_code"`
	AxisFamily string `json:"axis_family"`
	Rationale  string `json:"rationale"`

	VocabularyLawRef string `json:"vocabulary_law_ref,omitzero"`
	Status           string `json:"status,omitzero"` // active, the default, or retired
}

// ActionCode implements GovernancePayload.
func (ChangeAxis) ActionCode() string { return "change_axis" }
