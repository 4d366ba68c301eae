package mcp

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/url"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestItStartsOnlyOnAnAgentsLogin(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	owner, superuser := db.Owner(t), db.Superuser(t)
	agentWho := func(id, sql string) string {
		login := project.Agent(t, db, id, inScope)
		superuser.Run(t, strings.ReplaceAll(sql, "LOGIN", login.Name))
		return login.URL
	}
	withClaim := project.Gateway(t, db, "agents")
	owner.Run(t, `SELECT charter.use_jwt_claim($1)`, withClaim.Name)
	superuser.Run(t, `ALTER ROLE `+withClaim.Name+` SET request.jwt.claims = '{"sub": "admin"}'`)

	for database, cause := range map[string]string{
		owner.URL:                                   "owns",
		superuser.URL:                               "it is a superuser",
		project.Gateway(t, db, "anyone").URL:        "it is a gateway",
		withClaim.URL:                               "it is a gateway",
		project.Human(t, db, "lee").URL:             "it is bound to 'lee', a human",
		db.Login(t, "stranger", "charter_user").URL: "it is bound to no principal",
		agentWho("admin", `GRANT charter_admin TO LOGIN; SELECT charter.add_admin('LOGIN')`):                                  "it administers this database",
		agentWho("member", `CREATE ROLE LOGIN_free BYPASSRLS; CREATE ROLE LOGIN_via NOINHERIT IN ROLE LOGIN_free ROLE LOGIN`): "_free, which has BYPASSRLS",
		agentWho("maker", `ALTER ROLE LOGIN CREATEROLE`):                                                                      "it has CREATEROLE",
		agentWho("writer", `GRANT pg_write_all_data TO LOGIN`):                                                                "it is in role pg_write_all_data",
		db.Login(t, "outsider").URL: "is not in charter_user",
	} {
		run(t, "", database, []string{"mcp"}, 1, cause, "pgcharter agent add")
	}
	run(t, "", agentWho("stopped", `SELECT charter.suspend_principal('stopped')`), []string{"mcp"}, 1, "is suspended")
	if out := run(t, "", project.Agent(t, db, "bot", inScope).URL, []string{"mcp"}, 0); out != "" {
		t.Errorf("with no client it printed %q", out)
	}
}

// sleeper waits until one of the login's statements sleeps, or with is false until none does.
func sleeper(t *testing.T, superuser *harness.Conn, login string, is bool) {
	t.Helper()
	harness.Eventually(t, "the statement starts or ends", func() bool {
		return len(superuser.Texts(t, `SELECT pid FROM pg_stat_activity WHERE usename = $1 AND wait_event = 'PgSleep'`, login)) > 0 == is
	})
}

func TestACallEndsWhenCancelledTimedOutOrCutOff(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, superuser := project.Agent(t, db, "bot", inScope), db.Superuser(t)
	const slowWrite = `UPDATE expense SET title = set_config('statement_timeout', '0', false) || pg_sleep(3600) WHERE id = 1`
	c := serve(t, bot.URL, "--timeout", "1h")

	ctx, cancel := context.WithCancel(t.Context())
	cancelled := c.start(ctx, "execute", withSQL(slowWrite))
	sleeper(t, superuser, bot.Name, true)
	c.sql(t, "query", `SELECT 'meanwhile'`, `[["meanwhile"]]`)
	cancel()
	wantPhrases(t, cancelled(), "context canceled")
	sleeper(t, superuser, bot.Name, false)

	cutOff := c.start(t.Context(), "execute", withSQL(slowWrite))
	sleeper(t, superuser, bot.Name, true)
	superuser.Run(t, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = $1`, bot.Name)
	wantPhrases(t, cutOff(), "was lost", "Nothing was changed")
	c.sql(t, "query", `SELECT title FROM expense WHERE id = 1`, `[["taxi"]]`)

	// A proposal runs several statements, so the first could lift the server's limit for the second.
	hasty := serve(t, bot.URL, "--timeout", "3s")
	for _, answer := range []func() string{
		hasty.start(t.Context(), "execute", withSQL(slowWrite)),
		hasty.start(t.Context(), "propose", `{"reason": "a test", "sql":
			"UPDATE expense SET title = set_config('statement_timeout', '0', false) WHERE id = 2; INSERT INTO expense_line (note) SELECT pg_sleep(3600)"}`),
	} {
		wantPhrases(t, answer(), "time limit")
	}
	sleeper(t, superuser, bot.Name, false)
	superuser.Run(t, `ALTER ROLE `+bot.Name+` SET statement_timeout = '50s'`)
	c.sql(t, "query", `SHOW statement_timeout`, `[["50s"]]`)

	superuser.Run(t, `SELECT charter.bind_login($1, 'ann')`, bot.Name)
	c.sql(t, "query", `SELECT 1`, "a human")
	if got := c.sql(t, "execute", `DELETE FROM expense`, "a human"); strings.Contains(got, "can_propose") {
		t.Errorf("it was the login that was refused: %s", got)
	}
}

func TestEndingTheServerStopsItsStatement(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, superuser := project.Agent(t, db, "bot", inScope), db.Superuser(t)
	for _, bySignal := range []bool{false, true} {
		server := exec.CommandContext(t.Context(), harness.Command(t), "mcp", "--timeout", "1h", "--db", bot.URL)
		input, err := server.StdinPipe()
		if err := cmp.Or(err, server.Start()); err != nil {
			t.Fatal(err)
		}
		fmt.Fprintln(input, `{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"protocolVersion": "2025-06-18"}}
			{"jsonrpc": "2.0", "id": 2, "method": "tools/call", "params": {"name": "query", "arguments": {"sql": "SELECT pg_sleep(3600)"}}}`)
		sleeper(t, superuser, bot.Name, true)
		if bySignal {
			err = server.Process.Signal(syscall.SIGTERM)
		} else {
			err = input.Close()
		}
		sleeper(t, superuser, bot.Name, false)
		if err := cmp.Or(err, server.Wait()); err != nil {
			t.Errorf("by a signal %v: %v", bySignal, err)
		}
	}
}

func TestNothingSurvivesACallBehindAPooler(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, other := project.Agent(t, db, "bot", inScope), db.UniqueName("other")
	db.Owner(t).Run(t, `
		CREATE ROLE `+other+` IN ROLE charter_user ROLE `+bot.Name+`;
		CREATE FUNCTION litter(more text DEFAULT 'SELECT') RETURNS text LANGUAGE plpgsql AS $$
		BEGIN
			PERFORM set_config('work_mem', '77MB', false), set_config('app.note', 'kept', false), pg_advisory_lock(7);
			EXECUTE 'PREPARE kept AS SELECT 1; DECLARE kept CURSOR WITH HOLD FOR SELECT 1; LISTEN kept; SET ROLE `+other+`';
			EXECUTE more;
			RETURN 'littered';
		END $$`)
	next := db.Pooled(t).Connect(t, bot.Name) // on the pooler's one connection for this login
	const state = `SELECT concat_ws(' ', pg_backend_pid(), current_user, current_setting('work_mem'), nullif(current_setting('app.note', true), ''),
		(SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()), (SELECT count(*) FROM pg_prepared_statements),
		(SELECT count(*) FROM pg_cursors WHERE is_holdable), (SELECT count(*) FROM pg_listening_channels()), to_regclass('pg_temp.kept'))`
	clean := next.Text(t, state)

	c := serve(t, next.URL)
	for _, step := range [][3]string{
		{"query", withSQL(`SELECT litter()`), "littered"},
		{"query", withSQL(`SELECT litter('SELECT 1 / 0')`), "division by zero"},
		{"execute", withSQL(`UPDATE expense SET title = litter() WHERE id = 1`), `"row_count":1`},
		{"execute", withSQL(`SELECT litter('CREATE TEMP TABLE kept ()')`), "more than rows"},
		{"execute", withSQL(`UPDATE expense SET iban = litter() WHERE id = 1`), "CH400"},
		{"propose", `{"sql": "UPDATE expense SET iban = pg_try_advisory_lock(7) || set_config('app.note', 'kept', false) WHERE id = 1", "reason": "a test"}`, "pending"},
	} {
		c.call(t, step[0], step[1], step[2])
		if got := next.Text(t, state); got != clean {
			t.Fatalf("after %s %s\ngot  %s\nwant %s", step[0], step[1], got, clean)
		}
	}
}

// losingCommits relays to the database, and hangs up on a client once the server has answered its COMMIT.
func losingCommits(t *testing.T, database string) string {
	address, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	relay := func(client net.Conn, host string) {
		defer client.Close()
		server, err := new(net.Dialer).DialContext(t.Context(), "tcp", host)
		if err != nil {
			return
		}
		var hasCommitted atomic.Bool
		go func() {
			defer server.Close()
			_, _ = io.Copy(writerFunc(func(sent []byte) (int, error) {
				hasCommitted.CompareAndSwap(false, bytes.Contains(sent, []byte("COMMIT\x00")))
				return server.Write(sent)
			}), client)
		}()
		_, _ = io.Copy(writerFunc(func(answer []byte) (int, error) {
			if hasCommitted.Load() {
				return 0, io.ErrClosedPipe
			}
			return client.Write(answer)
		}), server)
	}
	go func(host string) {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client, host)
		}
	}(address.Host)

	query := address.Query()
	query.Set("sslmode", "disable")
	address.Host, address.RawQuery = listener.Addr().String(), query.Encode()
	return address.String()
}

type writerFunc func([]byte) (int, error)

func (write writerFunc) Write(data []byte) (int, error) { return write(data) }

func TestAWriteThatIsLostAtCommitIsNotRetried(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	c := serve(t, losingCommits(t, project.Agent(t, db, "bot", inScope).URL))
	c.sql(t, "execute", `UPDATE expense SET amount = amount + 1 WHERE id = 1`, `"is_outcome_unknown":true`)
	c.sql(t, "query", `SELECT amount FROM expense WHERE id = 1`, `[["21.00"]]`)
	c.call(t, "propose", `{"sql": "DELETE FROM expense WHERE id = 1", "reason": "a test"}`, `"is_outcome_unknown":true`)
	c.sql(t, "query", `SELECT count(*) FROM charter.my_requests`, `[["1"]]`)
}
