package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/audit"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	historySchema = `
CREATE TABLE claim (id int PRIMARY KEY, dept_id int NOT NULL DEFAULT 1, created_by text, amount float8, address text, pin text, seen_at timestamptz);
CREATE TABLE line (id int PRIMARY KEY, claim_id int NOT NULL REFERENCES claim ON DELETE CASCADE, note text);
CREATE TABLE visit (email text, day date, dept_id int NOT NULL DEFAULT 1, note text, PRIMARY KEY (email, day)) PARTITION BY RANGE (day);
CREATE TABLE visit_2027 (note text, dept_id int NOT NULL DEFAULT 1, day date NOT NULL, email text NOT NULL);
ALTER TABLE visit ATTACH PARTITION visit_2027 FOR VALUES FROM ('2027-01-01') TO ('2028-01-01');
CREATE TABLE visit_other PARTITION OF visit DEFAULT;
CREATE TABLE memo (id int PRIMARY KEY, dept_id int NOT NULL DEFAULT 1, body text);
INSERT INTO claim (id, created_by, amount, address) VALUES (1, 'lee', 10, 'Elm Street'), (2, 'lee', 20, 'Oak Street');`

	historyCharter = `
preset: org
tables:
  public.claim:
    owner: created_by
    scopes: {department: dept_id}
    columns: {hidden: [pin]}
    approval: {columns: {amount: low}}
    history: {except: [seen_at]}
    delete: edit
  public.line: {parent: {table: public.claim, via: claim_id}, history: true, delete: edit}
  public.visit: {scopes: {department: dept_id}, history: true, delete: edit}
  public.memo: {scopes: {department: dept_id}, delete: edit}
`
	// told puts a change in few words.
	told = `concat_ws(' ', operation, principal_id, request_code, old_values, new_values)`
)

var withHistory = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.New(t, db, historySchema, historyCharter).Apply(t)
})

// historians are two leads of department 1, the tables' owner and an auditor.
type historians struct {
	db                       *harness.DB
	lee, lia, owner, auditor *harness.Conn
}

func historiansOf(t *testing.T, db *harness.DB) historians {
	h := historians{db: db, owner: db.Owner(t), auditor: db.Login(t, "auditor", "charter_user")}
	h.lee, h.lia = project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lia", "department_lead department 1")
	h.owner.Run(t, `SELECT charter.add_auditor($1)`, h.auditor.Name)
	return h
}

func wantStory(t *testing.T, reader *harness.Conn, table, key, want string) {
	t.Helper()
	reader.Want(t, want, `SELECT `+told+` FROM charter.history_of($1, $2)`, table, key)
}

// wantSealed seals what waits, and checks that all then verifies.
func (h historians) wantSealed(t *testing.T, earlier *audit.Head, verified, erased int64) *audit.Head {
	t.Helper()
	h.owner.Run(t, `SELECT charter.chain_log()`)
	report := verifyLog(t, h.auditor, earlier)
	if got := report.History; !report.Intact || got.Verified != verified || got.Erased != erased || got.Waiting != 0 {
		t.Fatalf("got %+v, want an intact history with %d verified and %d erased", report, verified, erased)
	}
	return report.Head
}
