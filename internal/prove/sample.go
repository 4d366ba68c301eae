package prove

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/pgcharter/pgcharter/gen"
)

const (
	rowsPerState  = 3
	rowsPerLookup = 8
)

// sample reads some rows in each state, then a spread over owners, scopes and parents, then for a child
// some rows under a parent in each state.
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
	if _, err := p.read(ctx, t, t.decidingColumns(), p.options.Sample, image{}); err != nil || t.parent == nil {
		return err
	}

	if err := p.sample(ctx, t.parent); err != nil {
		return err
	}
	for _, parents := range groupBy(t.parent.rows, (*row).states) {
		if _, err := p.readChildren(ctx, t, parents[:min(len(parents), rowsPerState)]); err != nil {
			return err
		}
	}
	return nil
}

// sampleWhere adds rows whose topmost parent has a value, such as those that one holder owns.
func (p *prover) sampleWhere(ctx context.Context, t *table, rootColumn, value string) ([]*row, error) {
	if t.parent == nil {
		return p.read(ctx, t, t.decidingColumns(), rowsPerLookup, image{rootColumn: &value})
	}
	parents, err := p.sampleWhere(ctx, t.parent, rootColumn, value)
	if err != nil {
		return nil, err
	}
	return p.readChildren(ctx, t, parents[:min(len(parents), rowsPerLookup)])
}

func (p *prover) readChildren(ctx context.Context, t *table, parents []*row) ([]*row, error) {
	var children []*row
	for _, parent := range parents {
		found, err := p.read(ctx, t, distinct([]string{t.stateColumn()}), 2, rename(parent.values, t.parentKeys, t.placingColumns()))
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
	case refused != nil && refused.Code[:2] == dataException:
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("sampling %s: %w", t.Name, err)
	}
	for _, r := range rows {
		if !slices.Contains(t.rows, r) {
			t.rows = append(t.rows, r)
		}
	}
	return rows, nil
}

const dataException = "22"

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
	key := rename(r.values, t.placingColumns()[:len(t.parentKeys)], t.parentKeys)
	if t.parent == nil || slices.Contains(slices.Collect(maps.Values(key)), nil) {
		return nil, nil
	}
	parents, err := p.readWithParents(ctx, t.parent, nil, 1, key)
	if len(parents) == 0 {
		return nil, err
	}
	return parents[0], nil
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
