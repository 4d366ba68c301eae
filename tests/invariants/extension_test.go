package invariants

import (
	"errors"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// withExtensionFiles gives the options for a server that has the extension's files.
func withExtensionFiles(t *testing.T, binDir string) throwaway.Options {
	installation := harness.NewInstallation(t, binDir)
	if _, err := extension.Write(installation.ExtensionDir); err != nil {
		t.Fatal(err)
	}
	return throwaway.Options{BinDir: installation.BinDir}
}

// withoutExtension leaves out a schema's entries for the extension itself.
func withoutExtension(schema string) string {
	var kept strings.Builder
	for line := range strings.Lines(schema) {
		if !strings.HasPrefix(line, "extension pgcharter:") {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

const extensionCount = `SELECT count(*) FROM pg_extension WHERE extname = 'pgcharter'`

func TestMG3_TheExtension(t *testing.T) {
	t.Parallel()
	server := harness.NewServer(t, withExtensionFiles(t, ""))
	plain := tickets.Clone(t)

	t.Run("builds the same objects, and its Down keeps records", func(t *testing.T) {
		p := project.New(t, server.NewDB(t), ticketSchema, "kit: extension"+ticketCharter)
		bare := p.DB.Schema(t)
		admin := p.Apply(t).DB.Owner(t)
		admin.Want(t, "1", extensionCount)
		wantSameState(t, "as an extension", plain.Schema(t), withoutExtension(p.DB.Schema(t)))
		project.Human(t, p.DB, "lee", "department_lead department 1").Want(t, "1,2,3,4", ticketIDs)

		for range migrations.Latest() {
			p.Down(t)
		}
		if _, err := migrate.Down(t.Context(), p.MigrateOptions(), false); !errors.Is(pgcharter.Translate(err), pgcharter.ErrWouldLoseRecords) {
			t.Fatalf("down gave %v", err)
		}
		admin.Want(t, "1", extensionCount)
		if _, err := migrate.Down(t.Context(), p.MigrateOptions(), true); err != nil {
			t.Fatal(err)
		}
		wantSameState(t, "after a forced down", bare, p.DB.Schema(t))
	})

	t.Run("comes and goes without touching a kit that is there", func(t *testing.T) {
		p := project.New(t, server.NewDB(t), ticketSchema, ticketCharter).Apply(t)
		admin, lee := p.DB.Owner(t), project.Human(t, p.DB, "lee", "department_lead department 1")
		lee.Refused(t, denied, `CREATE EXTENSION pgcharter`)
		admin.Run(t, `CREATE EXTENSION pgcharter; DROP EXTENSION pgcharter CASCADE`)
		wantSameState(t, "after DROP EXTENSION", plain.Schema(t), p.DB.Schema(t))
		lee.Want(t, "1,2,3,4", ticketIDs)
	})

	t.Run("refuses a schema charter that is not the kit, and a kit of another owner", func(t *testing.T) {
		p := project.New(t, server.NewDB(t), `CREATE SCHEMA charter`, "kit: extension")
		p.DB.Owner(t).Refused(t, "42P06", `CREATE EXTENSION pgcharter`)
		p.DB.Superuser(t).Run(t, `DROP SCHEMA charter; CREATE EXTENSION pgcharter`)
		p.Generate(t)
		if err := installAs(t, p, p.DB.OwnerURL()); harness.SQLState(err) != denied || !strings.Contains(err.Error(), "installed the kit") {
			t.Fatalf("migrating on a superuser's kit gave %v", err)
		}
	})

	t.Run("is needed neither for a replay nor once the kit key changes", func(t *testing.T) {
		p := project.Example(t, server.NewDB(t), "expenses")
		p.EditCharter(t, "preset:", "kit: extension\npreset:")
		p.Apply(t)
		if report, err := generate.Run(t.Context(), generate.Options{CharterFile: p.CharterFile()}); err != nil || len(report.Files) > 0 {
			t.Fatalf("replaying the folder gave %v, %v", report.Files, err)
		}
		managed := &project.Project{Dir: p.Dir, DB: harness.NewDB(t)}
		if managed.DB.Owner(t).Text(t, `SELECT count(*) FROM pg_available_extensions WHERE name = 'pgcharter'`) == "0" {
			if err := installAs(t, managed, managed.DB.OwnerURL()); err == nil || !strings.Contains(err.Error(), "no files for version 1") {
				t.Fatalf("a server without the files gave %v", err)
			}
		}

		p.EditCharter(t, "kit: extension", "kit: external")
		p.Refused(t, "keep kit: extension")
		p.EditCharter(t, "kit: external", "kit: migrations")
		p.Refused(t, "generate --replace-kit")
		options := p.Options()
		options.ReplaceKit = true
		if report, err := generate.Run(t.Context(), options); err != nil || len(report.Files) != migrations.Latest()+1 {
			t.Fatalf("--replace-kit wrote %v, %v; want the kit's files and the lock", report.Files, err)
		}
		p.Apply(t)
		managed.Up(t)
		wantSameState(t, "after the change", withoutExtension(p.DB.Schema(t)), managed.DB.Schema(t))
	})
}
