package verify

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

type laggingSequence struct {
	Name    string
	Highest int64
}

// checkSequences comes before the checks whose mends write to the log, which needs a free number.
func (v *verifier) checkSequences(ctx context.Context, tx pgx.Tx) error {
	if v.record == nil || !v.mayCall("lagging_sequences") {
		return nil
	}
	lagging, err := list[laggingSequence](ctx, tx, query("sequences.sql"))
	if err != nil {
		return fmt.Errorf("reading the kit's sequences: %w", err)
	}
	for _, s := range lagging {
		v.add(Finding{Check: kindSequence, Object: "sequence " + s.Name,
			Problem: fmt.Sprintf("sequence %s is behind its table, which has number %d, so the kit's next rows there fail or come out of order", s.Name, s.Highest)},
			fmt.Sprintf("SELECT pg_catalog.setval(%s, greatest(%d, last_value)) FROM %s", sqltext.Literal(s.Name), s.Highest, s.Name))
	}
	return nil
}
