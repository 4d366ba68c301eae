package prove

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/gen"
)

const (
	rowsPerState  = 3
	rowsPerLookup = 8
)

// sample reads some rows in each state and with each value that a rule turns on, then a spread over owners, scopes and
// parents, then for a child some rows under each kind of parent.
func (p *prover) sample(ctx context.Context, t *table) error {
	if t.isSampled {
		return nil
	}
	t.isSampled, t.unsampled = true, "the table has no rows"
	if t.Lifecycle != nil {
		if _, err := p.read(ctx, t, []string{t.stateColumn()}, rowsPerState*len(t.states()), image{}); err != nil {
			return err
		}
	}
	for _, name := range t.judgedColumns()[len(t.decidingColumns()):] {
		if _, err := p.read(ctx, t, []string{name}, rowsPerLookup, image{}); err != nil {
			return err
		}
	}
	if _, err := p.read(ctx, t, t.decidingColumns(), p.options.Sample, image{}); err != nil {
		return err
	}
	if err := p.sampleReferenced(ctx, t); err != nil || t.parent == nil {
		return err
	}

	if err := p.sample(ctx, t.parent); err != nil {
		return err
	}
	kinds := groupBy(t.parent.rows, func(r *row) string { return r.states() + r.list(t.parent.conditionColumns) })
	for _, parents := range kinds[:min(len(kinds), p.options.Sample)] {
		if _, err := p.readChildren(ctx, t, parents[:min(len(parents), rowsPerState)]); err != nil {
			return err
		}
	}
	return nil
}

// sampleReferenced finds values that the foreign keys of the judged columns will take.
func (p *prover) sampleReferenced(ctx context.Context, t *table) error {
	for _, name := range t.judgedColumns() {
		if key := t.foreignKey(name); key != nil && p.readable(key.Table) != nil {
			if err := p.sample(ctx, p.readable(key.Table)); err != nil {
				return err
			}
		}
	}
	return nil
}

// sampleWhere adds rows that have a value, or whose ancestor has, such as those that one holder owns.
func (p *prover) sampleWhere(ctx context.Context, t *table, column columnOf, value string) ([]*row, error) {
	if t == column.t {
		return p.read(ctx, t, t.decidingColumns(), rowsPerLookup, image{column.name: &value})
	}
	parents, err := p.sampleWhere(ctx, t.parent, column, value)
	if err != nil {
		return nil, err
	}
	return p.readChildren(ctx, t, parents[:min(len(parents), rowsPerLookup)])
}

func (p *prover) readChildren(ctx context.Context, t *table, parents []*row) ([]*row, error) {
	var children []*row
	for _, parent := range parents {
		found, err := p.read(ctx, t, distinct([]string{t.stateColumn()}), 2, rename(parent.values, t.parentKeys, t.viaColumns()))
		if err != nil {
			return nil, err
		}
		children = append(children, found...)
	}
	return children, nil
}

func rename(values image, from, to []string) image {
	renamed := image{}
	for i := range from {
		renamed[to[i]] = values[from[i]]
	}
	return renamed
}

// read adds rows to the table's sample and returns them. A read that times out, or that looks for a
// value that the column cannot hold, finds nothing.
func (p *prover) read(ctx context.Context, t *table, spreadOver []string, limit int, match image) ([]*row, error) {
	var rows []*row
	err := p.undoing(ctx, func() (err error) {
		rows, err = p.readWithParents(ctx, t, spreadOver, limit, match)
		return err
	})
	switch refused := refusal(err); {
	case refused != nil && isBusy(refused):
		t.unsampled = "reading its rows gave " + describeError(refused)
		return nil, nil
	case refused != nil && isBadValue(refused):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("sampling %s: %w", t.Name, err)
	}
	for _, r := range rows {
		switch err := p.locate(ctx, r); {
		case errors.Is(err, errUnreadable):
			t.unsampled = err.Error()
		case err != nil:
			return nil, err
		case !slices.Contains(t.rows, r):
			t.rows = append(t.rows, r)
		}
	}
	return rows, nil
}

// isBadValue is true of a value that a type does not take.
func isBadValue(err *pgconn.PgError) bool { return err.Code[:2] == "22" }

func (p *prover) readWithParents(ctx context.Context, t *table, spreadOver []string, limit int, match image) ([]*row, error) {
	rows, err := p.fetch(ctx, t, spreadOver, limit, match)
	if err != nil {
		return nil, err
	}
	for i, r := range rows {
		if known := t.stored[r.at]; known != nil {
			rows[i] = known
			continue
		}
		if r.parent, err = p.findParent(ctx, r); err != nil {
			return nil, err
		}
		t.stored[r.at] = r
	}
	return rows, nil
}

func (p *prover) findParent(ctx context.Context, r *row) (*row, error) {
	t := r.table
	key := rename(r.values, t.viaColumns(), t.parentKeys)
	if t.parent == nil || slices.Contains(slices.Collect(maps.Values(key)), nil) {
		return nil, nil
	}
	parents, err := p.readWithParents(ctx, t.parent, nil, 1, key)
	if len(parents) == 0 {
		return nil, err
	}
	return parents[0], nil
}

func (r *row) refersTo(parent *row) bool {
	for i, name := range r.table.viaColumns() {
		if parent == nil || r.values[name] == nil || !same(r.values[name], parent.values[r.table.parentKeys[i]]) {
			return false
		}
	}
	return true
}

// relink finds the parent of a row whose reference to it has been changed.
func (p *prover) relink(ctx context.Context, r *row) error {
	t := r.table
	if t.parent == nil || r.refersTo(r.parent) {
		return nil
	}
	for _, known := range t.parent.rows {
		if r.refersTo(known) {
			r.parent = known
			return nil
		}
	}
	err := p.asAdmin(ctx, func() (err error) {
		r.parent, err = p.findParent(ctx, r)
		return err
	})
	if refused := refusal(err); refused != nil && isBadValue(refused) {
		return nil
	}
	return err
}

// fetch reads past the policies, and so needs the administrator's role.
func (p *prover) fetch(ctx context.Context, t *table, spreadOver []string, limit int, match image) ([]*row, error) {
	matchJSON, err := json.Marshal(match)
	if err != nil {
		return nil, err
	}
	sampled, err := p.kit.SampleRows(ctx, gen.SampleRowsParams{
		Resource: t.String(), SpreadOver: append([]string{}, spreadOver...), Match: matchJSON,
		MaxRows: int32(min(limit, MaxSample)), //nolint:gosec // It is at most MaxSample.
	})
	if err != nil {
		return nil, err
	}
	rows := make([]*row, len(sampled))
	for i, s := range sampled {
		rows[i] = &row{table: t, at: location{s.TableOid, s.TupleID}}
		if err := json.Unmarshal(s.Image, &rows[i].values); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// MaxSample is the most rows that the kit gives for one read.
const MaxSample = 1000
