package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// checkReads selects all the sampled rows at once, and compares each with the charter.
func (u *turn) checkReads(ctx context.Context) error {
	if !slices.Contains(u.verbs, View) {
		return nil
	}
	tuples := make([]string, len(u.t.rows))
	for i, r := range u.t.rows {
		tuples[i] = r.at.TupleID
	}
	var seen []location
	err := u.undoing(ctx, func() (err error) {
		seen, err = pgx.CollectRows(u.query(ctx, render("visible", struct {
			Table  sqltext.Name
			Tuples []string
		}{u.t.Name, tuples})), pgx.RowToStructByPos[location])
		return err
	})
	refused := refusal(err)
	if err != nil && refused == nil {
		return err
	}

	for _, r := range u.t.rows {
		v, err := u.judgeRead(ctx, r, slices.Contains(seen, r.at), refused)
		if err != nil {
			return err
		}
		u.record(View, u.casesOfQuestion(about(View, r)), v)
	}
	return nil
}

func (u *turn) judgeRead(ctx context.Context, r *row, isShown bool, refused *pgconn.PgError) (verdict, error) {
	switch want := u.sees(r); {
	case refused != nil && (isBusy(refused) || isBadValue(refused) && u.t.runsUsersSQL()):
		return leftOpen("SELECT gave " + describeError(refused)), nil
	case refused != nil:
		return disagreed(fmt.Sprintf("%s selects from the table, and got %s", u.actor, describeError(refused))), nil
	case want == unknown:
		return leftOpen(opaqueReason), nil
	case want == truthOf(isShown):
		return agreed, nil
	case isShown:
		if reason, err := u.excuseView(ctx, r); reason != "" || err != nil {
			return leftOpen(reason), err
		}
	}
	return disagreed(fmt.Sprintf("%s selects %s: the charter %s the row, and the database %s it", u.actor, r, showing(!isShown), showing(isShown))), nil
}

// runsUsersSQL says that reading the table runs a condition or a trusted policy, which may not take a made-up id or claim.
func (t *table) runsUsersSQL() bool {
	return slices.ContainsFunc(t.lineage(), func(level *table) bool { return len(level.conditionColumns)+len(level.trusted) > 0 })
}

func (u *turn) casesOfQuestion(q question) []Case {
	cases := u.casesOf(q.row)
	for _, allow := range u.roleRights(q.verb) {
		cases = append(cases, conditionCase(allow, q.verb, func(assume map[way]truth) truth {
			q.assume = assume
			return u.may(q)
		})...)
	}
	return cases
}

func showing(isShown bool) string {
	if isShown {
		return "shows"
	}
	return "hides"
}

var askedVerbs = append([]Verb{edit}, allVerbs...)

// checkCan asks can about one row of each kind. The verbs that edit stands for are asked once for all kinds of grant.
func (u *turn) checkCan(ctx context.Context) error {
	if u.service != nil {
		return nil
	}
	var rows []*row
	query := struct {
		Table             sqltext.Name
		Verbs, Attributes []string
	}{Table: u.t.Name}
	for _, r := range u.t.rows {
		if r.top() == nil && u.hasWays(u.t) {
			continue // attributes cannot say that a row has no parent, which matters to a permission that is not plain
		}
		facts, err := r.facts()
		if err != nil {
			return err
		}
		for _, verb := range askedVerbs {
			kind := u.kind()
			if slices.Contains(writeVerbs, verb) {
				kind = ""
			}
			q, want := u.expectOfCan(verb, r)
			if !u.isRepeat(fmt.Sprint("can", verb, kind, want, u.standing(r), r.states(), u.casesOfQuestion(q))) {
				rows, query.Verbs, query.Attributes = append(rows, r), append(query.Verbs, string(verb)), append(query.Attributes, facts)
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	answers, err := pgx.CollectRows(u.query(ctx, render("can", query)), pgx.RowTo[bool])
	for i, answer := range answers {
		u.judgeCan(Verb(query.Verbs[i]), rows[i], answer)
	}
	return err
}

// expectOfCan takes edit for insert and update, and counts it as the second.
func (u *turn) expectOfCan(verb Verb, r *row) (q question, want truth) {
	if q, want = about(verb, r), yes; verb == edit {
		q, want = about(Update, r), u.may(about(Insert, r))
	}
	if (q.verb == Insert || q.verb == Update || q.verb == Delete) && r.top().isFrozen() {
		return q, no
	}
	return q, min(want, u.may(q))
}

// judgeCan gives nothing for a right answer about a verb that is a statement, since only the statement proves that.
func (u *turn) judgeCan(verb Verb, r *row, answer bool) {
	q, want := u.expectOfCan(verb, r)
	switch {
	case want != unknown && want != truthOf(answer):
		u.record(q.verb, u.casesOfQuestion(q), disagreed(fmt.Sprintf("%s asks can('%s') of %s: the charter says %t, and the database says %t",
			u.actor, verb, r, !answer, answer)))
	case slices.Contains(statementVerbs, q.verb):
	case want == unknown:
		u.record(verb, u.casesOf(r), leftOpen(opaqueReason))
	default:
		u.record(verb, u.casesOfQuestion(q), agreed)
	}
}
