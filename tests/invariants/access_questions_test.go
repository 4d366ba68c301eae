package invariants

import (
	"fmt"
	"strings"
	"testing"
)

// question is a statement for attempt, with the model's answer to it.
type question struct {
	session *modelSession
	table   *modelTable
	form    string                   // the kind of statement, or the function that it calls
	sql     func(allows bool) string // some statements hold the answer, and give a row if the database agrees
	allows  func() bool
	// The outcome where the model allows it, and where it does not.
	ifSo, ifNot string
}

func fixedSQL(format string, args ...any) func(bool) string {
	return func(bool) string { return fmt.Sprintf(format, args...) }
}

// attributes are what can and explain are told of a row, with or without its columns.
func (v modelView) attributes(withColumns bool) string {
	top := v.table.top()
	row := v.table.above(v.row, top)
	told := writeRow{"owner": row[top.owner], "assignee": row[top.assignee], "state": row["state"]}
	if !top.lifecycle {
		delete(told, "state")
	}
	for kind, column := range top.scopes {
		told[kind] = row[column]
	}
	if !withColumns {
		return asJSON(told)
	}
	return `{"row": ` + asJSON(v.row) + ", " + asJSON(told)[1:]
}

// explains gives a row if an explanation has that decision, and lines that lead to it. Edit takes two verbs, and one may be allowed alone.
func explains(call, verb string, allows bool) string {
	return fmt.Sprintf(`SELECT FROM charter.%s HAVING bool_and(allowed = %t) AND (%t OR (bool_or(outcome = 'allows') AND NOT bool_or(outcome = 'denies')) = %[2]t)`,
		call, allows, verb == "edit" && !allows)
}

// aboutRow lists the questions that change nothing.
func (s *modelSession) aboutRow(table *modelTable, row writeRow, verbs []string, withColumns bool) []question {
	stored, told := viewOf(table, row), viewOf(table, row)
	told.lacks = func(m *modelTable) bool { return m != table || !withColumns }
	views := func() bool { return s.can("view", stored) }
	questions := []question{
		{s, table, "SELECT", fixedSQL(`SELECT FROM %s WHERE id = %s`, table.name, row["id"]), views, "done", "none"},
		{s, table, "SELECT", fixedSQL(`SELECT FROM (SELECT id FROM %s OFFSET 0) scanned WHERE id = %s`, table.name, row["id"]), views, "done", "none"},
		{s, table, "row_capabilities", func(views bool) string {
			return fmt.Sprintf(`SELECT FROM charter.row_capabilities('%s', '%s') WHERE %t OR (can_edit, can_delete, can_approve, can_delegate) = (%t, %t, %t, %t)`,
				table.resource(), table.key(row), !views, s.can("update", stored), s.can("delete", stored), s.can("approve", stored), s.can("delegate", stored))
		}, views, "done", "none"},
	}
	for _, verb := range verbs {
		arguments := func(last string) string { return fmt.Sprintf("('%s', '%s', '%s')", verb, table.resource(), last) }
		can := func() bool { return s.can(verb, told) }
		questions = append(questions,
			question{s, table, "can", func(bool) string { return "SELECT WHERE charter.can" + arguments(told.attributes(withColumns)) }, can, "done", "none"},
			question{s, table, "explain", func(allows bool) string {
				return explains("explain"+arguments(told.attributes(withColumns)), verb, allows)
			}, can, "done", "done"})
		if withColumns && views() {
			questions = append(questions, question{s, table, "explain_row", func(allows bool) string {
				return explains("explain_row"+arguments(table.key(row)), verb, allows)
			}, func() bool { return s.can(verb, stored) }, "done", "done"})
		}
	}
	return questions
}

func (s *modelSession) finds(c modelWrite) bool {
	return c.before == nil || s.can("view", viewOf(c.table, c.before))
}

func (s *modelSession) aboutWrite(c modelWrite) question {
	q := question{s, c.table, string(c.op()), func(bool) string { return c.sql() }, func() bool { return s.finds(c) && s.stores(c) }, "done", "refused"}
	if !s.finds(c) {
		q.ifNot = "none"
		if !s.someoneMay(c.verb(), c.table) {
			q.ifNot = "none or refused" // the table may have no grant for it
		}
	}
	return q
}

// aboutRequest asks whether a request for an update waits for the session, and what its vote does.
func (s *modelSession) aboutRequest(c modelWrite, code string) []question {
	approves := func() bool { return s.approves(c) }
	vote := question{s, c.table, "vote", fixedSQL(`SELECT WHERE charter.vote('%s', 'approve') = 'applied' -- %s`, code, c.sql()),
		func() bool { return approves() && s.keepsSourceRules(c, "approve") }, "done", "refused"}
	if approves() {
		vote.ifNot = "none"
	}
	return []question{vote, {s, c.table, "inbox", fixedSQL(`SELECT FROM charter.inbox WHERE request_code = '%s' -- %s`, code, c.sql()), approves, "done", "none"}}
}

// ask puts one session's questions to the database, in an open transaction, and counts the outcomes.
func (b builtWorld) ask(t *testing.T, questions []question) map[string]int {
	t.Helper()
	counts := map[string]int{}
	if len(questions) == 0 {
		return counts
	}
	var statements, want []string
	for _, q := range questions {
		allows := q.allows()
		statements, want = append(statements, q.sql(allows)), append(want, map[bool]string{true: q.ifSo, false: q.ifNot}[allows])
	}
	b.become(t, questions[0].session)
	for i, got := range b.gateway.Texts(t, `SELECT attempt(statement) FROM unnest($1::text[]) statement`, statements) {
		outcome, _, _ := strings.Cut(got, ":")
		if counts[outcome]++; !strings.Contains(want[i], outcome) {
			t.Errorf("%s\ngot %s, want %s\n%s", statements[i], got, want[i], questions[i].circumstances())
		}
	}
	return counts
}

// circumstances shows what bears on a question.
func (q question) circumstances() string {
	s := q.session
	var text strings.Builder
	fmt.Fprintf(&text, "as %q, active %t, human %t, claim %q\n", s.name(), s.me() != "", s.isHuman(), s.claim)
	for _, g := range s.grants {
		if !s.isInForce(g) {
			continue
		}
		fmt.Fprintf(&text, "  %s in %v", g.role.code, g.modelPlace)
		if g.source != nil {
			fmt.Fprintf(&text, ", from %s of %s in %v", g.source.role.code, g.source.holder.id, g.source.modelPlace)
		}
		text.WriteString("\n")
		for _, p := range g.role.permissions {
			for m := q.table; m != nil; m = m.parent {
				text.WriteString(only(p.names(m), "    "+p.String()+"\n"))
			}
		}
	}
	for m := q.table; m != nil; m = m.parent {
		fmt.Fprintf(&text, "  %s: %v\n", m.name, m.rows)
	}
	return text.String()
}
