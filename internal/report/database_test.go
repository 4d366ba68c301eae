package report_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/report"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const founding = `
SELECT charter.grant_role('ann', 'staff', 'department', '7', '2999-01-02 03:04Z'), charter.grant_role('ann', 'staff', 'platform', NULL, 'infinity');
SELECT charter.revoke_role(charter.grant_role('ann', 'super_admin', 'platform'));
SELECT charter.suspend_principal('bob');
SELECT charter.add_agency('COUNCIL', 'The council'), charter.add_agency('OPS', 'Operations');
SELECT charter.appoint_agency('COUNCIL', 'council'), charter.add_speaker('COUNCIL', 'ann');
SELECT charter.activate_handler(code) FROM unnest('{assign_governance_owner,grant_governance_exception,delegate_authority}'::text[]) code;
SELECT charter.sweep();`

// governed has an owner, a delegation and an exception, each by request, and is sealed.
func governed(t *testing.T) (*project.Project, *harness.Conn) {
	t.Helper()
	p := project.Governed(t, `CREATE TABLE memo (id int PRIMARY KEY)`, "preset: org\ntables: {memo: {approval: {delete: medium}}}")
	admin, gateway := p.DB.Owner(t), project.Gateway(t, p.DB, "anyone")
	for id, grant := range map[string]string{"pat": "president", "sam": "sovereign", "ai1": "ai_council", "ai2": "ai_council", "bob": "staff"} {
		project.AddPrincipal(t, admin, id, grant != "ai_council", grant+" platform")
	}
	project.AddPrincipal(t, admin, "ann", true)
	admin.Run(t, founding+`SELECT charter.seal()`)

	as := func(principal, sql string, args ...any) string {
		gateway.Run(t, `BEGIN`)
		defer gateway.Run(t, `COMMIT`)
		gateway.Run(t, `SELECT charter.act_as($1)`, principal)
		return gateway.Text(t, sql, args...)
	}
	pass := func(action, payload string) {
		request := as("ann", `SELECT charter.propose($1, '{"object_type": "table", "object_ref": "public.memo"}' || $2::jsonb)`, action, payload)
		for _, voter := range []string{"ai1", "ai2", "pat"} {
			as(voter, `SELECT charter.vote($1, 'approve')`, request)
		}
		admin.Want(t, "applied", `SELECT status FROM charter.requests WHERE request_code = $1`, request)
	}
	finding := admin.Text(t, `SELECT jsonb_build_object('issue_id', issue_id, 'coalesce_key', coalesce_key)
		FROM charter.findings WHERE object_ref = 'public.memo' AND scope = 'audit'`)
	inDays := func(days int) string {
		return time.Now().Add(time.Duration(days*24+1) * time.Hour).Format(time.RFC3339)
	}
	pass("assign_governance_owner", `{"scope": "render", "owner_gov_code": "COUNCIL", "rationale": "It has the screens."}`)
	pass("delegate_authority", `{"scope": "render", "from_owner_gov_code": "COUNCIL", "to_delegate_gov_code": "OPS",
		"expiry": "`+inDays(90)+`", "end_state_plan": "Hand over.", "rationale": "It builds them."}`)
	pass("grant_governance_exception", `{"scope": "audit", "source_finding": `+finding+`, "exception_type": "transition",
		"accountable_owner": "OPS", "reason": "The audit team starts in spring.", "risk": "high", "expiry": "`+inDays(60)+`",
		"review_cadence": "P30D", "rollback_ref": "runbook 7", "replacement_plan": "Hand over to the audit team.", "issue_on_expiry": "No auditor."}`)
	return p, gateway
}

func TestADatabaseAddsHoldersOwnersAndExpiries(t *testing.T) {
	t.Parallel()
	p, gateway := governed(t)
	if _, err := report.ReadDatabase(t.Context(), connect.Target{URL: gateway.URL}); err == nil || !strings.Contains(err.Error(), "does not administer") {
		t.Errorf("a gateway got %v", err)
	}
	auditor := p.DB.Login(t, "auditor", "charter_user")
	p.DB.Owner(t).Run(t, `SELECT charter.add_auditor($1), charter.add_admin('principal:ann')`, auditor.Name)
	database, err := report.ReadDatabase(t.Context(), connect.Target{URL: auditor.URL})
	if err != nil || !database.IsSealed {
		t.Fatalf("got %+v, %v; want a sealed database", database, err)
	}

	r := load(t, p.CharterFile(), database)
	section := func(id string) string { return strings.Join(exported(t, r, id), "\n") }
	wantText(t, section("duties"), "administrator|ann|person", "auditor|"+auditor.Name+"|login")
	wantText(t, section("holders"), "staff|ann|human|department 7|in force|login ", "|2999-01-02|", "staff|bob|human|platform|suspended|",
		"ai_council|ai1|agent|", "!super_admin")
	wantText(t, section("logins"), gateway.Name+"|gateway for anyone|no")
	wantText(t, section("owners"), "public.memo|table|", "|render|COUNCIL|", "|OPS|")
	wantRows(t, r, "gaps", "public.memo|table|approval, audit (waived), execution, health, policy")
	wantText(t, section("exceptions"), "public.memo|audit|high|OPS|The audit team starts in spring.|")
	wantText(t, section("rules"), "!database") // the built-in rules are those of the kit
	var kinds []string
	for _, row := range exported(t, r, "expiries")[1:] {
		kinds = append(kinds, strings.Split(row, "|")[2])
	}
	if !slices.Equal(kinds, []string{"review of an exception", "exception", "delegated authority", "role"}) {
		t.Errorf("the expiries are\n%s", section("expiries"))
	}
	wantText(t, browse(t, r, "ann staff")[0], "Holders", "department 7", "2999-01-02 03:04 UTC", "!bob")

	p.EditCharter(t, "preset: org", "preset: org\nrules: {medium: [{holds: approve}], extra: [{holds: seat}]}")
	r = load(t, p.CharterFile(), database)
	wantRows(t, r, "gates", "public.memo|delete|always|medium|1 president")
	wantText(t, section("rules"), "medium|1 president|database, in place of 1 human who holds approve", "charter, not in the database")
}
