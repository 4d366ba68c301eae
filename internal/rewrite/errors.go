package rewrite

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgconn"
)

// RefusalError is SQL that Postgres might run, but that cannot become a request.
type RefusalError struct{ Cause, Fix string }

func (r *RefusalError) Error() string { return r.Cause + "; " + r.Fix }

func refuse(cause, fix string) error { return &RefusalError{Cause: cause, Fix: fix} }

const (
	upsertFix = "write an UPDATE for the rows that exist, and then an INSERT of the others"
	withFix   = "to use a new row's key, write WITH new AS (INSERT ... RETURNING id) INSERT ... SELECT id, ... FROM new"
)

// writtenError is Postgres's error about a statement as the user wrote it, so its position is theirs too.
type writtenError struct{ error }

func (e *writtenError) Unwrap() error { return e.error }

// placed says where in the script an error is: exactly if Postgres said so, or else by the statement if there are several.
func placed(statement clause, isOneOfSeveral bool, err error) error {
	offset := statement.tokens[0].Start
	pgErr, _ := errors.AsType[*pgconn.PgError](err)
	if pgErr != nil && pgErr.Position > 0 && errors.As(err, new(*writtenError)) {
		for range pgErr.Position - 1 {
			_, size := utf8.DecodeRuneInString(statement.script[offset:])
			offset += size
		}
		before := statement.script[:offset]
		column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
		return fmt.Errorf("line %d, column %d: %w", strings.Count(before, "\n")+1, column, err)
	}

	switch {
	case pgErr == nil:
	case pgErr.Code == "25006":
		err = refuse(pgErr.Message+", and nothing is written before approval",
			"give the value itself, or leave the column out of an INSERT so that its default fills it on approval")
	case pgErr.Code == "55000" && (pgErr.Routine == "currval_oid" || pgErr.Routine == "lastval"):
		err = refuse("no row is inserted before approval, so currval and lastval have no value", withFix)
	}
	if isOneOfSeveral {
		return fmt.Errorf("the statement on line %d: %w", strings.Count(statement.script[:offset], "\n")+1, err)
	}
	return err
}
