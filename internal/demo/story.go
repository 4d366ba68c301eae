package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/audit"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

// scene is one paragraph of a story's file: comments to print, "\as WHO [refused]", and SQL.
type scene struct {
	narration string
	actor     string // a principal, or "dba"
	refused   bool
	sql       string
}

func readStory(file string) ([]scene, error) {
	text, err := scripts.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var scenes []scene
	for paragraph := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n\n") {
		comments, rest, _ := strings.Cut(paragraph, `\as `)
		direction, sql, _ := strings.Cut(rest, "\n")
		actor, refused := strings.CutSuffix(direction, " refused")
		scenes = append(scenes, scene{strings.ReplaceAll(comments, "-- ", ""), actor, refused, strings.TrimSpace(sql)})
	}
	return scenes, nil
}

func tell(ctx context.Context, out io.Writer, story string, dba, app connect.Target) (err error) {
	scenes, err := readStory(story)
	if err != nil {
		return err
	}
	cast, err := scripts.ReadFile("sql/cast.sql")
	if err != nil {
		return err
	}
	admin, err := dba.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, admin.Close(ctx)) }()
	if _, err := admin.Exec(ctx, string(cast)); err != nil {
		return err
	}
	gateway, err := app.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, gateway.Close(ctx)) }()

	for _, s := range scenes {
		if err := s.play(ctx, out, admin, gateway); err != nil {
			return err
		}
	}
	return verifyLog(ctx, out, admin)
}

func verifyLog(ctx context.Context, out io.Writer, admin *pgx.Conn) error {
	report, err := audit.Verify(ctx, admin, nil)
	if err != nil {
		return err
	}
	if !report.Intact {
		return fmt.Errorf("the log does not verify: %s", report.Fault)
	}
	_, err = fmt.Fprintf(out, "\nThe log is hash-chained, as pgcharter audit verify checks:\n    %d entries verified, up to the head %s\n",
		report.Verified, report.Head)
	return err
}

func (s scene) play(ctx context.Context, out io.Writer, admin, gateway *pgx.Conn) error {
	prompt := s.actor + "=> "
	fmt.Fprintf(out, "\n%s%s%s\n", s.narration, prompt, strings.ReplaceAll(s.sql, "\n", "\n"+strings.Repeat(" ", len(prompt))))

	var result strings.Builder
	run := func(tx pgx.Tx) error { return show(ctx, &result, tx, s.sql) }
	var err error
	if s.actor == "dba" {
		err = pgcharter.Translate(pgx.BeginFunc(ctx, admin, run))
	} else {
		err = pgcharter.As(ctx, gateway, s.actor, run)
	}

	_, isRefusal := errors.AsType[pgcharter.Code](err)
	switch {
	case s.refused && isRefusal:
		fmt.Fprint(out, indent(connect.Describe(err)+"\n"))
	case err != nil:
		return err
	case s.refused:
		return fmt.Errorf("the database should have refused %s: %s", s.actor, s.sql)
	default:
		fmt.Fprint(out, indent(result.String()))
	}
	return nil
}

// show prints a statement's rows as the server's own text, or its command tag.
func show(ctx context.Context, out io.Writer, tx pgx.Tx, sql string) error {
	result := tx.Conn().PgConn().ExecParams(ctx, sql, nil, nil, nil, nil).Read()
	if result.Err != nil {
		return result.Err
	}
	if len(result.Rows) == 0 {
		_, err := fmt.Fprintln(out, result.CommandTag)
		return err
	}
	rows := make([][]string, len(result.Rows))
	for i, row := range result.Rows {
		for _, cell := range row {
			rows[i] = append(rows[i], string(cell))
		}
	}
	return terminal.Table(out, columnNames(result.FieldDescriptions), rows)
}

func columnNames(fields []pgconn.FieldDescription) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return names
}
