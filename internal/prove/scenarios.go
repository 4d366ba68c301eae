package prove

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/prove/scenario"
)

// rowsShown is how many rows of a wrong result are printed.
const rowsShown = 10

func (p *prover) runScenarios(ctx context.Context) ([]ScenarioResult, error) {
	results := []ScenarioResult{}
	for _, file := range p.options.Scenarios {
		if err := p.checkPrincipals(file); err != nil {
			return nil, err
		}
		err := p.undoing(ctx, func() error {
			if err := p.makeUpAll(ctx, file); err != nil {
				return err
			}
			for _, s := range file.Scenarios {
				result := ScenarioResult{Pos: s.Pos, Name: s.Name}
				if err := p.undoing(ctx, func() error { return p.runScenario(ctx, file, s, &result) }); err != nil {
					return err
				}
				results = append(results, result)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

func declaredIDs(file *scenario.File) []string {
	ids := make([]string, len(file.Principals))
	for i, who := range file.Principals {
		ids[i] = who.ID
	}
	return ids
}

// checkPrincipals finds a misspelt id, which only an administrator can tell from one that exists.
func (p *prover) checkPrincipals(file *scenario.File) error {
	var problems diag.Problems
	declared := declaredIDs(file)
	for _, s := range file.Scenarios {
		for i, step := range s.Steps {
			mayHaveSignedUp := i > 0 && !p.charter.Principals.Table.IsZero()
			if p.isAdmin && step.Principal != "" && !p.people.exists(step.Principal) && !slices.Contains(declared, step.Principal) && !mayHaveSignedUp {
				known := slices.Concat(declared, slices.DeleteFunc(slices.Collect(maps.Keys(p.people.byID)), func(id string) bool { return !p.people.exists(id) }))
				problems.Add(step.Pos, fmt.Sprintf("neither the file nor the database has a principal %q", step.Principal),
					cmp.Or(diag.DidYouMean(step.Principal, known), "declare it under principals"))
			}
		}
	}
	return problems.Err()
}

func (p *prover) canMakeUp() bool { return p.isAdmin && !p.people.isSealed }

func (p *prover) makeUpAll(ctx context.Context, file *scenario.File) error {
	if !p.canMakeUp() {
		return nil
	}
	for _, declared := range file.Principals {
		who := &principal{id: declared.ID, isHuman: declared.IsHuman}
		for _, g := range declared.Grants {
			who.grants = append(who.grants, &grant{role: &charter.Role{Code: g.Role}, place: place{g.Scope, g.Ref}})
		}
		err := p.makeUp(ctx, who)
		if refused := refusal(err); refused != nil {
			return diag.Problems{{Pos: declared.Pos, Cause: refused.Message, Fix: refused.Hint}}
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (p *prover) runScenario(ctx context.Context, file *scenario.File, s scenario.Scenario, result *ScenarioResult) error {
	result.Status = Passed
	for _, step := range s.Steps {
		v, err := p.enterStep(ctx, file, step)
		if err == nil && v.status == Passed {
			v, err = p.runStep(ctx, step)
		}
		if err != nil || v.status != Passed {
			result.Pos, result.Status, result.Detail = step.Pos, v.status, v.detail
			return err
		}
	}
	return nil
}

// enterStep is apart from the statement, so that a refusal to act is never taken for the expected one.
func (p *prover) enterStep(ctx context.Context, file *scenario.File, step scenario.Step) (verdict, error) {
	if step.IsAnonymous {
		return agreed, p.becomeWithNoPrincipal(ctx, compile.UserRole)
	}
	if step.Role != "" {
		if reason := p.login.cannotBecome(step.Role); reason != "" {
			return leftOpen(reason), nil
		}
		return agreed, p.becomeWithNoPrincipal(ctx, step.Role)
	}
	err := p.actAs(ctx, step.Principal)
	switch refused := refusal(err); {
	case refused == nil:
		return agreed, err
	case refused.Code == string(pgcharter.ErrUnknownPrincipal) && slices.Contains(declaredIDs(file), step.Principal):
		return leftOpen(fmt.Sprintf("there is no principal %q, and only an administrator of a founding database can make one up", step.Principal)), nil
	default:
		return disagreed(fmt.Sprintf("acting as %q gave %s", step.Principal, describeError(refused))), nil
	}
}

func (p *prover) runStep(ctx context.Context, step scenario.Step) (verdict, error) {
	var got answer
	run := func() (err error) {
		got, err = p.ask(ctx, step.SQL, max(len(step.Rows), rowsShown))
		return err
	}
	var err error
	if step.Error == "" {
		err = run()
	} else {
		err = p.undoing(ctx, run) // so that later steps can follow the error
	}

	switch refused := refusal(err); {
	case err != nil && refused == nil:
		return verdict{}, err
	case refused != nil && refused.Code == step.Error:
		return agreed, nil
	case refused != nil && isBusy(refused):
		return leftOpen(busyPrefix + describeError(refused)), nil
	case refused != nil:
		return disagreed(fmt.Sprintf("expected %s, and got %s", cmp.Or(step.Error, "success"), describeError(refused))), nil
	case step.Error != "":
		return disagreed(fmt.Sprintf("expected %s, and got success with a count of %d", step.Error, got.count)), nil
	case step.Count != nil && *step.Count != got.count:
		return disagreed(fmt.Sprintf("expected a count of %d, and got %d", *step.Count, got.count)), nil
	case step.Rows != nil && (got.returned != len(step.Rows) || !slices.Equal(printRows(got.rows), printRows(step.Rows))):
		return disagreed(fmt.Sprintf("expected %s, and got %s", listRows(step.Rows, len(step.Rows)), listRows(got.rows, got.returned))), nil
	}
	return agreed, nil
}

type answer struct {
	count    int64 // of the rows returned or changed
	returned int
	rows     [][]*string // the first of those returned
}

// ask uses the extended protocol, in which the server refuses a second statement.
func (s *session) ask(ctx context.Context, sql string, keep int) (answer, error) {
	var got answer
	reader := s.tx.Conn().PgConn().ExecParams(ctx, sql, nil, nil, nil, nil)
	for ; reader.NextRow(); got.returned++ {
		if got.returned < keep {
			got.rows = append(got.rows, textsOf(reader))
		}
	}
	tag, err := reader.Close()
	got.count = max(tag.RowsAffected(), int64(got.returned))
	return got, err
}

func textsOf(reader *pgconn.ResultReader) []*string {
	texts := make([]*string, len(reader.Values()))
	for i, value := range reader.Values() {
		switch {
		case value == nil:
		case reader.FieldDescriptions()[i].DataTypeOID == pgtype.BoolOID:
			texts[i] = new(fmt.Sprint(value[0] == 't'))
		default:
			texts[i] = new(string(value))
		}
	}
	return texts
}

// printRows sorts them, since access decides which rows come and not their order.
func printRows(rows [][]*string) []string {
	printed := make([]string, len(rows))
	for i, values := range rows {
		cells := make([]string, len(values))
		for j, value := range values {
			cells[j] = constant(value)
		}
		printed[i] = "(" + strings.Join(cells, ", ") + ")"
	}
	slices.Sort(printed)
	return printed
}

func listRows(rows [][]*string, total int) string {
	if total == 0 {
		return "no rows"
	}
	shown := printRows(rows)[:min(len(rows), rowsShown)]
	if total > len(shown) {
		shown = append(shown, fmt.Sprintf("and %d more", total-len(shown)))
	}
	return strings.Join(shown, " ")
}
