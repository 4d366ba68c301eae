package migrate

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// tracker follows goose through a run, to announce each file and to name the line that failed.
// goose tells only its log which statement it runs, and only its store when a file's last is done,
// so the tracker is both.
type tracker struct {
	database.StoreExtender
	folder   *folder
	progress func(string)

	file       string
	statements []string // of that file, up to the one that runs now
}

func (t *tracker) Enabled(context.Context, slog.Level) bool { return true }
func (t *tracker) WithAttrs([]slog.Attr) slog.Handler       { return t }
func (t *tracker) WithGroup(string) slog.Handler            { return t }

func (t *tracker) Handle(_ context.Context, record slog.Record) error {
	attrs := map[string]string{}
	for attr := range record.Attrs {
		attrs[attr.Key] = attr.Value.String()
	}
	if attrs["statement"] == "" {
		return nil
	}
	if attrs["source"] != t.file {
		t.file = attrs["source"]
		t.progress(map[string]string{"up": "Applying ", "down": "Undoing "}[attrs["direction"]] + t.file)
	}
	t.statements = append(t.statements, attrs["statement"])
	return nil
}

func (t *tracker) Insert(ctx context.Context, db database.DBTxConn, request database.InsertRequest) error {
	t.statements = nil
	return t.StoreExtender.Insert(ctx, db, request)
}

func (t *tracker) Delete(ctx context.Context, db database.DBTxConn, version int64) error {
	t.statements = nil
	return t.StoreExtender.Delete(ctx, db, version)
}

var (
	downSection   = regexp.MustCompile(`(?im)^--\s*\+goose\s+down`)
	noTransaction = regexp.MustCompile(`(?im)^--\s*\+goose\s+no transaction`)

	generatedDependent = regexp.MustCompile(`(?m)^(policy|trigger) "?[~!]?charter_.* depends on column `)
)

// adviseDetach is for a column that could not be changed or dropped because a generated object names it.
// Postgres's own hint is CASCADE, which would take the table's rules along.
func adviseDetach(err *pgconn.PgError) {
	if (err.Code == "0A000" || err.Code == "2BP01") && generatedDependent.MatchString(err.Detail) {
		err.Hint = `Run "pgcharter generate --detach TABLE" so that its migration comes before this one, and "pgcharter generate" after it.`
	}
}

// blame says where a migration failed, and what became of it.
func (t *tracker) blame(failure *goose.PartialError) error {
	name := failure.Failed.Source.Path
	at := diag.Pos{File: t.folder.path(name)}
	text, _ := t.folder.text(name) // without it the error only lacks its line

	cause, position := failure.Err, 0
	pgErr, fromServer := errors.AsType[*pgconn.PgError](cause)
	if fromServer {
		cause, position = pgErr, int(pgErr.Position)
	}
	start := 0
	if section := downSection.FindStringIndex(text); section != nil && failure.Failed.Direction == "down" {
		start = section[0]
	}
	at.Line = lineOfLast(text, start, t.statements, position)
	if fromServer {
		adviseDetach(pgErr)
	}

	switch {
	case noTransaction.MatchString(text):
		return fmt.Errorf("%s: %w; this file runs outside a transaction, so its earlier statements stay in effect", at, cause)
	case fromServer:
		return fmt.Errorf("%s: %w; this file was rolled back", at, cause)
	}
	return fmt.Errorf("%s: %w", at, cause) // a connection lost during the commit leaves the outcome unknown
}

// lineOfLast finds the statements in order, so that it tells equal ones apart. It returns the line
// of a position (in characters, from 1) in the last of them, or 0 if it cannot tell.
func lineOfLast(text string, offset int, statements []string, position int) int {
	line := 0
	for i, statement := range statements {
		found := strings.Index(text[offset:], statement)
		if found < 0 { // goose changed it, with ENVSUB for one
			continue
		}
		offset += found
		if i == len(statements)-1 {
			characters := []rune(statement)
			before := string(characters[:min(max(position-1, 0), len(characters))])
			line = 1 + strings.Count(text[:offset], "\n") + strings.Count(before, "\n")
		}
		offset += len(statement)
	}
	return line
}
