package charter

import (
	"slices"
	"strings"
)

// Table is the entry of one governed table. A Word with no text is absent.
type Table struct {
	Ref
	Class    string // a class code, never an alias; a child has the class of its topmost parent
	Owner    Word
	Assignee Word
	Scopes   []Scope
	Shared   bool
	Parent   *Parent
	Delete   bool // delete: edit
	// CascadeFrom lists the tables whose foreign key actions change this one whoever causes them.
	CascadeFrom []Ref
	// FollowsAll, which is cascade_from: "*", says so of every foreign key, and of the owner's code in triggers.
	FollowsAll bool
	Columns    Columns
	Lifecycle  *Lifecycle
	Approval   Approval
	Searches   []Search
	History    *History
	Law        string
}

// Scope maps a scope kind to a column or to a constant, never both.
type Scope struct {
	Kind   string
	Column Word
	Value  Word
}

// Parent makes each row take the access of the row that it refers to.
type Parent struct {
	Table Ref
	Via   []Word // the child's columns
}

// Columns lists what no principal reads, and what none writes.
type Columns struct {
	Hidden, Readonly ColumnList
}

// Restricts reports whether either list names a column.
func (c Columns) Restricts() bool { return len(c.Hidden.Names)+len(c.Readonly.Names) > 0 }

// ColumnList is a list that says something even when it is empty: that no column is meant.
type ColumnList struct {
	Names   []Word
	IsGiven bool
}

// Has reports whether the list names a column.
func (l ColumnList) Has(column string) bool {
	return slices.ContainsFunc(l.Names, func(name Word) bool { return name.Text == column })
}

// Lifecycle lists the states of a row and the moves between them.
type Lifecycle struct {
	Column      Word
	Draft       []Word
	Frozen      []Word
	Transitions []Transition
}

// States lists the declared states, each once: the drafts, those in a transition, and the frozen ones.
func (l *Lifecycle) States() []string {
	all := Texts(l.Draft)
	for _, move := range l.Transitions {
		all = append(all, move.From.Text, move.To.Text)
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(append(all, Texts(l.Frozen)...), func(state string) bool {
		isRepeat := seen[state]
		seen[state] = true
		return isRepeat
	})
}

// Transition is one allowed move. Lists under from and to are expanded to one Transition each.
type Transition struct {
	From, To Word
	Approval []Gate
}

// Rules words the move's gates in short, as in "low, high when total > 1000".
func (t Transition) Rules() string {
	rules := make([]string, len(t.Approval))
	for i, gate := range t.Approval {
		if rules[i] = gate.Rule.Text; gate.When.Text != "" {
			rules[i] += " when " + gate.When.Text
		}
	}
	return strings.Join(rules, ", ")
}

// Approval lists the changes that happen only by request.
type Approval struct {
	Insert, Update, Delete []Gate
	Columns                []ColumnGate // by column, and then as they are listed
	Ignore                 []Word       // the columns whose changes leave a request fresh
	UngatedRule            Word         // for a request that touches no gate; absent for the kit's default
}

// GatedColumns lists each column that has a gate, once.
func (a Approval) GatedColumns() []string {
	names := make([]string, len(a.Columns))
	for i, gate := range a.Columns {
		names[i] = gate.Column.Text
	}
	return slices.Compact(names)
}

// Gate names a quorum rule that a change needs. Of a list of gates, each one that holds must be met.
type Gate struct {
	Rule Word
	// When is a SQL condition on the row's columns; the gate holds where it is not false for the old
	// or the new row. Absent, the gate always holds.
	When Word
}

// ColumnGate gates changing one column, and inserting a value other than its default.
type ColumnGate struct {
	Gate
	Column   Word
	OnInsert bool
}
