package pgcharter

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
)

// Code is the SQLSTATE of a refusal. The constants of this type are targets for [errors.Is].
type Code string //nolint:errname // It is a SQLSTATE first.

// ErrDenied is a refused permission.
const ErrDenied Code = "42501"

func (c Code) Error() string { return "pgcharter: " + codeNames[c] + " (SQLSTATE " + string(c) + ")" }

// Translate makes a refusal match its [Code] under [errors.Is]. The *pgconn.PgError, with its hint,
// stays reachable through [errors.As], and any other error comes back as it is.
// [As] and [Migrate] translate what they return.
func Translate(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	code := Code(pgErr.Code)
	if _, known := codeNames[code]; !known || errors.Is(err, code) {
		return err
	}
	return refusalError{cause: err, code: code}
}

type refusalError struct {
	cause error
	code  Code
}

func (e refusalError) Error() string   { return e.cause.Error() }
func (e refusalError) Unwrap() []error { return []error{e.cause, e.code} }
