package charter

import "github.com/pgcharter/pgcharter/internal/diag"

// Rule is a quorum rule: a set of seats, all required.
type Rule struct {
	Code     string
	Pos      diag.Pos
	Seats    []Seat // sorted, unless their order counts
	InOrder  bool   // a seat opens when those before it are filled
	NotOwner bool   // the row's owner fills none
	Law      string
}

// Seat is a number of voters of one kind.
type Seat struct {
	Kind  SeatKind
	Role  string // for SeatRole only
	Count int
}

// SeatKind says who can fill a seat.
type SeatKind string

// The kinds of seat.
const (
	SeatRole     SeatKind = "role"        // {role: president}: holds that role over the target
	SeatApprover SeatKind = "approver"    // {holds: approve}: a human who holds approve on the target
	SeatHolder   SeatKind = "seat_holder" // {holds: seat}: a human who holds any seat role
)

// Action is an action type with the user's own handler function.
type Action struct {
	Code           string
	Pos            diag.Pos
	Risk           string // low, medium, high or critical
	Rule           Word
	Handler        Ref  // absent: the action is reserved and refuses every submission
	Validator      Ref  // checks a payload when it is proposed and again when it is applied
	Resource       Word // what approvers need approve on: a governed table or a class; default "*"
	Executor       bool // the deciding vote leaves the request approved, for a call of apply
	AutoApproveAdd bool
	Description    string
	Law            string
}

// ActionRule gives one of the kit's own action types another rule.
type ActionRule struct {
	Code string
	Rule Word
}

// EventType is an event that the user's handlers may emit.
type EventType struct {
	Code        string
	Pos         diag.Pos
	Description string
}
