package prove

import "github.com/pgcharter/pgcharter/internal/diag"

// Status is how a cell or a scenario ended.
type Status string

// The statuses.
const (
	Passed       Status = "passed"
	Failed       Status = "failed"
	NotExercised Status = "not_exercised"
)

// Verb is what a subject tries to do.
type Verb string

// The verbs. Approve and Delegate are no statements on a table, so only can is asked about them.
const (
	View     Verb = "view"
	Insert   Verb = "insert"
	Update   Verb = "update"
	Delete   Verb = "delete"
	Approve  Verb = "approve"
	Delegate Verb = "delegate"

	edit Verb = "edit" // insert and update, and delete where the table's entry says so
)

var (
	writeVerbs     = []Verb{Insert, Update, Delete}
	statementVerbs = []Verb{View, Insert, Update, Delete}
	allVerbs       = []Verb{View, Insert, Update, Delete, Approve, Delegate}
)

// Case is the kind of row, or of change, that a cell is about.
type Case string

// The cases. A cell exists for each that the table's entry makes possible.
const (
	AnyRow     Case = "any row"  // for a subject that scopes mean nothing to
	InScope    Case = "in scope" // and neither own nor assigned
	OutOfScope Case = "out of scope"
	Own        Case = "own"
	Assigned   Case = "assigned"
	Draft      Case = "draft"
	PastDraft  Case = "past draft"
	Frozen     Case = "frozen"
	Gated      Case = "gated"
	Move       Case = "move"     // to another state
	Handover   Case = "handover" // to another owner, assignee, scope or parent
	Meets      Case = "meets condition"
	Fails      Case = "fails condition"
	Leaves     Case = "leaves condition" // an update whose new row fails it
	Rights     Case = "rights"           // a write that changes a membership, or what a scope lies within
	Cascade    Case = "cascade"          // a delete that reaches rows under cascade_from
	Columns    Case = "columns"          // of a permission, or of an observer's view
	Filter     Case = "filter"           // the rows of an observer's view
	ViaView    Case = "via view"         // a write through an observer's view
)

// Subject is who acts: a role, a service, an observer, or someone who has nothing.
type Subject struct {
	Kind string `json:"kind"` // role, service, observer or nobody
	Name string `json:"name"`
}

var (
	noGrant     = Subject{"nobody", "no grant"}
	noPrincipal = Subject{"nobody", "no principal"}
	inactive    = Subject{"nobody", "inactive"}
)

func (s Subject) String() string {
	if s.Kind == noGrant.Kind {
		return s.Name
	}
	return s.Kind + " " + s.Name
}

// CellID is a place in the matrix.
type CellID struct {
	Table   string  `json:"table"`
	Subject Subject `json:"subject"`
	Verb    Verb    `json:"verb"`
	Case    Case    `json:"case"`
}

// Cell passes when at least one check agreed with the charter, none disagreed and none was left open.
type Cell struct {
	CellID
	Status Status `json:"status"`
	Checks int    `json:"checks"`           // those that gave an answer
	Detail string `json:"detail,omitempty"` // the first failure, or why it was not exercised
}

// ScenarioResult is how one of the user's scenarios ended.
type ScenarioResult struct {
	diag.Pos
	Name   string `json:"name"`
	Status Status `json:"status"`
	Detail string `json:"detail,omitempty"`
}

// Totals counts by status.
type Totals struct {
	Passed       int `json:"passed"`
	Failed       int `json:"failed"`
	NotExercised int `json:"not_exercised"`
}

func (t *Totals) add(status Status) {
	switch status {
	case Passed:
		t.Passed++
	case Failed:
		t.Failed++
	case NotExercised:
		t.NotExercised++
	}
}

// Result is all that one run found.
type Result struct {
	Sealed    bool             `json:"sealed"` // only the holders that exist were used
	Totals    Totals           `json:"totals"` // of cells and scenarios together
	Cells     []Cell           `json:"cells"`
	Scenarios []ScenarioResult `json:"scenarios"`
}

func newResult(sealed bool, cells []Cell, scenarios []ScenarioResult) *Result {
	r := &Result{Sealed: sealed, Cells: cells, Scenarios: scenarios}
	for _, cell := range cells {
		r.Totals.add(cell.Status)
	}
	for _, scenario := range scenarios {
		r.Totals.add(scenario.Status)
	}
	return r
}

// Holds reports whether the run is a success. One that exercised nothing is not, and neither is a
// strict one that left anything out.
func (r *Result) Holds(strict bool) bool {
	return r.Totals.Failed == 0 && r.Totals.Passed > 0 && (!strict || r.Totals.NotExercised == 0)
}
