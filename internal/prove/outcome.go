package prove

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const busyPrefix = "the database was busy: "

var outcomeWords = map[outcome]string{
	done:   "allows it",
	missed: "hides the row",
	denied: "denies it (42501)",
	gated:  "needs approval (" + string(gated) + ")",

	outcome(pgcharter.ErrFrozen):         "freezes the row (" + string(pgcharter.ErrFrozen) + ")",
	outcome(pgcharter.ErrNotADraft):      "wants a draft (" + string(pgcharter.ErrNotADraft) + ")",
	outcome(pgcharter.ErrMoveNotAllowed): "has no such move (" + string(pgcharter.ErrMoveNotAllowed) + ")",
}

// attempt makes a write, judges how it ended, and takes it back.
func (u *turn) attempt(ctx context.Context, w write, want expectation) (verdict, error) {
	got, wasMeddled, fault := missed, false, ""
	err := u.undoing(ctx, func() error {
		tag, err := u.tx.Exec(ctx, w.sql())
		if tag.RowsAffected() > 0 {
			got = done
		}
		switch isExpected := slices.Contains(want.outcomes, got); {
		case err == nil && isExpected && got == done:
			fault, err = u.checkFollowed(ctx, w)
		case err != nil || !u.t.hasTriggers || isExpected:
		case got == done:
			wasMeddled, err = u.wasRewritten(ctx, w)
		default:
			wasMeddled, err = u.wasDropped(ctx, w)
		}
		return err
	})
	refused := refusal(err)
	switch {
	case err != nil && refused == nil:
		return verdict{}, err
	case fault != "":
		return disagreed(fmt.Sprintf("%s %s: %s", u.actor, w, fault)), nil
	case refused != nil && isBusy(refused):
		return leftOpen(busyPrefix + describeError(refused)), nil
	case refused != nil && u.isObstacle(refused, w, want):
		return leftOpen(describeObstacle(refused)), nil
	case refused != nil:
		// A row that got past the access rules only to break another may have been rewritten on the way.
		got = outcome(refused.Code)
		wasMeddled = u.t.hasTriggers && w.new != nil && got != denied && want.outcomes[0] == denied
	}

	switch isExpected := slices.Contains(want.outcomes, got); {
	case isExpected && want.doubt != "":
		return leftOpen(want.doubt), nil
	case isExpected:
		return agreed, nil
	case wasMeddled:
		return leftOpen("a trigger of the table's own may have changed or dropped the write"), nil
	}
	return u.disagreement(ctx, w, want.outcomes[0], got, refused)
}

// disagreement is no failure where the write went further than the charter lets it, and a trusted policy says that it may.
func (u *turn) disagreement(ctx context.Context, w write, want, got outcome, refused *pgconn.PgError) (verdict, error) {
	if want == missed || want == denied && got != missed {
		if reason, err := u.excuseWrite(ctx, w); reason != "" || err != nil {
			return leftOpen(reason), err
		}
	}
	happened := outcomeWords[got]
	if refused != nil {
		happened = "gives " + describeError(refused)
	}
	return disagreed(fmt.Sprintf("%s %s: the charter %s, and the database %s", u.actor, w, outcomeWords[want], happened)), nil
}

// isObstacle is true of a refusal that says nothing of the rule under test.
func (u *turn) isObstacle(err *pgconn.PgError, w write, want expectation) bool {
	// A guard that runs before a row is changed does so within the foreign key's own statement, which spells its operators out.
	outermost := outermostFrame(err)
	isGuards := kitFrame.MatchString(outermost) || kitFrame.MatchString(err.Where) && strings.Contains(outermost, " OPERATOR(")
	switch isGuardsDenial := outcome(err.Code) == denied && isGuards; {
	case isGuardsDenial && want.isOfCascade:
		return false
	case isGuardsDenial && w.verb == Delete && slices.Contains(want.outcomes, done) && len(u.keysReached(u.t, u.t.found)) > 0:
		return true // it may be about another row of the same table
	}
	return !u.isChartersRefusal(err)
}

func outermostFrame(err *pgconn.PgError) string {
	return err.Where[strings.LastIndexByte(err.Where, '\n')+1:]
}

// wasRewritten reads the row back. A trigger that sets the owner, say, makes a forbidden write a lawful one.
func (u *turn) wasRewritten(ctx context.Context, w write) (bool, error) {
	if w.new == nil || len(u.t.found.Key) == 0 {
		return false, nil
	}
	if err := u.becomeWithNoPrincipal(ctx, adminRole); err != nil {
		return false, err
	}
	stored, err := u.fetch(ctx, u.t, nil, 1, w.new.pick(u.t.found.Key))
	columns := append(u.t.judgedColumns(), u.t.Approval.GatedColumns()...)
	return len(stored) == 0 || stored[0].differs(w.new, columns), err
}

// wasDropped tells a trigger that returned no row from a policy that hid it. FOR UPDATE is held to the
// policies for updates.
func (u *turn) wasDropped(ctx context.Context, w write) (bool, error) {
	if w.verb != Update {
		return true, nil
	}
	tag, err := u.tx.Exec(ctx, render("reachable", rowStatement{Table: u.t.Name, At: w.old.at}))
	return tag.RowsAffected() > 0, err
}

// kitFrame finds the kit or a guard in one line of an error's context, whose other words are translated.
var kitFrame = regexp.MustCompile(`[ "»«]charter(_guard)?\.`)

// isChartersRefusal is true for a missing privilege, a policy and this table's guards. It is false for what
// a user's trigger raises, even under the same SQLSTATE, and for the guard of a table that the write cascades to.
func (u *turn) isChartersRefusal(err *pgconn.PgError) bool {
	switch {
	case outcome(err.Code) != denied && !strings.HasPrefix(err.Code, "CH"):
		return false
	case err.Where == "":
		return true
	}
	outermost := outermostFrame(err)
	for above := u.t.parent; above != nil; above = above.parent {
		if outcome(err.Code) == outcome(pgcharter.ErrFrozen) && mentions(err.Message, above.Name) {
			return kitFrame.MatchString(outermost) // a parent in an undeclared state is named itself
		}
	}
	return kitFrame.MatchString(outermost) &&
		(mentions(err.Message, u.t.Name) || !slices.ContainsFunc(u.tables, func(t *table) bool { return mentions(err.Message, t.Name) }))
}

func mentions(message string, name sqltext.Name) bool {
	padded := " " + strings.NewReplacer(", ", " ", ": ", " ").Replace(message) + " "
	return strings.Contains(padded, " "+name.String()+" ")
}

// describeObstacle prefers a constraint's name to the message, which can hold a row's values.
func describeObstacle(err *pgconn.PgError) string {
	switch {
	case err.ConstraintName != "" && outcome(err.Code) != gated: // which names its rules there
		return fmt.Sprintf("constraint %s refused the write (%s)", sqltext.Ident(err.ConstraintName), err.Code)
	case isBadValue(err):
		return fmt.Sprintf("no value was found that the column takes (%s)", err.Code)
	case err.Where != "":
		return "a trigger or a cascade refused the write: " + describeError(err)
	}
	return "the write gave " + describeError(err)
}
