package connect

import (
	"cmp"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

// Describe renders any error safely for a terminal. A Postgres error within it is followed by its
// detail and hint, each on an indented line.
func Describe(err error) string {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return indented(err.Error())
	}
	// The message may quote users' values, so it gets no line breaks of its own.
	message := terminal.Line(pgErr.Message) + " (SQLSTATE " + pgErr.Code + ")"
	return indented(strings.Replace(err.Error(), pgErr.Error(), message, 1)) + particulars(pgErr)
}

func describeNotice(notice *pgconn.Notice) string {
	severity := strings.ToLower(cmp.Or(notice.SeverityUnlocalized, notice.Severity))
	return terminal.Line(severity+": "+notice.Message) + particulars((*pgconn.PgError)(notice))
}

func particulars(err *pgconn.PgError) string {
	var text string
	if err.Detail != "" {
		text += "\n  detail: " + indented(err.Detail)
	}
	if err.Hint != "" {
		text += "\n  hint: " + indented(err.Hint)
	}
	return text
}

// indented keeps the further lines of a text from passing for messages of their own.
func indented(text string) string {
	return strings.ReplaceAll(terminal.Block(text), "\n", "\n    ")
}
