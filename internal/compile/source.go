package compile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// source is a table of the application's whose rows are principals, memberships or nestings of scopes. Triggers copy
// what each row says into the kit (ID8), and a guard holds a principal's writes to may_grant (AC13).
type source struct {
	Name, Kind string
	Entry      string // SQL for a charter.entry, on the table's columns
	CommonRole string
	IsLink     bool

	on      *table // nil for the role that every session holds
	pos     diag.Pos
	says    string    // for a reviewer
	columns []*column // those that the entry reads, but for its conditions
	// holds says whether a row is in force, and human whether its principal is one.
	holds, human *condition
	// accepted are the columns by which a member puts its own membership in force.
	accepted []string
	// name and email are those of principals. No trigger reads them.
	name, email *column
}

func (s *source) reads() []*column { return slices.Concat(s.columns, s.holds.read(), s.human.read()) }

// entry has the fields of the kit's type. Those left empty are NULL.
type entry struct{ holds, principal, place, role, expires, outer, human, refType string }

func (e entry) SQL() string {
	fields := []string{e.holds, e.principal, e.place, e.role, e.expires, e.outer, e.human, e.refType}
	for i, field := range fields {
		if field == "" {
			fields[i] = "NULL"
		}
	}
	return "ROW(" + strings.Join(fields, ", ") + ")::charter.entry"
}

func isTrue(c *condition) string {
	if c == nil {
		return "true"
	}
	return "(" + c.text + ") IS TRUE"
}

func placeOf(kind string, c *column) string { return sqltext.Literal(kind+":") + " || " + c.text("") }

// refType spares the kit a look at each value, where the column's type tells.
func (c column) refType() string {
	return map[family]string{integer: "'bigint'", uuid: "'uuid'"}[c.family()]
}

func (cc *compiler) resolveSources() {
	cc.resolvePrincipals(cc.charter.Principals)
	for _, kind := range cc.charter.Scopes {
		for i, members := range kind.Members {
			cc.resolveMembers(sourceName(kind.Name, i), kind.Name, members)
		}
		for i, within := range kind.Within {
			cc.resolveWithin(sourceName(kind.Name+" within", i), kind.Name, within)
		}
	}
	for _, t := range cc.tables {
		for i, s := range t.scopes {
			t.scopes[i].outerKinds = cc.charter.Outer(s.kind)
			t.isNested = t.isNested || len(t.scopes[i].outerKinds) > 0
		}
	}
}

// sourceName is short, since each copied row carries it. No scope's name has a blank or brackets.
func sourceName(stem string, position int) string {
	if position == 0 {
		return stem
	}
	return fmt.Sprintf("%s %d", stem, position+1)
}

// sourceTable is the governed table of that name, or a stand-in with no entry. It is nil for one that cannot serve.
func (cc *compiler) sourceTable(ref charter.Ref) *table {
	if t, isListed := cc.byName[ref.Name]; isListed {
		return t
	}
	if i := slices.IndexFunc(cc.ungoverned, func(t *table) bool { return t.Name == ref.Name }); i >= 0 {
		return cc.ungoverned[i]
	}
	switch found := cc.findTable(ref); {
	case found == nil:
	case found.IsForeign:
		cc.problems.Add(ref.Pos, ref.String()+" is a foreign table, whose changes no trigger here would see", "copy it into a table of this database")
	case len(found.Parents) > 0:
		cc.problems.Add(ref.Pos, fmt.Sprintf("%s is part of %s", ref.Name, found.Parents[0]), "name "+found.Parents[0].String()+" instead")
	case len(found.Children) > 0 && !found.IsPartitioned:
		cc.problems.Add(ref.Pos, ref.String()+" has inheritance children, which would not get its triggers", "add it under tables")
	default:
		cc.ungoverned = append(cc.ungoverned, &table{Table: &charter.Table{Ref: ref}, found: found})
		return cc.ungoverned[len(cc.ungoverned)-1]
	}
	return nil
}

func (cc *compiler) addSource(s *source) {
	if s.on != nil {
		s.on.sources = append(s.on.sources, s)
	}
	cc.sources = append(cc.sources, s)
}

func (cc *compiler) resolvePrincipals(p charter.Principals) {
	if p.Anonymous != "" {
		cc.addSource(&source{Name: "(anonymous)", Kind: "members", CommonRole: p.Anonymous,
			Entry: entry{holds: "true", principal: "''", place: "'*'", role: sqltext.Literal(p.Anonymous)}.SQL()})
	}
	if p.Table.IsZero() {
		return
	}
	t := cc.sourceTable(p.Table)
	if t == nil {
		return
	}
	id, active, human := cc.attributeColumn(t, "id", p.ID), cc.lastingCondition(t, "active", p.Active), cc.lastingCondition(t, "human", p.Human)
	if id == nil {
		return
	}
	t.isFounded = t.hasInsertVerb()
	cc.addSource(&source{Name: "(principals)", Kind: "principals", on: t, pos: p.Table.Pos, columns: []*column{id}, holds: active, human: human,
		name: cc.textColumn(t, p.Name, "a name"), email: cc.textColumn(t, p.Email, "an e-mail address"),
		says:  "a principal for each row" + sayWhere(active),
		Entry: entry{holds: isTrue(active), principal: id.text(""), human: isTrue(human)}.SQL()})
	if p.Role != "" {
		cc.addSource(&source{Name: "(role)", Kind: "members", CommonRole: p.Role, on: t, pos: p.Table.Pos, columns: []*column{id},
			Entry: entry{holds: "true", principal: id.text(""), place: "'*'", role: sqltext.Literal(p.Role)}.SQL()})
	}
}

func (cc *compiler) textColumn(t *table, word charter.Word, content string) *column {
	if word.Text == "" {
		return nil
	}
	c := cc.findColumn(t.found, word)
	if c != nil && !slices.Contains([]string{"text", "varchar", "bpchar", "citext"}, c.Base.Name) {
		cc.problems.Add(word.Pos, fmt.Sprintf("%s has type %s, which cannot hold %s", sqltext.Ident(c.Name), c.Type, content), "name a text column")
	}
	return c
}

func sayWhere(c *condition) string {
	if c == nil {
		return ""
	}
	return " where " + c.text
}

func (cc *compiler) resolveMembers(name, kind string, m charter.Members) {
	t := cc.sourceTable(m.Table)
	if t == nil {
		return
	}
	problemsBefore := len(cc.problems)
	principal, ref := cc.attributeColumn(t, "principal", m.Principal), cc.attributeColumn(t, "scope", m.Ref)
	role, expires, where := cc.attributeColumn(t, "role", m.RoleColumn), cc.expiryColumn(t, m.Expires), cc.lastingCondition(t, "where", m.Where)
	if len(cc.problems) > problemsBefore {
		return
	}

	e := entry{holds: isTrue(where), principal: principal.text(""), place: "'*'", role: sqltext.Literal(m.Role)}
	if ref != nil {
		e.place, e.refType = placeOf(kind, ref), ref.refType()
	}
	if role != nil {
		e.role = cc.roleOf(role, m)
	}
	if expires != nil {
		e.expires = expires.instant()
	}
	cc.addSource(&source{Name: name, Kind: "members", on: t, pos: m.Table.Pos, holds: where, Entry: e.SQL(),
		says:    fmt.Sprintf("a member of %s for each row%s, with the role %s", kind, sayWhere(where), e.role),
		columns: slices.DeleteFunc([]*column{principal, ref, role, expires}, func(c *column) bool { return c == nil })})

	for _, founded := range cc.tables {
		if slices.ContainsFunc(founded.scopes, func(s scope) bool { return s.kind == kind && founded.isOwnKey(&s.column) }) && founded.hasInsertVerb() {
			founded.isFounded = true
		}
	}
}

// roleOf is the code of the role that a row gives.
func (cc *compiler) roleOf(role *column, m charter.Members) string {
	if m.Roles == nil {
		return role.text("")
	}
	var arms []string
	for _, stored := range slices.Sorted(maps.Keys(m.Roles)) {
		if fix := role.cannotHold(stored); fix != "" {
			cc.problems.Add(m.RoleColumn.Pos, fmt.Sprintf("%s (%s) cannot hold the value %q under roles", role.of(""), role.Type, stored), fix)
		}
		arms = append(arms, "WHEN "+sqltext.Literal(stored)+" THEN "+sqltext.Literal(m.Roles[stored]))
	}
	return "CASE " + role.text("") + " " + strings.Join(arms, " ") + " END"
}

func (cc *compiler) expiryColumn(t *table, word charter.Word) *column {
	if word.Text == "" {
		return nil
	}
	c := cc.guardedColumn(t, word)
	if c != nil && c.instant() == "" {
		cc.problems.Add(word.Pos, fmt.Sprintf("%s has type %s, which is no point in time", c.of(""), c.Type), "name a timestamptz, timestamp or date column")
	}
	return c
}

// instant takes a time with no zone to be in UTC, since each session has its own. It is empty for other types.
func (c column) instant() string {
	switch c.BuiltIn() {
	case "timestamptz":
		return c.bare("")
	case "timestamp", "date":
		return "(" + c.of("") + "::timestamp AT TIME ZONE 'UTC')"
	}
	return ""
}

func (cc *compiler) resolveWithin(name, kind string, w charter.Within) {
	t := cc.sourceTable(w.Table)
	if t == nil {
		return
	}
	ref, via := cc.attributeColumn(t, "scope", w.Ref), cc.attributeColumn(t, "scope", w.Via)
	if ref == nil || via == nil {
		return
	}
	cc.addSource(&source{Name: name, Kind: "within", on: t, pos: w.Table.Pos, columns: []*column{ref, via}, IsLink: !t.isOwnKey(ref),
		says:  fmt.Sprintf("each %s within the %s in %s", kind, w.Scope, via.of("")),
		Entry: entry{holds: "true", place: placeOf(kind, ref), outer: placeOf(w.Scope, via), refType: ref.refType()}.SQL()})

	// The kit learns where a new scope lies only once its row is stored, so the row itself must say.
	has := func(kind string, c *column) bool {
		return slices.ContainsFunc(t.scopes, func(s scope) bool { return s.kind == kind && s.column.Name == c.Name })
	}
	if has(kind, ref) && t.isOwnKey(ref) && !has(w.Scope, via) {
		t.scopes = append(t.scopes, scope{kind: w.Scope, column: *via})
	}
}

// isOwnKey says that a column names the table's own rows, and refers to no other's.
func (t *table) isOwnKey(c *column) bool {
	return slices.Contains(t.found.UniqueAlone, c.Name) &&
		!slices.ContainsFunc(t.found.ForeignKeys, func(key catalog.ForeignKey) bool { return slices.Equal(key.Columns, []string{c.Name}) })
}

func (t *table) hasInsertVerb() bool {
	return slices.ContainsFunc(t.rights.Allows("insert"), func(r reach.Right) bool { return r.IsEverywhere || !r.IsFromEdit })
}
