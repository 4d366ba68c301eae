// Package examples runs the example projects as their users would: generate, migrate, and sign in.
package examples

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	denied        = "42501"
	needsApproval = "CH400"
	approve       = `SELECT charter.vote($1, 'approve')`
)

func migrated(name string) *harness.Template {
	return harness.NewTemplate(func(t testing.TB, db *harness.DB) { project.Example(t, db, name).Apply(t) })
}

func TestExamplesGenerateQuietlyAndGoDownAndUp(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"cutter", "tac", "teams"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := project.Example(t, harness.NewDB(t), name)
			if notices := p.Generate(t).Notices; len(notices) > 0 {
				t.Errorf("generate has advice:\n%v", notices)
			}
			p.Up(t)
			if files := p.Generate(t).Files; len(files) > 0 {
				t.Errorf("a second generate wrote %v", files)
			}
			built := p.DB.Schema(t)
			p.Down(t)
			p.Up(t)
			if p.DB.Schema(t) != built {
				t.Error("down and up changed the schema")
			}
		})
	}
}
