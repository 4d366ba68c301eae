package prove

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// table is a charter entry, with what the catalog says of it and the rows sampled from it.
type table struct {
	*charter.Table
	found      *catalog.Table
	parent     *table
	parentKeys []string // the parent's columns that Parent.Via refers to

	unique      [][]string // the columns of each unique index
	hasTriggers bool       // of the user's own, which run before a row is stored

	trusted []trustedPolicy

	rosters          []roster
	nestings         []nesting
	sourceColumns    []string // those that give rights
	conditionColumns []string // those that a permission's condition names
	personalColumns  []string // those of them that it may compare with the principal
	knownRights      map[roleVerb][]right
	followed         map[Verb]bool // by checkFollowed

	isSampled bool
	rows      []*row
	stored    map[location]*row
	unsampled string // why there are no rows
}

func newTable(entry *charter.Table, found *catalog.Table) *table {
	return &table{Table: entry, found: found, stored: map[location]*row{}, knownRights: map[roleVerb][]right{}, followed: map[Verb]bool{}}
}

// lineage is the table and those above it, from the bottom.
func (t *table) lineage() []*table {
	if t == nil {
		return nil
	}
	return append([]*table{t}, t.parent.lineage()...)
}

// nearestWith is the lowest table of the lineage that has an owner, or an assignee.
func (t *table) nearestWith(reach charter.Reach) *table {
	if t == nil || t.reachColumn(reach) != "" {
		return t
	}
	return t.parent.nearestWith(reach)
}

// isOwnKey says that a column names the table's own rows, and refers to no other's.
func (t *table) isOwnKey(column string) bool {
	return slices.Contains(t.found.UniqueAlone, column) &&
		!slices.ContainsFunc(t.found.ForeignKeys, func(key catalog.ForeignKey) bool { return slices.Equal(key.Columns, []string{column}) })
}

func (t *table) viaColumns() []string {
	if t.Parent == nil {
		return nil
	}
	return charter.Texts(t.Parent.Via)
}

func (t *table) root() *table {
	if t.parent == nil {
		return t
	}
	return t.parent.root()
}

func (t *table) stateColumn() string {
	if t.Lifecycle == nil {
		return ""
	}
	return t.Lifecycle.Column.Text
}

// placingColumns are those that say whose a row is and where it lies.
func (t *table) placingColumns() []string {
	columns := append([]string{t.Owner.Text, t.Assignee.Text}, t.viaColumns()...)
	for _, scope := range t.scopes() {
		columns = append(columns, scope.Column.Text)
	}
	return distinct(columns)
}

func (t *table) decidingColumns() []string {
	return distinct(append(t.placingColumns(), t.stateColumn()))
}

// judgedColumns are all that the access rules read.
func (t *table) judgedColumns() []string {
	return distinct(slices.Concat(t.decidingColumns(), t.conditionColumns, t.sourceColumns))
}

func (t *table) canFreeze() bool {
	return t.Lifecycle != nil && len(t.Lifecycle.Frozen) > 0 || t.parent != nil && t.parent.canFreeze()
}

func (p *prover) isChosen(name sqltext.Name) bool {
	return len(p.options.Tables) == 0 || slices.Contains(p.options.Tables, name)
}

func (p *prover) table(name sqltext.Name) *table { return findTable(p.tables, name) }

// readable is a table whose rows can be sampled, or nil.
func (p *prover) readable(name sqltext.Name) *table {
	return cmp.Or(p.table(name), findTable(p.ungoverned, name))
}

func findTable(tables []*table, name sqltext.Name) *table {
	for _, t := range tables {
		if t.Name == name {
			return t
		}
	}
	return nil
}

// resolveTables does not use the compiler: that would refuse a database with a stray policy, whose effect
// is what must be shown.
func (p *prover) resolveTables(ctx context.Context) error {
	var problems diag.Problems
	for i := range p.charter.Tables {
		p.checkExists(p.charter.Tables[i].Ref, namedColumns(&p.charter.Tables[i]), &problems)
	}
	if err := problems.Err(); err != nil {
		return err
	}
	for i := range p.charter.Tables {
		if t := p.resolveTable(&p.charter.Tables[i]); t.parent != nil && len(t.parentKeys) != len(t.Parent.Via) {
			problems.Add(t.Parent.Table.Pos, fmt.Sprintf("via matches neither a foreign key to %s nor its key", t.parent.Name), migrateFix)
		}
	}
	p.resolveSources(&problems)
	for _, t := range p.tables {
		p.noteConditions(t)
		if err := p.readTrusted(ctx, t); err != nil {
			return err
		}
		if err := p.tx.QueryRow(ctx, render("obstacles", t.Name)).Scan(&t.unique, &t.hasTriggers); err != nil {
			return err
		}
	}
	return problems.Err()
}

const migrateFix = "run pgcharter generate and migrate up, or check --db"

func namedColumns(entry *charter.Table) []string {
	columns := append((&table{Table: entry}).decidingColumns(), charter.Texts(slices.Concat(entry.Columns.Hidden.Names, entry.Columns.Readonly.Names))...)
	return append(columns, entry.Approval.GatedColumns()...)
}

func (p *prover) checkExists(ref charter.Ref, columns []string, problems *diag.Problems) bool {
	found := p.catalog.Table(ref.Name)
	if found == nil {
		problems.Add(ref.Pos, "the database has no table "+ref.String(), migrateFix)
		return false
	}
	before := len(*problems)
	for _, name := range columns {
		if found.Column(name) == nil {
			problems.Add(ref.Pos, fmt.Sprintf("%s has no column %s", ref.Name, sqltext.Ident(name)), migrateFix)
		}
	}
	return len(*problems) == before
}

func (p *prover) noteConditions(t *table) {
	for i := range p.charter.Roles {
		for _, condition := range t.conditionsOf(&p.charter.Roles[i], t) {
			t.conditionColumns = distinct(append(t.conditionColumns, t.columnsIn(condition)...))
			if names(condition, "current_principal") {
				t.personalColumns = distinct(append(t.personalColumns, t.columnsIn(condition)...))
			}
		}
	}
}

func (p *prover) resolveTable(entry *charter.Table) *table {
	if t := p.table(entry.Name); t != nil {
		return t
	}
	t := newTable(entry, p.catalog.Table(entry.Name))
	if entry.Parent != nil {
		t.parent = p.resolveTable(p.charter.Table(entry.Parent.Table.Name))
		t.parentKeys = t.referencedColumns()
	}
	p.tables = append(p.tables, t)
	return t
}

func (t *table) referencedColumns() []string {
	via := t.viaColumns()
	for _, key := range t.found.ForeignKeys {
		var references []string
		for _, name := range via {
			if i := slices.Index(key.Columns, name); i >= 0 {
				references = append(references, key.References[i])
			}
		}
		if key.Table == t.parent.Name && len(key.Columns) == len(via) && len(references) == len(via) {
			return references
		}
	}
	return t.parent.found.Key
}
