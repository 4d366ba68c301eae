package compile

import (
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// trigger is one trigger on a governed table.
type trigger struct {
	Name     string
	Table    sqltext.Name
	Event    string // as CREATE TRIGGER has it: "AFTER UPDATE"
	Function string // with its arguments
	EachRow  bool
	When     string
	Remark   string
	// IsOnOthers says that the table may be another role's, whose triggers we can make and not drop. They go with their function.
	IsOnOthers bool
}

func (tr trigger) object() Object {
	o := object(Object{Kind: KindTrigger, Name: tr.Name, Table: tr.Table, Attached: true, Replaces: tr.IsOnOthers}, "trigger", tr)
	return unlessFound(tr.IsOnOthers, o)
}

func (cc *compiler) addTrigger(tr trigger) { cc.add(tr.object()) }

// addPinningTrigger adds a trigger whose WHEN or function reads columns. While the table is detached it stays, under a
// WHEN that names none. Making it anew afterwards also makes open sessions forget the columns' old types.
func (cc *compiler) addPinningTrigger(tr trigger, looseWhen string) {
	o := tr.object()
	tr.When, tr.Remark = looseWhen, "Pins no column while the table is detached."
	o.Pins, o.Unpinned = []sqltext.Name{tr.Table}, tr.object().Create
	cc.add(o)
}

// anyOf joins the conditions that are not empty with OR, one to a line.
func anyOf(conditions ...string) string {
	var terms []string
	for _, condition := range conditions {
		if condition != "" {
			terms = append(terms, indented(3, condition))
		}
	}
	return strings.Join(terms, "\nOR ")
}
