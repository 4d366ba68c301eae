package invariants

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const claimSchema = `
CREATE TABLE claim (id int PRIMARY KEY, dept int NOT NULL DEFAULT 1, amount int, iban text, memo text, status text NOT NULL DEFAULT 'draft');
CREATE TABLE receipt (id int PRIMARY KEY, claim_id int NOT NULL REFERENCES claim, note text);
INSERT INTO claim (id, status) VALUES (1, 'draft'), (2, 'paid');
INSERT INTO receipt SELECT id, id FROM claim;`

const claimCharter = `
preset: org
tables:
  claim:
    scopes: {department: dept}
    delete: edit
    lifecycle: {column: status, draft: [draft], frozen: [paid], transitions: [{from: draft, to: paid, approval: low}]}
    approval:
      columns: {iban: low, memo: low}
      update: {rule: low, when: "coalesce(amount, 0) > 1000"}
  receipt: {parent: {table: claim, via: claim_id}}
`

func TestAC11_ATableThatHasLostAGuardTakesNoWrites(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, claimSchema, strings.Replace(claimCharter, "      update: {", "      delete: {", 1)).DB
	admin, lee := db.Owner(t), project.Human(t, db, "lee", "department_lead department 1")

	admin.Run(t, `ALTER TABLE claim DROP memo CASCADE`)
	for _, conn := range []*harness.Conn{lee, admin} {
		if refusal := conn.Refused(t, denied, `UPDATE claim SET iban = 'no vote' WHERE id = 1`); !strings.Contains(refusal.Message, "lost one of its guards") {
			t.Errorf("%s was told: %s", conn.Name, refusal.Message)
		}
	}
}

func TestAC11_GuardsHoldWhileATableIsDetachedAndAfterItsColumnsChangeType(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, claimSchema+`CREATE TABLE old_receipt () INHERITS (receipt); INSERT INTO old_receipt VALUES (3, 2)`, claimCharter)
	admin := p.DB.Owner(t)
	wantRulesToHold := func() {
		t.Helper()
		admin.Run(t, `UPDATE claim SET amount = 5 WHERE id = 1; UPDATE receipt SET note = 'x' WHERE id = 1`)
		admin.Refused(t, needsApproval, `UPDATE claim SET iban = 'x' WHERE id = 1`)
		admin.Refused(t, needsApproval, `UPDATE claim SET amount = 5000 WHERE id = 1`)
		admin.Refused(t, string(pgcharter.ErrFrozen), `UPDATE claim SET amount = 5 WHERE id = 2`)
		admin.Refused(t, string(pgcharter.ErrFrozen), `UPDATE receipt SET note = 'x' WHERE id = 3`)
	}
	wantRulesToHold()

	// No WHEN names this column, so it changes with no detach, under a session that has run the guard.
	admin.Run(t, `ALTER TABLE claim ALTER amount TYPE bigint`)
	wantRulesToHold()

	for _, change := range []string{"ALTER iban TYPE varchar(40)", "DROP iban"} {
		p.Write(t, "db/migrations/00099_change.sql", "-- +goose Up\nALTER TABLE claim "+change+";\n")
		_, err := migrate.Up(t.Context(), p.MigrateOptions())
		if err == nil || !strings.Contains(connect.Describe(err), "generate --detach") {
			t.Fatalf("%s: got %v, want a hint to detach", change, err)
		}
	}
	succeed(t, os.Remove(filepath.Join(p.Migrations(), "00099_change.sql")))

	options := p.Options()
	options.Detach = []sqltext.Name{{Schema: "public", Name: "claim"}, {Schema: "public", Name: "receipt"}}
	_, err := generate.Run(t.Context(), options)
	succeed(t, err)
	p.Up(t)
	wantRulesToHold()
	admin.Run(t, `ALTER TABLE claim ALTER iban TYPE varchar(40), ALTER id TYPE bigint, ALTER status TYPE varchar(9); ALTER TABLE receipt ALTER claim_id TYPE bigint`)
	p.Apply(t)
	wantRulesToHold()
}

func TestAC11_GenerateRefusesAVirtualColumnThatAGuardWouldRead(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	if db.Owner(t).Text(t, `SELECT current_setting('server_version_num')::int < 180000`) == "true" {
		t.Skip("virtual columns come with Postgres 18")
	}
	p := project.New(t, db, `
		CREATE TABLE invoice (id int PRIMARY KEY, paid_at date,
		    status text GENERATED ALWAYS AS (CASE WHEN paid_at IS NULL THEN 'draft' ELSE 'paid' END))`, "")
	for _, entry := range []string{
		"lifecycle: {column: status, draft: [draft], frozen: [paid]}", "owner: status", "scopes: {department: status}",
		"approval: {columns: {status: low}}", `approval: {delete: {rule: low, when: "status = 'paid'"}}`,
		`approval: {delete: {rule: low, when: "(SELECT invoice.status = 'paid')"}}`,
	} {
		p.SetCharter(t, "tables: {invoice: {"+entry+"}}")
		p.Refused(t, "status of public.invoice is a virtual column", "STORED")
	}
	p.SetCharter(t, "tables: {invoice: {approval: {columns: {paid_at: low}}}}")
	p.Apply(t)
}

func TestAP15_ARowInAnUndeclaredStateCountsAsFrozen(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, claimSchema, claimCharter)
	p.SetCharter(t, strings.ReplaceAll(claimCharter, "paid", "settled"))
	admin, lee := p.Apply(t).DB.Owner(t), project.Human(t, p.DB, "lee", "department_lead department 1")

	for _, conn := range []*harness.Conn{lee, admin} {
		for _, sql := range []string{`UPDATE claim SET amount = 1 WHERE id = 2`, `UPDATE receipt SET note = 'x' WHERE id = 2`, `INSERT INTO receipt VALUES (9, 2)`} {
			conn.Refused(t, string(pgcharter.ErrFrozen), sql)
		}
		conn.Refused(t, string(pgcharter.ErrMoveNotAllowed), `UPDATE claim SET status = 'draft' WHERE id = 2`)
		conn.Run(t, `UPDATE claim SET amount = 1 WHERE id = 1`)
	}
	lee.Refused(t, string(pgcharter.ErrFrozen), `SELECT charter.propose_change('claim', 'update', '{"id": 2}', '{"amount": 1}', 'why')`)
	lee.Want(t, "true,false", `SELECT charter.can('edit', 'claim', jsonb_build_object('department', 1, 'state', s)) FROM unnest('{draft,paid}'::text[]) s`)
	lee.Want(t, "false", `SELECT can_edit FROM charter.row_capabilities('receipt', '{"id": 2}')`)

	admin.Run(t, `BEGIN; SELECT charter.break_glass('the state was renamed'); UPDATE claim SET status = 'settled'; COMMIT`)
	admin.Want(t, "1", `SELECT count(*) FROM charter.changelog WHERE kind = 'glass.used'`)
}

// The policy and the guards pass notes in settings, which any client can write in the middle of a statement.
func TestAC11_NoSettingSparesARowItsGuard(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE job (id int, year int, status text NOT NULL DEFAULT 'draft', note text) PARTITION BY LIST (year);
		CREATE TABLE job_1 PARTITION OF job FOR VALUES IN (1);
		CREATE TABLE job_2 PARTITION OF job FOR VALUES IN (2);
		INSERT INTO job VALUES (1, 1, 'open'), (2, 1, 'open'), (3, 1, 'draft')`, `
preset: org
tables:
  job: {delete: edit, lifecycle: {column: status, draft: [draft], transitions: [{from: draft, to: open}]}}`).DB
	bot, lee := project.Agent(t, db, "bot", "ai_agent platform"), project.Human(t, db, "lee", "department_lead platform")

	for _, value := range []string{"", "on"} {
		meddle := `set_config('charter.in_doubt', '` + value + `', true) || set_config('charter.moves_rows', '` + value + `', true) ||
		           set_config('charter.moved_1', concat('job_1'::regclass::oid, '(0,1)'), true)`
		bot.Refused(t, denied, `UPDATE job SET note = `+meddle+` WHERE id < 3 RETURNING `+meddle)
		bot.Refused(t, denied, `UPDATE job SET year = 2, note = `+meddle+` WHERE id < 3 RETURNING `+meddle)
		lee.Refused(t, string(pgcharter.ErrNotADraft), `MERGE INTO job USING (VALUES (1), (9)) s (n) ON id = n
			WHEN MATCHED AND `+meddle+` IS NOT NULL THEN DELETE
			WHEN NOT MATCHED THEN INSERT VALUES (n, 2, 'open')`)
		if _, err := lee.Exec(t.Context(), `UPDATE job SET year = 2, status = 'lost', note = `+meddle+` WHERE id < 3 RETURNING `+meddle); harness.SQLState(err) == "" {
			t.Errorf("with the settings at %q, an undeclared move gave %v", value, err)
		}
	}
	bot.Run(t, `UPDATE job SET year = 2, status = 'open' WHERE id = 3`)
	lee.Run(t, `UPDATE job SET note = 'in place'`)
}
