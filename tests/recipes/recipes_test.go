// Package recipes runs the code blocks of docs/recipes.md, app-tests.md and maintenance.md with the real libraries.
// tests/recipes/install fetches those that Debian lacks.
//
// A small program in testdata calls each block of recipes.md. It takes a URL and then steps, and prints a line for each:
//
//	titles|USER                   the titles that USER sees, or with no USER those seen outside a transaction
//	set|USER|ID|STATUS|REASON     the request's code, if there is one
//
// Where the database refuses, the line is the SQLSTATE.
package recipes

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

// runners lay a block out beside its program, and return the command that runs it. The keys are the page's headings.
var runners = map[string]func(t *testing.T, block string) []string{
	"database/sql":  inGo("sql"),
	"GORM":          inGo("gorm"),
	"node-postgres": inNode("with_pg.js"),
	"Drizzle":       inNode("with_drizzle.js"),
	"Django":        inPython("django"),
	"SQLAlchemy":    inPython("sqlalchemy"),
}

var expenses = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.Example(t, db, "expenses").Apply(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "ann", true, "staff department 1")
	project.AddPrincipal(t, admin, "o'neil", true, "staff department 1")
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	project.AddPrincipal(t, admin, "liz", true, "department_lead department 1")
	project.AddPrincipal(t, admin, "pat", true, "president platform")
	admin.Run(t, `INSERT INTO expense (id, title, amount, dept_id, created_by) VALUES (1, 'taxi', 20, 1, 'ann'), (2, 'hotel', 90, 1, 'o''neil')`)
})

func TestEachRecipeActsAsAPrincipalAndProposes(t *testing.T) {
	harness.Slow(t, "runs programs in other languages")
	blocks := readBlocks(t)
	for name, runner := range runners {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tellStory(t, runner(t, blocks[name]))
		})
	}
}

func tellStory(t *testing.T, command []string) {
	db := expenses.Clone(t)
	gateway, owner := project.Gateway(t, db, "anyone"), db.Owner(t)
	const reason, theRequest = `it's "due": 100% ? $1 :now`, "the request's code"
	story := []struct{ step, answer string }{
		{"titles|ann", "taxi"},
		{"titles|", ""}, // the same connection, after the commit
		{"titles|o'neil", "hotel"},
		{"titles|stranger", string(pgcharter.ErrUnknownPrincipal)},
		{"set|ann|2|submitted|", ""}, // not hers, so it stays a draft
		{"set|ann|1|paid|" + reason, string(pgcharter.ErrMoveNotAllowed)},
		{"titles|", ""}, // and after a rollback
		{"set|ann|1|submitted|", ""},
		{"set|lee|1|paid|" + reason, theRequest},
		{"titles|lee", "taxi,hotel"},
	}
	command = append(command, gateway.URL)
	for _, s := range story {
		command = append(command, s.step)
	}
	answers := strings.Split(strings.TrimSuffix(output(t, command...), "\n"), "\n")
	if len(answers) != len(story) {
		t.Fatalf("got %d answers to %d steps: %q", len(answers), len(story), answers)
	}

	code := owner.Text(t, `SELECT request_code FROM charter.approval_requests WHERE proposer = 'lee' AND reason = $1`, reason)
	for i, s := range story {
		if want := strings.Replace(s.answer, theRequest, code, 1); answers[i] != want {
			t.Errorf("step %d, %s: got %q, want %q", i+1, s.step, answers[i], want)
		}
	}
	owner.Want(t, "1", `SELECT count(*) FROM charter.approval_requests`)
	owner.Want(t, "submitted,draft", `SELECT status FROM expense ORDER BY id`)

	for _, voter := range []string{"pat", "liz"} {
		gateway.Run(t, `BEGIN; SELECT charter.act_as('`+voter+`')`)
		gateway.Run(t, `SELECT charter.vote($1, 'approve')`, code)
		gateway.Run(t, `COMMIT`)
	}
	owner.Want(t, "paid,draft", `SELECT status FROM expense ORDER BY id`)
}

var fencedBlock = regexp.MustCompile("(?s)```\\w*\n(.*?)```")

func readPage(t *testing.T, name string) string {
	return (&project.Project{Dir: harness.Root(t)}).Read(t, "docs/"+name)
}

// readBlocks returns each section's code. A block that no runner would run fails the test.
func readBlocks(t *testing.T) map[string]string {
	blocks := map[string]string{}
	for section := range strings.SplitSeq(readPage(t, "recipes.md"), "\n## ") {
		heading, _, _ := strings.Cut(section, "\n")
		for _, block := range fencedBlock.FindAllStringSubmatch(section, -1) {
			if runners[heading] == nil || blocks[heading] != "" {
				t.Fatalf("nothing runs this block under %q:\n%s", heading, block[1])
			}
			blocks[heading] = block[1]
		}
	}
	if len(blocks) != len(runners) {
		t.Fatalf("the page has %d recipes, want %d", len(blocks), len(runners))
	}
	return blocks
}

// layOut copies a folder of testdata, and adds one file.
func layOut(t *testing.T, folder, file, text string) string {
	p := &project.Project{Dir: t.TempDir()}
	if err := os.CopyFS(p.Dir, os.DirFS(filepath.Join("testdata", folder))); err != nil {
		t.Fatal(err)
	}
	p.Write(t, file, text)
	return p.Dir
}

func inGo(program string) func(*testing.T, string) []string {
	return func(t *testing.T, block string) []string {
		dir := layOut(t, "go", program+"/recipe.go", "package main\n\n"+block)
		offline := exec.CommandContext(t.Context(), "go", "-C", dir, "list", "-deps", "./"+program)
		offline.Env = append(os.Environ(), "GOPROXY=off")
		if said, err := offline.CombinedOutput(); err != nil && bytes.Contains(said, []byte("GOPROXY=off")) {
			harness.Missing(t, "the recipes' Go modules are not downloaded (tests/recipes/install does that)")
		}
		binary := filepath.Join(dir, "recipe.exe")
		output(t, "go", "-C", dir, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, "./"+program)
		return []string{binary}
	}
}

func inNode(program string) func(*testing.T, string) []string {
	return func(t *testing.T, block string) []string {
		node, installation := harness.NeedTool(t, "node"), filepath.Join(harness.Root(t), ".cache", "recipes")
		dir := layOut(t, "node", "recipe.js", block)
		installed, _ := os.ReadFile(filepath.Join(installation, "installed.json"))
		if string(installed) != (&project.Project{Dir: dir}).Read(t, "package-lock.json") {
			harness.Missing(t, "the recipes' npm packages are not installed (tests/recipes/install does that)")
		}
		if err := os.Symlink(filepath.Join(installation, "node_modules"), filepath.Join(dir, "node_modules")); err != nil {
			t.Fatal(err)
		}
		return []string{node, filepath.Join(dir, program)}
	}
}

func inPython(library string) func(*testing.T, string) []string {
	return func(t *testing.T, block string) []string {
		return []string{pythonWith(t, library), filepath.Join(layOut(t, "python", "recipe.py", block), "with_"+library+".py")}
	}
}

func pythonWith(t *testing.T, library string) string {
	// Debian's packages are for its own Python, which need not be the first on PATH.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import psycopg2, "+library).Run() == nil {
			return python
		}
	}
	harness.Missing(t, "no python3 has "+library+" and psycopg2")
	return ""
}

func output(t *testing.T, command ...string) string {
	t.Helper()
	// A recipe that keeps its connection would leave the next step waiting for the pool.
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr = &complaints
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command[0], err, printed, &complaints)
	}
	return string(printed)
}
