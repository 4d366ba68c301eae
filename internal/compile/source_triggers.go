package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// sourceCall hands the kit what one source makes of the old row and of the new.
type sourceCall struct {
	Function, Before, Entry, Alias string
	After                          string // more arguments
}

// sourceGuards judge a principal's write, in the snapshot of its statement, and then copy what any write has changed.
func (t *table) sourceGuards(isGoverned bool) []guard {
	var checks, copies []sourceCall
	var reads []*column
	for _, s := range t.sources {
		call := sourceCall{Entry: s.Entry, Alias: sqltext.Ident(t.Name.Name)}
		call.Function, call.Before = "follow_entry", sqltext.Literals([]string{s.Name, s.Kind})
		copies, reads = append(copies, call), append(reads, s.reads()...)
		if s.CommonRole == "" && isGoverned {
			call.Function, call.Before, call.After = "check_my_entry", sqltext.Literal(s.Name)+`, lower(TG_OP COLLATE "C")`, s.isAcceptance()
			checks = append(checks, call)
		}
	}

	var guards []guard
	changed := differ("OLD", "NEW", reads)
	if checks != nil {
		isClients := t.isClients()
		guards = append(guards, guard{Job: "grants", Body: render("source_guard", checks), IsStable: true, ComparesValues: true,
			Firings: []firing{{"insert", isClients, isClients}, {"update", both(isClients, changed), isClients}, {"delete", isClients, isClients}}})
	}
	if copies != nil {
		guards = append(guards, guard{Job: syncJob(isGoverned), Body: render("source_guard", copies), ComparesValues: true, IsOnOthers: !isGoverned,
			First:   []firing{{operation: "insert"}}, // so that the user's triggers can fill a new scope
			Firings: []firing{{operation: "update", when: changed}, {operation: "delete"}}})
	}
	return guards
}

// syncJob names the function anew when a table enters or leaves the charter, so that the old triggers go with the old function.
func syncJob(isGoverned bool) string {
	if isGoverned {
		return "sync"
	}
	return "source"
}

// addEmptiedTrigger keeps the copies in step with a TRUNCATE, which no row trigger sees.
func (cc *compiler) addEmptiedTrigger(t *table, isGoverned bool) {
	cc.addTrigger(trigger{Name: "charter_emptied", Table: t.Name, Event: "AFTER TRUNCATE",
		Function: guardFunction(t.Name, syncJob(isGoverned)).SQL() + "()", IsOnOthers: !isGoverned})
}

// isAcceptance says that an update changes nothing of a membership but the columns by which its member accepts it.
func (s *source) isAcceptance() string {
	if len(s.accepted) == 0 {
		return "false"
	}
	fixed := slices.DeleteFunc(s.reads(), func(c *column) bool { return slices.Contains(s.accepted, c.Name) })
	return "TG_OP = 'UPDATE' AND NOT (" + differ("o", "n", fixed) + ")"
}

func (cc *compiler) addScopes() {
	cc.heading = "Kinds of scope."
	for _, kind := range cc.charter.Scopes {
		if outer := cc.charter.Outer(kind.Name); len(outer) > 0 || !charter.IsKitScope(kind.Name) {
			cc.add(object(Object{Kind: KindRow, Name: "scope " + kind.Name, Replaces: true}, "scope", struct {
				Name  string
				Outer []string
			}{kind.Name, slices.Sorted(slices.Values(outer))}))
		}
	}
}

// addSources copies the rows that are there once the triggers are, so that none is missed in between.
func (cc *compiler) addSources() {
	for _, t := range cc.ungoverned {
		cc.heading = fmt.Sprintf("%s gives rights, and is not governed.", t.Name)
		for _, g := range t.sourceGuards(false) {
			cc.addGuard(t, g)
		}
		cc.addEmptiedTrigger(t, false)
	}

	cc.heading = "The principals, members and nested scopes that the application's tables hold now."
	for _, s := range cc.sources {
		o, relation := Object{Kind: KindRow, Name: "source " + s.Name, Replaces: true}, "NULL"
		if s.on != nil {
			relation = s.on.Resource()
		}
		cc.add(object(o, "source", struct {
			*source
			Relation  string
			IsInvited bool
		}{s, relation, s.isInvited()}))
		addDetail := func(detail string, c *column) {
			if c != nil {
				cc.add(object(Object{Kind: KindRow, Name: "person " + detail, Replaces: true}, "person_column",
					struct{ Detail, Relation, ID, Column string }{detail, relation, s.columns[0].Name, c.Name}))
			}
		}
		addDetail("email", s.email)
		addDetail("name", s.name)
	}
}
