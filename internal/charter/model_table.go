package charter

// Table is the entry of one governed table. A Word with no text is absent.
type Table struct {
	Ref
	Class     string // a class code, never an alias; a child has the class of its topmost parent
	Owner     Word
	Assignee  Word
	Scopes    []Scope
	Shared    bool
	Parent    *Parent
	Delete    bool // delete: edit
	Lifecycle *Lifecycle
	Approval  Approval
	Law       string
}

// Scope maps a scope kind to a column or to a constant, never both.
type Scope struct {
	Kind   string // department, specialty, domain or company
	Column Word
	Value  Word
}

// Parent makes each row take the access of the row that it refers to.
type Parent struct {
	Table Ref
	Via   []Word // the child's columns
}

// Lifecycle lists the states of a row and the moves between them.
type Lifecycle struct {
	Column      Word
	Draft       []Word
	Frozen      []Word
	Transitions []Transition
}

// Transition is one allowed move. Lists under from and to are expanded to one Transition each.
type Transition struct {
	From, To Word
	Approval Word // a quorum rule, or absent
}

// Approval lists the changes that happen only by request.
type Approval struct {
	Insert, Update, Delete *Gate
	Columns                []ColumnGate
}

// Gate names the quorum rule that a change needs.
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
