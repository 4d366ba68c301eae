// Package mcp drives the built command as MCP clients do: with the official TypeScript client, which tests/mcp/install
// fetches, and with the Go one.
package mcp

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

var expenses = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.Example(t, db, "expenses").Apply(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "ann", true, "staff department 1")
	admin.Run(t, `
		COMMENT ON TABLE expense IS 'What staff have spent';
		COMMENT ON COLUMN expense.amount IS 'In euros';
		INSERT INTO expense (id, title, amount, dept_id, created_by)
		VALUES (1, 'taxi', 20, 1, 'ann'), (2, 'hotel', 90, 1, 'ann'), (3, 'elsewhere', 5, 2, 'ann'), (9007199254740993, 'monitor', 310.10, 1, 'ann');
		UPDATE expense SET status = 'submitted' WHERE id > 1`)
})

const inScope = "ai_agent department 1"

// run checks the command's exit code and that it printed each phrase, and returns what it printed.
func run(t *testing.T, dir, database string, args []string, code int, phrases ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), harness.Command(t), args...)
	cmd.Dir, cmd.Env = dir, []string{"DATABASE_URL=" + database}
	out, err := cmd.CombinedOutput()
	if err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	if got := cmd.ProcessState.ExitCode(); got != code {
		t.Fatalf("%q exited %d, want %d:\n%s", args, got, code, out)
	}
	return wantPhrases(t, string(out), phrases...)
}

func wantPhrases(t *testing.T, text string, phrases ...string) string {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in %.1500s", phrase, text)
		}
	}
	return text
}

// client has a server of its own, which must end well with the test.
type client struct {
	session *sdk.ClientSession
	server  *exec.Cmd
}

func serve(t *testing.T, database string, flags ...string) client {
	t.Helper()
	// The tests' own limit is long, so that a busy machine fails none.
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), harness.Command(t), append([]string{"mcp", "--timeout", "1m"}, flags...)...)
	cmd.Env, cmd.Stderr = []string{"DATABASE_URL=" + database}, os.Stderr
	session, err := sdk.NewClient(&sdk.Implementation{Name: "test"}, nil).Connect(t.Context(), &sdk.CommandTransport{Command: cmd}, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := session.Close(); err != nil {
			t.Errorf("the server ended with: %v", err)
		}
	})
	return client{session, cmd}
}

// start sends a call. The function that it returns gives the result as JSON, or the error of a call that has none.
func (c client) start(ctx context.Context, tool, arguments string) func() string {
	answer := make(chan string, 1)
	go func() {
		result, err := c.session.CallTool(ctx, &sdk.CallToolParams{Name: tool, Arguments: json.RawMessage(arguments)})
		if err != nil {
			answer <- err.Error()
		} else {
			answer <- result.Content[0].(*sdk.TextContent).Text
		}
	}()
	return func() string { return <-answer }
}

func (c client) call(t *testing.T, tool, arguments string, phrases ...string) string {
	t.Helper()
	return wantPhrases(t, c.start(t.Context(), tool, arguments)(), phrases...)
}

func (c client) sql(t *testing.T, tool, sql string, phrases ...string) string {
	t.Helper()
	return c.call(t, tool, withSQL(sql), phrases...)
}

func withSQL(sql string) string {
	arguments, _ := json.Marshal(map[string]string{"sql": sql})
	return string(arguments)
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v: %.500s", err, text)
	}
	return value
}
