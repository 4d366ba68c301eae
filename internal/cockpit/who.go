package cockpit

import (
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
)

// tabsSection leads auditors and administrators to the other pages of Access.
func tabsSection(v *visit) (view, error) {
	if isOffered, err := audits(v); !isOffered {
		return view{}, err
	}
	return view{template: "access tabs"}, nil
}

// able is a principal that can, with one grant that says so.
type able struct {
	gen.CharterAblePrincipal
	Total int // principals in the whole answer
}

type whoCan struct {
	tableChoice
	Verbs      []string
	IsAnswered bool
	At         pgtype.Timestamptz
	list[able]
	Limits    []string
	Explained string
	Reasons   []gen.CharterExplanation // for one person, in place of the list
}

func whoPage(v *visit) (_ view, err error) {
	shown := whoCan{Verbs: []string{"view", "edit", "insert", "update", "delete", "approve", "delegate"}}
	if shown.Tables, err = query[keyedTable](v, "tables"); err == nil && v.Asked("table") != "" {
		shown.IsAnswered, err = v.try(func() error { return shown.ask(v) })
	}
	return view{"who", "Who can do what", shown}, err
}

func (w *whoCan) ask(v *visit) error {
	resource, key, err := v.askedRow(w.Tables)
	if err != nil {
		return err
	}
	if w.Explained, err = v.identify(v.Asked("why")); err != nil {
		return err
	} else if w.Explained != "" {
		if key == nil || v.Asked("at") != "" {
			return inputError("There is no answer: reasons are given for one row as it is now, so give a key and no time.")
		}
		if err := v.learnNames([]string{w.Explained}); err != nil {
			return err
		}
		w.Reasons, err = v.q.ExplainRow(v.Context(), gen.ExplainRowParams{Verb: v.Asked("verb"), Resource: resource, RowKey: key, PrincipalID: &w.Explained})
		return err
	}
	if w.At, err = v.askedTime("at", "2006-01-02T15:04"); err != nil {
		return err
	}
	w.Limits, err = connect.CollectNotices(v.tx.Conn().PgConn(), func() (err error) {
		w.list, err = queryAnswer[able](v, "holders", v.Asked("verb"), resource, key, w.At)
		return err
	})
	if err != nil {
		return err
	}
	return learnNamesIn(v, w.Items, func(a able) []string { return []string{a.PrincipalID, a.DelegatedBy} })
}
