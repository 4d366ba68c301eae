package migration

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// NameChange is a row of charter.renames. Its names are a schema's, with it a relation's, or with both a column's.
type NameChange struct {
	Was         []string `json:"was"`
	IsNow       []string `json:"is_now"` // empty for a column that was dropped
	StopsWrites bool     `json:"stops_writes"`
}

// Renames are the changes of name that the next migration follows (MG8). The zero value has none.
type Renames struct {
	schemas   []renamed[string]
	relations []renamed[sqltext.Name]
	columns   []renamedColumn
	dropped   []renamedColumn
	back      []move // from today's names to the lock's
}

type renamed[Name comparable] struct{ from, to Name }

type renamedColumn struct {
	renamed[string]
	table       sqltext.Name // as the lock has it
	stopsWrites bool
}

// FindRenames picks the changes that concern the lock's objects. A name that passed to another table
// stays with that table, whose rules are then restored (MG7).
func FindRenames(changes []NameChange, lock *Lock, c *charter.Charter, cat *catalog.Catalog) Renames {
	changes = slices.SortedFunc(slices.Values(changes), func(a, b NameChange) int {
		return cmp.Or(len(a.Was)-len(b.Was), slices.Compare(a.Was, b.Was))
	})
	changes = slices.CompactFunc(changes, func(a, b NameChange) bool { return slices.Equal(a.Was, b.Was) })
	governed, known := lock.Tables(), lock.relations()

	var r Renames
	passedOn := map[sqltext.Name]bool{}
	for _, change := range changes {
		if len(change.Was) == 1 {
			if !hasSchema(cat, change.Was[0]) {
				r.schemas = append(r.schemas, renamed[string]{change.Was[0], change.IsNow[0]})
			}
			continue
		}
		from := sqltext.Name{Schema: change.Was[0], Name: change.Was[1]}
		if len(change.Was) == 3 {
			if !passedOn[from] {
				r.addColumn(from, change, lock)
			}
			continue
		}
		to := sqltext.Name{Schema: change.IsNow[0], Name: change.IsNow[1]}
		hasLeft := governed[from] && !slices.ContainsFunc(c.Tables, func(t charter.Table) bool { return t.Name == from })
		isView := slices.ContainsFunc(cat.Views, func(v *catalog.View) bool { return v.Name == from })
		if passedOn[from] = slices.Contains(known, to) || cat.Has(from) && !hasLeft && !isView; !passedOn[from] {
			r.relations = append(r.relations, renamed[sqltext.Name]{from, to})
		}
	}
	r.back = r.movesBack(cat)
	return r
}

func hasSchema(cat *catalog.Catalog, name string) bool {
	return slices.ContainsFunc(cat.Schemas, func(s catalog.Schema) bool { return s.Name == name })
}

func (r *Renames) addColumn(table sqltext.Name, change NameChange, lock *Lock) {
	column := renamedColumn{renamed[string]{from: change.Was[2]}, table, change.StopsWrites}
	switch {
	case !column.stopsWrites && !slices.ContainsFunc(lock.Objects, column.isIn):
	case len(change.IsNow) == 0:
		r.dropped = append(r.dropped, column)
	default:
		column.to = change.IsNow[2]
		r.columns = append(r.columns, column)
	}
}

// isIn may mistake another word for the column, which costs only a statement too many.
func (c renamedColumn) isIn(o compile.Object) bool {
	return mentions(o, c.table) && word(sqltext.Ident(c.from)).MatchString(o.Create.String())
}

func mentions(o compile.Object, table sqltext.Name) bool {
	text := o.Create.String()
	return o.Table == table || slices.Contains(o.Pins, table) ||
		strings.Contains(text, sqltext.Literal(table.String())) || strings.Contains(text, table.SQL()) && word(table.SQL()).MatchString(text)
}

func word(text string) *regexp.Regexp {
	return regexp.MustCompile(`(^|[^\w$])` + regexp.QuoteMeta(text) + `($|[^\w$])`)
}

func replaceWord(text, from, to string) string {
	if !strings.Contains(text, from) {
		return text
	}
	return word(from).ReplaceAllString(text, "${1}"+strings.ReplaceAll(to, "$", "$$")+"${2}")
}

// nameOf is what a relation of the lock is called today.
func (r Renames) nameOf(name sqltext.Name) sqltext.Name {
	if i := slices.IndexFunc(r.relations, func(m renamed[sqltext.Name]) bool { return m.from == name }); i >= 0 {
		return r.relations[i].to
	}
	return name
}

// respell writes today's names into the name or the SQL of an object.
func (r Renames) respell(text string, kind compile.Kind) string {
	spell := sqltext.Name.SQL
	if kind == compile.KindRow {
		spell = sqltext.Name.String
	}
	for _, m := range r.relations {
		text = strings.ReplaceAll(text, sqltext.Literal(m.from.String()), sqltext.Literal(m.to.String()))
		text = replaceWord(text, spell(m.from), spell(m.to))
	}
	for _, m := range r.schemas {
		text = replaceWord(text, "SCHEMA "+sqltext.Ident(m.from), "SCHEMA "+sqltext.Ident(m.to))
	}
	return text
}

// Identified gives the lock's objects the IDs that they have today. Their SQL keeps the lock's names.
func (r Renames) Identified(objects []compile.Object) []compile.Object {
	objects = slices.Clone(objects)
	for i, o := range objects {
		id := r.idOf(o.ID())
		objects[i].Table, objects[i].Name = id.Table, id.Name
	}
	return objects
}

func (r Renames) idOf(id compile.ID) compile.ID {
	if id.Kind == compile.KindRow || id.Kind == compile.KindGrant {
		id.Name = r.respell(id.Name, id.Kind)
	}
	id.Table = r.nameOf(id.Table)
	return id
}

// carried is an object that Postgres took along to the new name, as the next lock must have it.
func (r Renames) carried(o compile.Object) compile.Object {
	respell := func(sql compile.SQL) compile.SQL {
		sql = slices.Clone(sql)
		for i, line := range sql {
			sql[i] = r.respell(line, o.Kind)
		}
		return sql
	}
	o.Create, o.Drop = respell(o.Create), respell(o.Drop)
	return o
}

// followed is the lock and its damage by today's names. Grants and switches that are still wanted are
// respelled, so that they need no step and remember what the database had before pgcharter.
func (r Renames) followed(lock *Lock, damage Damage, wanted []compile.Object) (*Lock, Damage) {
	if len(r.relations)+len(r.columns) == 0 {
		return lock, damage
	}
	next, plan := *lock, setOf(wanted)
	next.Objects, next.Left, next.Access = r.Identified(lock.Objects), r.Identified(lock.Left), slices.Clone(lock.Access)
	for i, o := range next.Objects {
		if o.Stays || o.Kind == compile.KindGrant && slices.Equal(r.carried(o).Create, plan[o.ID()].Create) {
			next.Objects[i] = r.carried(o)
		}
	}
	for i, o := range next.Left {
		next.Left[i] = r.carried(o)
	}
	for i, access := range next.Access {
		next.Access[i] = r.redescribed(access)
	}

	lost := make(map[compile.ID]bool, len(damage.Lost))
	for id := range damage.Lost {
		lost[r.idOf(id)] = true
	}
	// A grant went along with its column, so another of that name has none. Damage cannot say so of a table that it did not find.
	for _, o := range lock.Objects {
		if slices.ContainsFunc(slices.Concat(r.columns, r.dropped), func(c renamedColumn) bool { return c.table == o.Table && c.from == o.Column }) {
			lost[r.idOf(o.ID())] = true
		}
	}
	damage.Lost = lost
	damage.Strays = slices.DeleteFunc(slices.Clone(damage.Strays), func(s Stray) bool { return r.Follows(s.Table) })
	return &next, damage
}

// redescribed words a table's access by today's names, so that a rename alone shows no right gained or lost.
func (r Renames) redescribed(access compile.Access) compile.Access {
	respell := func(sentences []string) []string {
		sentences = slices.Clone(sentences)
		for i := range sentences {
			for _, c := range r.columns {
				if c.table == access.Table {
					sentences[i] = replaceWord(sentences[i], sqltext.Ident(c.from), sqltext.Ident(c.to))
				}
			}
		}
		return sentences
	}
	rights := make(map[string][]string, len(access.Rights))
	for role, held := range access.Rights {
		rights[role] = respell(held)
	}
	access.Rights, access.Limits, access.Terms = rights, respell(access.Limits), respell(access.Terms)
	access.Table, access.Shape = r.nameOf(access.Table), r.respell(access.Shape, compile.KindRow)
	return access
}

// Follows reports whether this is the new name of one of the lock's tables.
func (r Renames) Follows(table sqltext.Name) bool {
	return slices.ContainsFunc(r.relations, func(m renamed[sqltext.Name]) bool { return m.to == table })
}

// MovesTables reports whether any table or sequence has a new name.
func (r Renames) MovesTables() bool { return len(r.relations) > 0 }

// Outdates reports whether the lock's SQL, if it were run today, would name the wrong things.
func (r Renames) Outdates() bool {
	return r.MovesTables() || slices.ContainsFunc(r.columns, func(c renamedColumn) bool { return c.stopsWrites })
}

// Pending says what calls for a migration even if the charter asks for nothing new, since writes wait for it.
func (r Renames) Pending() []string {
	var lines []string
	for _, m := range r.relations {
		lines = append(lines, fmt.Sprintf("%s was renamed to %s", m.from, m.to))
	}
	for _, c := range slices.Concat(r.columns, r.dropped) {
		if c.stopsWrites {
			lines = append(lines, fmt.Sprintf("column %s of %s %s", sqltext.Ident(c.from), r.nameOf(c.table), c.fate()))
		}
	}
	return lines
}

func (r Renames) summarize() []string {
	lines := r.Pending()
	for i, line := range lines {
		lines[i] = "Follows the schema: " + line + "."
	}
	return lines
}

func (c renamedColumn) fate() string {
	if c.to == "" {
		return "was dropped"
	}
	return "was renamed to " + sqltext.Ident(c.to)
}

// Explained tells those problems that miss a table or a column what became of it.
func (r Renames) Explained(problems diag.Problems) diag.Problems {
	problems = slices.Clone(problems)
	for i, p := range problems {
		for _, m := range r.relations {
			if strings.HasSuffix(p.Cause, "no table "+m.from.String()) || strings.HasPrefix(p.Cause, m.from.String()+" is a view") {
				problems[i].Fix = "it was renamed to " + m.to.String() + ", so write that name"
			}
		}
		for _, c := range slices.Concat(r.columns, r.dropped) {
			if word(r.nameOf(c.table).String()).MatchString(p.Cause) && word("no column "+sqltext.Ident(c.from)).MatchString(p.Cause) {
				problems[i].Fix = "it " + c.fate() + ", so bring the charter up to date"
			}
		}
	}
	return problems
}

// relations lists the tables and sequences that the lock's objects name.
func (l *Lock) relations() []sqltext.Name {
	var names []sqltext.Name
	for _, o := range l.Objects {
		names = append(append(names, o.Pins...), o.Table)
	}
	slices.SortFunc(names, func(a, b sqltext.Name) int {
		return cmp.Or(cmp.Compare(a.Schema, b.Schema), cmp.Compare(a.Name, b.Name))
	})
	return slices.DeleteFunc(slices.Compact(names), sqltext.Name.IsZero)
}

// Relations is the array that charter.record_names takes.
func (l *Lock) Relations() string {
	var names []string
	for _, name := range l.relations() {
		names = append(names, name.String())
	}
	return sqltext.TextArray(names)
}
