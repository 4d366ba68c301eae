package notify

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const firmSchema = `
CREATE TABLE person (id text PRIMARY KEY, work_email text, full_name text, born date, is_bot boolean NOT NULL DEFAULT false);
INSERT INTO person (id, work_email) SELECT id, id || '@firm.test' FROM unnest('{ann,lee,liz,max,pat,tia}'::text[]) id;
INSERT INTO person (id, work_email, is_bot) VALUES ('bot', 'bot@firm.test', true);

CREATE TABLE bill (id integer PRIMARY KEY, dept integer NOT NULL, iban text, amount integer, terms text, author text DEFAULT 'ann');
INSERT INTO bill (id, dept, iban) SELECT n, 1, 'OLD-IBAN' FROM generate_series(987654001, 987654030) n;
INSERT INTO bill (id, dept) VALUES (2, 2);
`

const firmCharter = `
preset: org
principals: {table: person, id: id, email: work_email, name: full_name, human: NOT is_bot}
roles:
  treasurer: {holder: human, seat: true, permissions: [{verb: view, resource: work}]}
rules:
  purchase: {in_order: true, seats: [{holds: approve}, {role: treasurer}]}
  both: [{holds: approve}, {role: treasurer}]
tables:
  bill:
    owner: author
    scopes: {department: dept}
    approval:
      columns: {iban: low, amount: purchase, terms: both}
`

var gatewayLogin string

var firms = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.New(t, db, firmSchema, firmCharter).Apply(t)
	admin := db.Owner(t)
	for id, grant := range map[string]string{
		"ann": "staff department 1", "lee": "department_lead department 1", "liz": "department_lead department 1",
		"max": "department_lead department 2", "tia": "treasurer platform", "bot": "ai_agent platform",
	} {
		project.Grant(t, admin, id, grant)
	}
	gatewayLogin = project.Gateway(t, db, "anyone").Name
})

// firm is a copy of firms, whose gateway sends the notifications.
type firm struct {
	t              *testing.T
	db             *harness.DB
	admin, gateway *harness.Conn
	post           *postOffice
	log            tray[string]
}

func newFirm(t *testing.T) *firm {
	t.Parallel()
	db := firms.Clone(t)
	f := &firm{t: t, db: db, admin: db.Owner(t), gateway: db.Connect(t, gatewayLogin), post: newPostOffice(t, "plain")}
	f.enrol()
	return f
}

func (f *firm) enrol() {
	f.admin.Run(f.t, `SELECT charter.add_consumer('pgcharter.notify', $1, '{request.}', notify => false)`, gatewayLogin)
}

func (f *firm) Write(line []byte) (int, error) {
	if strings.Contains(string(line), testPassword) || strings.Contains(string(line), testSecret[6:]) {
		f.t.Errorf("the log has a secret: %s", line)
	}
	f.log.add(string(line))
	return len(line), nil
}

func (f *firm) notifier(webhooks ...string) Notifier {
	f.t.Helper()
	env := map[string]string{smtpURLVariable: fmt.Sprintf("smtp://robot:%s@%s?tls=off", testPassword, f.post.address)}
	if webhooks != nil {
		env[webhookURLVariable], env[webhookSecretVariable] = strings.Join(webhooks, " "), testSecret
	}
	config, err := Configure(Options{BaseURL: "https://firm.test/approvals/", MailFrom: "Approvals <robot@firm.test>"}, func(name string) string { return env[name] })
	if err != nil {
		f.t.Fatal(err)
	}
	pool, err := connect.Target{URL: f.gateway.URL}.Pool(f.t.Context(), 2)
	if err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(pool.Close)
	return Notifier{DB: pool, Config: config, Log: slog.New(slog.NewTextHandler(f, nil))}
}

func (f *firm) round(n Notifier, want error) {
	f.t.Helper()
	if err := n.Once(f.t.Context()); !errors.Is(err, want) {
		f.t.Fatalf("a round gave %v, want %v\n%s", err, want, f.log.empty())
	}
}

func (f *firm) as(principal, sql string, arguments ...any) (answer string) {
	f.t.Helper()
	if err := pgcharter.As(f.t.Context(), f.gateway.Conn, principal, func(tx pgx.Tx) error {
		return tx.QueryRow(f.t.Context(), sql, arguments...).Scan(&answer)
	}); err != nil {
		f.t.Fatal(err)
	}
	return answer
}

func (f *firm) propose(bill int, values string) string {
	f.t.Helper()
	return f.as("ann", `SELECT charter.propose_change('public.bill', 'update', jsonb_build_object('id', 987654000 + $1), $2, 'PRIVATE-REASON')`, bill, values)
}

func (f *firm) vote(voter, code, decision string) {
	f.t.Helper()
	f.as(voter, `SELECT charter.vote($1, $2, 'PRIVATE-REASON')`, code, decision)
}

// skipWaits stands in for the time that passes before a retry.
func (f *firm) skipWaits() {
	f.admin.Run(f.t, `UPDATE charter.notification SET due_at = now() WHERE due_at IS NOT NULL`)
}

const (
	newIBAN    = `{"iban": "NEW-IBAN"}`
	ann        = "ann@firm.test"
	lee        = "lee@firm.test"
	liz        = "liz@firm.test"
	tia        = "tia@firm.test"
	keptRows   = `SELECT (SELECT count(*) FROM charter.notification) + (SELECT count(*) FROM charter.notification_recipient)`
	openIssues = `SELECT summary FROM charter.open_issues WHERE issue_type = 'notification_undelivered' ORDER BY 1`
)
