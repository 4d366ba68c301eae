package verify

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/kitversion"
)

// isHollow reports whether the kit came from a schema-only dump. Its other faults are findings of their own.
func isHollow(ctx context.Context, tx pgx.Tx) bool {
	_, err := kitversion.Read(tx.QueryRow(ctx, kitversion.Query))
	return errors.Is(err, kitversion.ErrHollow)
}

func hollowFinding() Finding {
	return Finding{Check: "version", Object: "the kit", Problem: kitversion.HollowCause, Advice: kitversion.HollowFix}
}
