package compile

import (
	"fmt"
	"slices"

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
	if t.History != nil {
		cc.add(object(Object{Kind: KindRow, Name: "history", Table: t.Name, Replaces: true}, "history", t.recorded()))
	}
}

// historyGuard fires before the user's own AFTER triggers, so that a change is recorded ahead of those that it sets off (RC5).
func (t *table) historyGuard() guard {
	if t.History == nil {
		return guard{}
	}
	return guard{
		Job: "history", Body: render("history_guard", t.recorded()), IsRecorder: true,
		First: []firing{{operation: "insert"}, {operation: "update"}, {operation: "delete"}},
	}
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
