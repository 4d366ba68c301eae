package harness

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// Run executes SQL that must succeed, and returns the number of rows affected. Without arguments
// the SQL may be several statements.
func (c *Conn) Run(t testing.TB, sql string, args ...any) int64 {
	t.Helper()
	tag, err := c.Exec(t.Context(), sql, args...)
	if err != nil {
		c.fail(t, sql, args, "%s", describe(err))
	}
	return tag.RowsAffected()
}

// Texts returns the first column of each row as Postgres prints it, but booleans as true and false
// and a null as NULL.
func (c *Conn) Texts(t testing.TB, sql string, args ...any) []string {
	t.Helper()
	inText := append([]any{pgx.QueryResultFormats{pgx.TextFormatCode}}, args...)
	rows, _ := c.Query(t.Context(), sql, inText...) // CollectRows reports the error
	texts, err := pgx.CollectRows(rows, firstAsText)
	if err != nil {
		c.fail(t, sql, args, "%s", describe(err))
	}
	return texts
}

func firstAsText(row pgx.CollectableRow) (string, error) {
	switch values := row.RawValues(); {
	case len(values) == 0:
		return "", errors.New("the query returns no column")
	case values[0] == nil:
		return "NULL", nil
	case row.FieldDescriptions()[0].DataTypeOID == pgtype.BoolOID:
		return fmt.Sprint(string(values[0]) == "t"), nil
	default:
		return string(values[0]), nil
	}
}

// Text is Texts for a query that must return exactly one row.
func (c *Conn) Text(t testing.TB, sql string, args ...any) string {
	t.Helper()
	texts := c.Texts(t, sql, args...)
	if len(texts) != 1 {
		c.fail(t, sql, args, "got %d rows %q, want one", len(texts), texts)
	}
	return texts[0]
}

// Want checks that Texts, joined with commas, equals want: "3", "true", "1,2,5", or "" for no rows.
func (c *Conn) Want(t testing.TB, want, sql string, args ...any) {
	t.Helper()
	if got := strings.Join(c.Texts(t, sql, args...), ","); got != want {
		c.fail(t, sql, args, "got %q, want %q", got, want)
	}
}

// Refused checks that the SQL fails with that SQLSTATE, and returns the error.
func (c *Conn) Refused(t testing.TB, sqlstate, sql string, args ...any) *pgconn.PgError {
	t.Helper()
	tag, err := c.Exec(t.Context(), sql, args...)
	if err == nil {
		c.fail(t, sql, args, "succeeded (%s), want SQLSTATE %s", tag, sqlstate)
	}
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || refusal.Code != sqlstate {
		c.fail(t, sql, args, "want SQLSTATE %s, got %s", sqlstate, describe(err))
	}
	return refusal
}

// SQLState is the code of a Postgres error, or "" for nil and for any other error.
func SQLState(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

func (c *Conn) fail(t testing.TB, sql string, args []any, format string, details ...any) {
	t.Helper()
	const longest = 2000
	if sql = strings.TrimSpace(sql); len(sql) > longest {
		sql = sql[:longest] + "..."
	}
	if len(args) > 0 {
		sql += fmt.Sprintf("\nwith %v", args)
	}
	t.Fatalf("%s\nas %s: %s", fmt.Sprintf(format, details...), c.Name, sql)
}

// describe adds the parts of a Postgres error that its Error method leaves out.
func describe(err error) string {
	var text strings.Builder
	text.WriteString(err.Error())
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		for _, part := range [][2]string{{"DETAIL", pgErr.Detail}, {"HINT", pgErr.Hint}, {"CONTEXT", pgErr.Where}} {
			if part[1] != "" {
				fmt.Fprintf(&text, "\n%s: %s", part[0], part[1])
			}
		}
	}
	return text.String()
}
