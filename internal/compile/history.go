package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// recorded is what the templates of history know of a table.
type recorded struct {
	guarded
	Key, Excepted []string
}

func (t *table) recorded() recorded {
	return recorded{t.guarded(), t.found.Key, charter.Texts(t.History.Except)}
}

func (cc *compiler) checkHistory(t *table) {
	if t.History == nil {
		return
	}
	if len(t.found.Key) == 0 {
		cc.problems.Add(t.Pos, fmt.Sprintf("%s has no key, so its history could not tell one row from another", t.Name), "add a primary key")
	}
	for _, word := range t.History.Except {
		if cc.findColumn(t.found, word) != nil && slices.Contains(t.found.Key, word.Text) {
			cc.problems.Add(word.Pos, fmt.Sprintf("the history of %s cannot leave out %s, which is part of the key", t.Name, sqltext.Ident(word.Text)),
				"take it out of except")
		}
	}
}

// adviseHistory names the columns that no principal reads, and that history would show to auditors.
func (cc *compiler) adviseHistory(t *table) {
	if t.History == nil {
		return
	}
	excepted := charter.Texts(t.History.Except)
	kept := slices.DeleteFunc(charter.Texts(t.Columns.Hidden.Names), func(name string) bool { return slices.Contains(excepted, name) })
	if len(kept) > 0 {
		cc.plan.Notices.Add(t.Pos, fmt.Sprintf("the history of %s keeps hidden columns, where auditors can read them: %s", t.Name, sqltext.Idents(kept)),
			"list a secret under history: {except: [...]}")
	}
}

func (cc *compiler) declareHistory(t *table) {
	if t.History == nil {
		return
	}
	cc.add(object(Object{Kind: KindRow, Name: "history", Table: t.Name, Replaces: true}, "history", t.recorded()))
	if !t.found.IsPartitioned {
		cc.addHistoryBatches(t)
	}
}

var recordsByRow = sqltext.Name{Schema: GuardSchema, Name: "records_by_row"}

// isRecordedByRow is false for a statement whose inserts and updates can be recorded together at its end, with none lost or out of order.
func (t *table) isRecordedByRow() string {
	return recordsByRow.SQL() + "(" + sqltext.Literal(t.String()) + "::regclass)"
}

func (cc *compiler) addHistoryBatches(t *table) {
	cc.add(object(Object{Kind: KindFunction, Name: recordsByRow.String(), Replaces: true}, "records_by_row", recordsByRow))
	batch := guard{Job: "batch", Body: render("history_batch", t.recorded()), IsRecorder: true, IsStable: true}
	cc.addGuard(t, batch)
	for _, operation := range []string{"insert", "update"} {
		tr := trigger{
			Name: "!charter_batch_" + operation, Table: t.Name, Event: strings.ToUpper(operation),
			When: "NOT " + t.isRecordedByRow(), Function: guardFunction(t.Name, batch.Job).SQL(),
		}
		cc.add(object(Object{Kind: KindTrigger, Name: tr.Name, Table: t.Name, Attached: true}, "batch_trigger", tr))
	}
}

// historyGuard fires before the user's own AFTER triggers, so that a change is recorded ahead of those that it sets off (RC5).
// What gives up a key is never left to the statement's end, since another row of the statement may take that key.
func (t *table) historyGuard() guard {
	if t.History == nil {
		return guard{}
	}
	g := guard{Job: "history", Body: render("history_guard", t.recorded()), IsRecorder: true, IsStable: true}
	byRow := ""
	if !t.found.IsPartitioned {
		byRow = t.isRecordedByRow()
		// With a column for its argument it is asked only once a key has changed.
		movesKey := differ("OLD", "NEW", t.keyColumns()) + " AND NOT " + recordsByRow.SQL() + "(NEW.tableoid)"
		g.Firings = []firing{{"update", movesKey, "NOT " + byRow}}
	}
	g.First = []firing{{"insert", byRow, byRow}, {"update", byRow, byRow}, {operation: "delete"}}
	return g
}

func (t *table) describeHistory() []string {
	switch {
	case t.History == nil:
		return nil
	case len(t.History.Except) == 0:
		return []string{"history records each change"}
	}
	return []string{"history records each change, except to " + sqltext.Idents(charter.Texts(t.History.Except))}
}
