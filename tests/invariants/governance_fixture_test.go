package invariants

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const govFounding = `
SELECT charter.add_agency(code, code, status)
FROM (VALUES ('COUNCIL', 'active'), ('SCAN', 'active'), ('OPS', 'active'), ('DATA', 'active'), ('NEW', 'draft'), ('OLD', 'retired')) a (code, status);
SELECT charter.appoint_agency('COUNCIL', 'council'), charter.appoint_agency('SCAN', 'scanner');
SELECT charter.add_speaker('COUNCIL', 'cora'), charter.add_speaker('SCAN', 'scanbot'), charter.add_speaker('OPS', 'otto');
SELECT charter.register_object('law', 'topics'), charter.add_axis('topic', 'semantic', 'topics');`

// govSeated has seats, agencies and one axis. cora speaks for the council, scanbot for the scanner, otto for OPS,
// and ann and bot for nobody.
var govSeated = tickets.Extend(func(t testing.TB, db *harness.DB) {
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "pres", true, "president platform")
	project.AddPrincipal(t, admin, "sov", true, "sovereign platform")
	project.AddPrincipal(t, admin, "ai1", false, "ai_council platform")
	project.AddPrincipal(t, admin, "ai2", false, "ai_council platform")
	for _, id := range []string{"cora", "otto", "ann", "scanbot", "bot"} {
		project.AddPrincipal(t, admin, id, !strings.HasSuffix(id, "bot"))
	}
	admin.Run(t, govFounding)
	govGateway = project.Gateway(t, db, "anyone").Name
})

// govSealed also has the four actions activated, and is sealed.
var govSealed = govSeated.Extend(func(t testing.TB, db *harness.DB) {
	db.Owner(t).Run(t, `SELECT charter.activate_handler(code)
		FROM unnest('{assign_governance_owner,grant_governance_exception,delegate_authority,assign_axis_owner}'::text[]) code;
		SELECT charter.seal()`)
})

// gov acts in one database through an ordinary gateway login.
type gov struct {
	t              *testing.T
	db             *harness.DB
	admin, gateway *harness.Conn
}

// govGateway is registered before the seal. Its login lasts as long as the server.
var govGateway string

func newGov(t *testing.T, template *harness.Template) gov {
	t.Helper()
	db := template.Clone(t)
	return gov{t, db, db.Owner(t), db.Connect(t, govGateway)}
}

// as runs the steps in one transaction of the principal.
func (g gov) as(principal string, steps func(*harness.Conn)) {
	g.t.Helper()
	g.gateway.Run(g.t, `BEGIN`)
	g.gateway.Run(g.t, `SELECT charter.act_as($1)`, principal)
	steps(g.gateway)
	g.gateway.Run(g.t, `COMMIT`)
}

func (g gov) text(principal, sql string, args ...any) (text string) {
	g.t.Helper()
	g.as(principal, func(conn *harness.Conn) { text = conn.Text(g.t, sql, args...) })
	return text
}

func (g gov) refusedCall(principal string, code pgcharter.Code, sql string, args ...any) (message string) {
	g.t.Helper()
	g.as(principal, func(conn *harness.Conn) { message = conn.Refused(g.t, string(code), sql, args...).Message })
	return message
}

func (g gov) propose(principal string, payload pgcharter.GovernancePayload) (request string) {
	g.t.Helper()
	err := pgcharter.As(g.t.Context(), g.gateway.Conn, principal, func(tx pgx.Tx) (err error) {
		request, err = pgcharter.ProposeGovernance(g.t.Context(), tx, payload)
		return err
	})
	if err != nil {
		g.t.Fatalf("proposing %+v: %v", payload, err)
	}
	return request
}

// refused checks that the proposal is refused, with each phrase in the message.
func (g gov) refused(principal string, code pgcharter.Code, payload pgcharter.GovernancePayload, phrases ...string) {
	g.t.Helper()
	encoded, err := json.Marshal(payload)
	if err != nil {
		g.t.Fatal(err)
	}
	message := g.refusedCall(principal, code, `SELECT charter.propose($1, $2)`, payload.ActionCode(), encoded)
	for _, phrase := range phrases {
		if !strings.Contains(message, phrase) {
			g.t.Fatalf("%q does not say %q", message, phrase)
		}
	}
}

const govVote = `SELECT charter.vote($1, 'approve')`

// endorse casts every vote of rule high but the president's.
func (g gov) endorse(request string) string {
	g.t.Helper()
	for _, voter := range []string{"ai1", "ai2"} {
		if status := g.text(voter, govVote, request); status != "pending" {
			g.t.Fatalf("%s is %s without the president", request, status)
		}
	}
	return request
}

// decide casts the president's vote, and checks how the request ends.
func (g gov) decide(request, want string) string {
	g.t.Helper()
	if status := g.text("pres", govVote, request); status != want {
		g.t.Fatalf("%s is %s, want %s: %s", request, status, want, g.outcome(request))
	}
	return request
}

func (g gov) outcome(request string) string {
	g.t.Helper()
	return g.admin.Text(g.t, `SELECT concat_ws(': ', outcome, error_detail) FROM charter.approval_requests WHERE request_code = $1`, request)
}

// pass takes a payload through rule high.
func (g gov) pass(principal string, payload pgcharter.GovernancePayload, want string) string {
	g.t.Helper()
	return g.decide(g.endorse(g.propose(principal, payload)), want)
}

func (g gov) want(want, sql string, args ...any) {
	g.t.Helper()
	g.admin.Want(g.t, want, sql, args...)
}

// wantEvents checks the governance events so far, without their prefix.
func (g gov) wantEvents(want string) {
	g.t.Helper()
	g.want(want, `SELECT substr(event_code, 12) FROM charter.events WHERE event_code LIKE 'governance.%' ORDER BY event_id`)
}

func (g gov) sweep() {
	g.t.Helper()
	g.text("scanbot", `SELECT gaps_opened FROM charter.sweep()`)
}

// age moves the dates of delegations and exceptions back, in place of waiting.
func (g gov) age(days int) {
	g.t.Helper()
	root := g.db.Superuser(g.t)
	root.Run(g.t, triggersOff)
	root.Run(g.t, `WITH d AS (UPDATE charter.authority_delegation SET started_at = started_at - $1::interval, expires_at = expires_at - $1::interval)
		UPDATE charter.exception_register SET expires_at = expires_at - $1::interval, next_review_at = next_review_at - $1::interval`,
		time.Duration(days)*24*time.Hour)
}

func inDays(days int) time.Time { return time.Now().Add(time.Duration(days) * 24 * time.Hour) }

func ticketOwner(scope, agency string) pgcharter.AssignGovernanceOwner {
	return pgcharter.AssignGovernanceOwner{ObjectType: "table", ObjectRef: "public.ticket", Scope: scope, OwnerGovCode: agency, Rationale: "It runs the desk."}
}

const ticketOwnerOf = `SELECT charter.owner_of('table', 'public.ticket', $1)`
