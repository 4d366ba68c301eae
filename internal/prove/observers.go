package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// proveObservers checks that each observer is shut out of the tables, and gets from its views what is listed.
func (p *prover) proveObservers(ctx context.Context) error {
	views := compile.ObserverViews(p.charter)
	for _, observer := range p.charter.Observers {
		subject := Subject{"observer", observer.Role}
		var bases []sqltext.Name
		for _, t := range p.tables {
			bases = append(bases, t.Name)
		}
		for _, observed := range observer.Tables {
			if !slices.Contains(bases, observed.Name) {
				bases = append(bases, observed.Name)
			}
		}

		for _, name := range slices.DeleteFunc(bases, func(name sqltext.Name) bool { return !p.isChosen(name) }) {
			var observed *compile.ObserverView
			if i := slices.IndexFunc(views, func(v compile.ObserverView) bool { return v.Role == observer.Role && v.Name == name }); i >= 0 {
				observed = &views[i]
			}
			for _, id := range observerCells(subject, name, observed) {
				if err := p.checkObserver(ctx, id, name, observed); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func observerCells(subject Subject, name sqltext.Name, observed *compile.ObserverView) []CellID {
	var ids []CellID
	for _, verb := range statementVerbs {
		ids = append(ids, CellID{name.String(), subject, verb, AnyRow})
		switch {
		case observed == nil:
		case verb != View:
			ids = append(ids, CellID{name.String(), subject, verb, ViaView})
		case observed.Where.Text != "":
			ids = append(ids, CellID{name.String(), subject, verb, Columns}, CellID{name.String(), subject, verb, Filter})
		default:
			ids = append(ids, CellID{name.String(), subject, verb, Columns})
		}
	}
	return ids
}

func (p *prover) checkObserver(ctx context.Context, id CellID, name sqltext.Name, observed *compile.ObserverView) error {
	found := p.catalog.Table(name)
	switch reason := p.login.cannotBecome(id.Subject.Name); {
	case found == nil:
		p.tally.record(id, disagreed("the database has no table "+name.String()))
		return nil
	case reason != "":
		p.tally.record(id, leftOpen(reason))
		return nil
	case id.Case == AnyRow:
		return p.checkShut(ctx, id, name, someColumn(found))
	case id.Case == ViaView:
		return p.checkShut(ctx, id, observed.ViewName, observed.Visible[0].Text)
	}

	check := p.checkColumns
	if id.Case == Filter {
		check = p.checkFilter
	}
	v, err := check(ctx, id.Subject, observed)
	switch refused := refusal(err); {
	case refused != nil && isBusy(refused):
		v = leftOpen(busyPrefix + describeError(refused))
	case refused != nil:
		v = disagreed(fmt.Sprintf("%s selects from %s, and got %s", id.Subject, observed.ViewName, describeError(refused)))
	case err != nil:
		return err
	}
	p.tally.record(id, v)
	return nil
}

func (p *prover) checkColumns(ctx context.Context, subject Subject, observed *compile.ObserverView) (verdict, error) {
	var got []string
	err := p.as(ctx, subject.Name, func() error {
		rows := p.query(ctx, render("columns", observed.ViewName))
		for _, field := range rows.FieldDescriptions() {
			got = append(got, field.Name)
		}
		rows.Close()
		return rows.Err()
	})
	if want := charter.Texts(observed.Visible); !slices.Equal(got, want) {
		return disagreed(fmt.Sprintf("%s selects from %s: the charter shows (%s), and the database shows (%s)",
			subject, observed.ViewName, sqltext.Idents(want), sqltext.Idents(got))), err
	}
	return agreed, err
}

// checkFilter looks each sampled row up in the view. It passes only if the filter both kept a row and dropped one.
func (p *prover) checkFilter(ctx context.Context, subject Subject, observed *compile.ObserverView) (verdict, error) {
	t, visible := p.table(observed.Name), charter.Texts(observed.Visible)
	switch {
	case t == nil:
		return leftOpen("only the rows of a governed table can be sampled"), nil
	case len(t.found.Key) == 0 || slices.ContainsFunc(t.found.Key, func(name string) bool { return !slices.Contains(visible, name) }):
		return leftOpen("the view does not show a key to find a row by"), nil
	}
	outcomes := map[bool]bool{}
	for _, r := range t.rows {
		result, err := p.evaluateOn(ctx, observed.Where.Text, r)
		if !result.isKnown {
			return leftOpen("the filter reads more than the row, so only a scenario can say what to expect"), err
		}
		query := rowStatement{Table: observed.ViewName}
		for _, name := range t.found.Key {
			query.Values = append(query.Values, assignment{name, constant(r.values[name])})
		}
		var got bool
		err = p.as(ctx, subject.Name, func() (err error) {
			got, err = pgx.CollectExactlyOneRow(p.query(ctx, render("observed", query)), pgx.RowTo[bool])
			return err
		})
		if want := same(result.value, new("true")); err != nil || got != want {
			return disagreed(fmt.Sprintf("%s selects %s from %s: the charter %s the row, and the database %s it",
				subject, r, query.Table, showing(want), showing(got))), err
		}
		outcomes[got] = true
	}
	if len(outcomes) < 2 {
		return leftOpen("the sample lacks a row that the filter keeps, or one that it drops"), nil
	}
	return agreed, nil
}
