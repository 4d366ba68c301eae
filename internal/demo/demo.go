// Package demo runs examples/expenses on a throwaway Postgres and shows what the database answers.
package demo

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/pgcharter/pgcharter/examples"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

//go:embed sql
var scripts embed.FS

// Run tells the story to out. It fails if the database allows what the story says it refuses, or the reverse.
func Run(ctx context.Context, out io.Writer, progress func(step string)) error {
	return onStage(ctx, progress, func(dba, app connect.Target) error {
		if err := build(ctx, out, dba); err != nil {
			return err
		}
		return tell(ctx, out, "sql/story.sql", dba, app)
	})
}

// onStage gives play an empty database that lasts until it returns.
func onStage(ctx context.Context, progress func(step string), play func(dba, app connect.Target) error) (err error) {
	server, err := throwaway.Start(ctx, throwaway.Options{Progress: progress})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Stop()) }()

	dba, app, err := createLogins(ctx, server.URL())
	if err != nil {
		return err
	}
	return play(dba, app)
}

// createLogins makes the ordinary logins, and gives the two that the story uses.
func createLogins(ctx context.Context, superuserURL string) (dba, app connect.Target, err error) {
	address, err := url.Parse(superuserURL)
	if err != nil {
		return dba, app, errors.New("the throwaway server's URL is malformed")
	}
	password, _ := address.User.Password()
	var sql strings.Builder
	if err := template.Must(template.ParseFS(scripts, "sql/logins.sql")).Execute(&sql, struct{ Password, Database string }{
		sqltext.Literal(password), sqltext.Ident(strings.TrimPrefix(address.Path, "/")),
	}); err != nil {
		return dba, app, err
	}

	conn, err := connect.Target{URL: superuserURL}.Conn(ctx)
	if err != nil {
		return dba, app, err
	}
	_, err = conn.Exec(ctx, sql.String())
	as := func(login string) connect.Target {
		address.User = url.UserPassword(login, password)
		return connect.Target{URL: address.String()}
	}
	return as("dba"), as("app"), errors.Join(err, conn.Close(ctx))
}

// build does what a user would: migrate the schema, generate, and migrate again. Each pair of edits is a phrase of the example's charter and its replacement.
func build(ctx context.Context, out io.Writer, dba connect.Target, edits ...string) (err error) {
	dir, err := os.MkdirTemp("", "pgcharter-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if err := os.CopyFS(dir, examples.Expenses); err != nil {
		return err
	}
	project := filepath.Join(dir, "expenses")
	folder := migrate.Options{Dir: filepath.Join(project, "db", "migrations"), Target: dba}
	if _, err := migrate.Up(ctx, folder); err != nil {
		return err
	}

	charter, err := fs.ReadFile(examples.Expenses, "expenses/charter.yaml")
	if err != nil {
		return err
	}
	charter, charterFile := []byte(strings.NewReplacer(edits...).Replace(string(charter))), filepath.Join(project, "charter.yaml")
	if err := os.WriteFile(charterFile, charter, 0o600); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nAn application has the tables expense and expense_line, and this charter.yaml:\n\n%s\n", indent(string(charter)))

	report, err := generate.Run(ctx, generate.Options{CharterFile: charterFile, Target: dba})
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "$ pgcharter generate")
	for _, path := range report.Files {
		fmt.Fprintln(out, "Wrote", filepath.ToSlash(strings.TrimPrefix(path, project+string(filepath.Separator))))
	}

	fmt.Fprintln(out, "$ pgcharter migrate up")
	steps, err := migrate.Up(ctx, folder)
	for _, step := range steps {
		fmt.Fprintln(out, "Applied", step.File)
	}
	return err
}

func indent(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if strings.TrimSpace(line) != "" {
			out.WriteString("    ")
		}
		out.WriteString(line)
	}
	return out.String()
}
