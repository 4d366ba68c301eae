package connect

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// IsRefusal reports that the database denied a permission, or that one of the kit's rules said no.
func IsRefusal(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (pgErr.Code == "42501" || strings.HasPrefix(pgErr.Code, "CH"))
}
