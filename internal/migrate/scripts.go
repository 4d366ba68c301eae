package migrate

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/assume"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/script"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// replayScripts stands in for the runners other than goose. It keeps no history.
func replayScripts(ctx context.Context, c *charter.Charter, target connect.Target, absent assume.Absent) error {
	folder, err := layout.Open(c.Migrations, c.Format)
	if err != nil {
		return err
	}
	paths, err := folder.Ups()
	if err != nil {
		return err
	}
	for _, path := range paths {
		text, err := textfile.Read(path)
		if err != nil {
			return err
		}
		if err := checkAnnotations(path, text, c.Format); err != nil {
			return err
		}
		if plain := extension.Inline(text); plain != text {
			text = layout.WithoutGoose(layout.FromGoose(plain).Up)
		}
		if err := runScript(ctx, target, path, absent.PassOver(text)); err != nil {
			return err
		}
	}
	return nil
}

// checkAnnotations refuses a file that the real runner would refuse, or whose Down it would run.
func checkAnnotations(path, text string, runner layout.Runner) error {
	var problems diag.Problems
	switch found := layout.Annotated(text); {
	case runner == layout.RunDbmate && found != layout.Dbmate:
		problems.Add(diag.Pos{File: path}, "dbmate refuses a file without -- migrate:up", "add that line and -- migrate:down, or correct the charter's format")
	case runner != layout.RunDbmate && found != layout.Plain:
		problems.Add(diag.Pos{File: path}, fmt.Sprintf("this file is annotated for %s, and with format: %s its Down would run after its Up", found, runner),
			"keep only its Up, or correct the charter's format")
	}
	return problems.Err()
}

var (
	controlsTransaction = regexp.MustCompile(`(?i)^(begin|start|commit|end|rollback)\b`)
	copiesFromScript    = regexp.MustCompile(`(?is)^copy\b.*\bfrom\s+stdin\b`)
	copyData            = regexp.MustCompile(`(?ms)\A[^\n]*\n(.*?)^\\\.$`)
)

// needNoTransaction are the errors of CREATE INDEX CONCURRENTLY, of using a new enum value, and of a procedure that commits.
var needNoTransaction = []string{"25001", "55P04", "2D000"}

// runScript gives a file a session of its own, and one transaction if it can have one: runners differ in that, and a
// file that works under its own works in one of the two ways.
func runScript(ctx context.Context, target connect.Target, path, text string) error {
	s := script.Read(&model.Source{Name: path, Text: text})
	if len(s.Unchecked) > 0 {
		return diag.Problems{{Pos: s.Unchecked[0].At.Pos(), Cause: s.Unchecked[0].Reason, Fix: "mend the file, or give generate a database with --db"}}
	}
	conn, err := target.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)

	if !slices.ContainsFunc(s.Statements, func(p sqlparse.Piece) bool { return controlsTransaction.MatchString(p.Text) }) {
		err := pgx.BeginFunc(ctx, conn, func(pgx.Tx) error { return runStatements(ctx, conn.PgConn(), s) })
		if failed, ok := errors.AsType[*pgconn.PgError](err); !ok || !slices.Contains(needNoTransaction, failed.Code) {
			return err
		}
	}
	if err := runStatements(ctx, conn.PgConn(), s); err != nil || conn.PgConn().TxStatus() == 'I' {
		return err
	}
	return diag.Problems{{Pos: diag.Pos{File: path}, Cause: "this file starts a transaction and does not end it", Fix: "add COMMIT"}}
}

func runStatements(ctx context.Context, conn *pgconn.PgConn, s script.Script) error {
	for _, statement := range s.Statements {
		var err error
		if copiesFromScript.MatchString(statement.Text) {
			var rows string
			if data := copyData.FindStringSubmatch(s.Source.Text[statement.End():]); data != nil {
				rows = data[1]
			}
			_, err = conn.CopyFrom(ctx, strings.NewReader(rows), statement.Text)
		} else {
			_, err = conn.Exec(ctx, statement.Text).ReadAll()
		}
		if err == nil {
			continue
		}
		position := 0
		if failed, ok := errors.AsType[*pgconn.PgError](err); ok {
			position = int(failed.Position)
			adviseDetach(failed)
		}
		line := lineOfLast(s.Source.Text, statement.Start, []string{statement.Text}, position)
		return fmt.Errorf("%s: %w", diag.Pos{File: s.Source.Name, Line: line}, err)
	}
	return nil
}
