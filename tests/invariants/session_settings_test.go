package invariants

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// eavesdropper is a session that asks for every message and plan that Postgres will send a client.
type eavesdropper struct {
	conn  *pgx.Conn
	heard strings.Builder
}

func newEavesdropper(t *testing.T, login *harness.Conn) *eavesdropper {
	t.Helper()
	config, err := pgx.ParseConfig(login.URL)
	if err != nil {
		t.Fatal(err)
	}
	e := &eavesdropper{}
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		fmt.Fprintln(&e.heard, notice.Message, notice.Detail, notice.Hint, notice.Where)
	}
	config.RuntimeParams["options"] = "-c client_min_messages=debug5 -c debug_print_plan=on -c debug_pretty_print=off -c plan_cache_mode=force_custom_plan"
	if e.conn, err = pgx.ConnectConfig(t.Context(), config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.conn.PgConn().Conn().Close() })
	return e
}

// hears reports whether a statement's results, error or messages hold the secret, as text or as a plan prints bytes.
func (e *eavesdropper) hears(t *testing.T, secret, sql string) (bool, error) {
	t.Helper()
	e.heard.Reset()
	results, err := e.conn.PgConn().Exec(t.Context(), sql).ReadAll()
	for _, result := range results {
		fmt.Fprintf(&e.heard, "%s\n", result.Rows)
	}
	if err != nil {
		fmt.Fprintf(&e.heard, "%#v\n", err)
	}
	heard := strings.Join(strings.Fields(e.heard.String()), " ")
	asPlanPrintsIt := strings.Trim(fmt.Sprintf("%d", []byte(secret)), "[]")
	return strings.Contains(heard, secret) || strings.Contains(heard, asPlanPrintsIt), err
}

func TestAP14_APrintedPlanShowsNoHiddenValue(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("max", 4, `{"note": "classified"}`)
	ann := newEavesdropper(t, o.as("ann"))
	if heard, err := ann.hears(t, "audible", `SELECT length(x || 'audible') FROM generate_series(1, 2) x`); !heard || err != nil {
		t.Fatalf("the session is not sent its own plans: %v", err)
	}
	for sql, secret := range map[string]string{
		`SELECT * FROM charter.row_capabilities('public.bill', '{"id": 4}')`:             "hidden",
		`SELECT * FROM charter.row_capabilities('public.bill_line', '{"id": 4}')`:        "hidden",
		`SELECT * FROM charter.explain_row('view', 'public.bill', '{"id": 4}')`:          "hidden",
		`SELECT charter.propose_change('public.bill', 'delete', '{"id": 4}', NULL, 'x')`: "hidden",
		`SELECT charter.escalate('public.bill', 'x', '{"id": 4}')`:                       "hidden",
		`SELECT charter.vote('` + code + `', 'approve')`:                                 "classified",
		`SELECT * FROM charter.requests`:                                                 "classified",
	} {
		if heard, _ := ann.hears(t, secret, sql); heard {
			t.Errorf("%s shows %q", sql, secret)
		}
	}
	o.admin.Want(t, "", `SELECT oid::regprocedure FROM pg_proc
		WHERE prosecdef AND pronamespace::regnamespace::text LIKE 'charter%' AND NOT proconfig @> '{client_min_messages=notice}'`)
}

func TestAP14_ATriggersMessagesDoNotReachTheVoter(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `
		CREATE FUNCTION chatter() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE WARNING 'deleting %', OLD; RETURN OLD; END $$;
		CREATE TRIGGER chatter BEFORE DELETE ON bill FOR EACH ROW EXECUTE FUNCTION chatter()`)
	o.approve(o.as("max").Text(t, `SELECT charter.propose_change('public.bill', 'delete', '{"id": 4}', NULL, 'x')`), "applied", "pat")
	if heard := o.as("pat").Notices(); len(heard) > 0 {
		t.Fatalf("the voter was told %q", heard)
	}
}

func TestAP14_RowCountsInAPlanConfirmNoGuessAtAHiddenValue(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("max", 4, `{"terms": "classified"}`)
	o.as("pat").Want(t, "pending", `SELECT charter.vote($1, 'approve', 'classified')`, code)
	for _, planner := range []string{`SET enable_nestloop = off`, `RESET ALL; SET enable_hashjoin = off`} {
		o.as("ann").Run(t, planner+`; SET jit = off`)
		for _, probe := range []string{
			`votes WHERE reason > %s`, `requests WHERE reason > %s`, `requests WHERE error_detail > %s`, `inbox WHERE reason > %s`,
			`my_requests WHERE reason > %s`, `request_changes WHERE new_value > %s`, `request_changes WHERE old_value > %s`,
		} {
			plan := func(guess string) string {
				lines := o.as("ann").Texts(t, `EXPLAIN (ANALYZE, COSTS off, TIMING off, SUMMARY off, BUFFERS off) SELECT FROM charter.`+fmt.Sprintf(probe, guess))
				return strings.ReplaceAll(strings.Join(lines, "\n"), guess, "?")
			}
			if below, above := plan(`'a'`), plan(`'z'`); below != above {
				t.Errorf("%s tells guesses apart:\n%s\n%s", probe, below, above)
			}
		}
	}
}

func TestAP10_NoSettingChangesWhatAConditionSays(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	project.New(t, db, `CREATE TABLE memo (id integer PRIMARY KEY, body text)`, `
preset: org
tables:
  public.memo:
    approval:
      insert: {rule: low, when: body ~ '\d'}
`).Apply(t)
	lee := project.Human(t, db, "lee", "department_lead platform")
	lee.Run(t, `SET standard_conforming_strings = off`)
	for id, body := range []string{"no figures", "pay 100"} {
		_, err := lee.PgConn().Exec(t.Context(), fmt.Sprintf(`INSERT INTO memo VALUES (%d, '%s')`, id, body)).ReadAll()
		if want := []string{"", needsApproval}[id]; harness.SQLState(err) != want {
			t.Errorf("%q: got %v, want SQLSTATE %q", body, err, want)
		}
	}
}

// PL/pgSQL reads a body under the settings of the session that first runs it.
func TestID2_NoKitFunctionDependsOnHowBackslashesAreRead(t *testing.T) {
	t.Parallel()
	newOffice(t).admin.Want(t, "", `SELECT oid::regprocedure FROM pg_proc
		WHERE pronamespace = 'charter'::regnamespace AND strpos(regexp_replace(prosrc, $$\mE'[^']*'$$, '', 'g'), '\') > 0`)
}
