// Package cockpit tests the pages of pgcharter cockpit: most through an HTTP client, and one story in Chromium.
package cockpit

import (
	"context"
	"log/slog"
	"testing"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

var people = []string{"ann", "lee", "liz", "dom", "out"}

// expenses has ann on the staff of department 1, its leads lee and liz, dom above them, out who leads another, and the agent bot.
var expenses = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	p := project.Example(t, db, "expenses")
	p.EditCharter(t, "tables:", `roles:
  cover:
    usual_scope: department
    requestable: {rule: low, at_most: 4 hours}
    permissions: [{verb: view, resource: public.expense}]
tables:`)
	p.EditCharter(t, "  public.expense:\n", "  public.expense:\n    history: true\n")
	p.Apply(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "ann", true, "staff department 1")
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	project.AddPrincipal(t, admin, "liz", true, "department_lead department 1")
	project.AddPrincipal(t, admin, "dom", true, "domain_admin domain finance")
	project.AddPrincipal(t, admin, "out", true, "department_lead department 2")
	project.AddPrincipal(t, admin, "bot", false, "ai_agent collection public.expense")
	admin.Run(t, `
		INSERT INTO expense (title, amount, dept_id, created_by) VALUES ('Taxi', 20, 1, 'ann'), ('Hotel', 90, 1, 'ann'), ('Rack', 4200, 2, 'out');
		INSERT INTO expense_line (expense_id, note, amount) VALUES (2, 'One night', 80), (2, 'Breakfast', 10);
		UPDATE expense SET status = 'submitted'`)
})

// office is a copy of expenses, with a gateway to it.
type office struct {
	db             *harness.DB
	admin, gateway *harness.Conn
}

func newOffice(t *testing.T) office {
	db := expenses.Clone(t)
	return office{db, db.Owner(t), project.Gateway(t, db, "anyone")}
}

// as runs a query of one value as a principal.
func (o office) as(t *testing.T, principal, sql string, args ...any) string {
	t.Helper()
	o.gateway.Run(t, `BEGIN`)
	o.gateway.Run(t, `SELECT charter.act_as($1)`, principal)
	answer := o.gateway.Text(t, sql, args...)
	o.gateway.Run(t, `COMMIT`)
	return answer
}

// proposePayment gives the path of a request that takes two of lee, liz and dom.
func (o office) proposePayment(t *testing.T, proposer string, expense int, reason string) string {
	t.Helper()
	return "/requests/" + o.as(t, proposer,
		`SELECT charter.propose_change('public.expense', 'update', jsonb_build_object('id', $1::int), '{"status": "paid"}', $2)`, expense, reason)
}

// config is that of a cockpit whose link signs in ann, who can become any of the people.
func (o office) config() cockpit.Config {
	return cockpit.Config{Database: connect.Target{URL: o.gateway.URL}, As: "ann", Cast: people}
}

// visit serves a cockpit, and gives a client that has come in through its link.
func (o office) visit(t *testing.T, principal string) *client {
	t.Helper()
	config := o.config()
	config.As = principal
	return enter(t, serve(t, config))
}

// serve runs a cockpit on loopback until the test ends.
func serve(t *testing.T, config cockpit.Config) *cockpit.Server {
	t.Helper()
	if config.Listen == "" {
		config.Listen = "127.0.0.1:0"
	}
	if config.Log == nil {
		config.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	}
	server, err := cockpit.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return server
}
