package rewrite

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// history is what the script has done to a table. Every statement is worked out from the rows as they are now, so one
// that would have seen an earlier one's changes is refused. The parts of one statement see the same rows in Postgres too.
type history struct {
	// The numbers of the first statements that did each, or 0.
	insertedBy, deletedBy int
	updatedBy             map[string]int // by column

	rows map[string]string // the operation on each stored row, by its key
}

func (h *history) noteInsert(statement int) { h.insertedBy = cmp.Or(h.insertedBy, statement) }

func (t *table) noteChange(statement int, key string, change Change) {
	if t.rows == nil {
		t.rows, t.updatedBy = map[string]string{}, map[string]int{}
	}
	t.rows[key] = change.Operation
	if change.Operation == "delete" {
		t.deletedBy = cmp.Or(t.deletedBy, statement)
		return
	}
	for _, c := range t.columns {
		if _, isGiven := change.Values[c.Name]; isGiven || c.IsGenerated {
			t.updatedBy[c.Name] = cmp.Or(t.updatedBy[c.Name], statement)
		}
	}
}

func isEarlier(by, statement int) bool { return by > 0 && by < statement }

// updatedIn gives a column that an earlier statement updates and the clause could read, or "".
func (h *history) updatedIn(statement int, c clause) string {
	hasStar := false
	for i := range c.tokens {
		hasStar = hasStar || c.is(i, "*") && c.is(i-1, "select", "distinct", ",", ".") || c.is(i, "table")
	}
	for _, name := range slices.Sorted(maps.Keys(h.updatedBy)) {
		if isEarlier(h.updatedBy[name], statement) && (hasStar || c.mentions(name)) {
			return name
		}
	}
	return ""
}

const orderFix = "put this statement first if it should see the rows as they are now, or else write the values in"

// checkMatchable refuses an UPDATE or DELETE whose choice of rows could depend on an earlier statement.
func (t *table) checkMatchable(statement int, conditions ...clause) error {
	if isEarlier(t.insertedBy, statement) {
		return refuse("it could match rows that an earlier statement inserts into "+t.name+", and those are not there before approval",
			"put the INSERT last, with its final values; to insert a row and then move it, propose a list of changes with --changes")
	}
	for _, c := range conditions {
		if name := t.updatedIn(statement, c); name != "" {
			return refuse("it chooses rows by "+sqltext.Ident(name)+", which an earlier statement changes only on approval", orderFix)
		}
	}
	return nil
}

// checkReads refuses a clause that queries what an earlier statement changes.
func (r *rewriter) checkReads(c clause) error {
	if c.queries(r.unreadable) {
		return refuse("it reads what an UPDATE in WITH returns, which is not known before approval", "select those rows from the table itself")
	}
	for _, name := range slices.Sorted(maps.Keys(r.tables)) {
		switch t := r.tables[name]; {
		case !c.queries(t.readers):
		case isEarlier(t.insertedBy, r.number):
			return refuse("it reads "+t.name+", whose new rows are not there before approval", withFix+"; or "+orderFix)
		case isEarlier(t.deletedBy, r.number) || t.updatedIn(r.number, c) != "":
			return refuse("it reads "+t.name+", which an earlier statement changes only on approval", orderFix)
		}
	}
	return nil
}

// queries reports whether one of these names stands in the FROM or USING list of the clause or of a query in it.
func (c clause) queries(names []string) bool {
	inList := []bool{false} // for each bracket that is open
	for i, token := range c.tokens {
		top := len(inList) - 1
		switch {
		case token.Is("(", "["):
			inList = append(inList, inList[top])
		case token.Is(")", "]"):
			inList = inList[:max(top, 1)]
		case token.Is("from", "using", "table") && !c.is(i-1, "distinct"):
			inList[top] = true
		case token.Is("select", "where") && !c.isNameAt(i):
			inList[top] = false
		case inList[top] && isName(token) && !c.is(i+1, ".") && slices.Contains(names, token.Name()):
			return true
		}
	}
	return false
}
