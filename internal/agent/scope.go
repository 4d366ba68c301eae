package agent

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// inFlagTerms rewords the kit's refusal of its argument scope_ref, which whoever wrote --scope has never seen.
func (o Options) inFlagTerms(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	kind, reference, _ := strings.Cut(o.Scope, "=")
	switch {
	case !ok:
	case strings.HasPrefix(pgErr.Message, "scope_ref") && reference == "":
		pgErr.Message, pgErr.Hint = "--scope does not say which "+kind, "Write it as in --scope "+kind+"=1."
	case strings.HasSuffix(pgErr.Message, "takes no scope_ref"):
		pgErr.Message, pgErr.Hint = "scope "+kind+" covers everything", "Write --scope "+kind+" alone, or choose a narrower scope."
	}
	return err
}
