package verify_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestID7_AGatewayThatIsRegisteredForMoreIsFound(t *testing.T) {
	t.Parallel()
	p := project.New(t, project.Kit.Clone(t), "", "preset: org").Apply(t)
	admin := p.DB.Owner(t)
	for _, c := range []struct{ actsFor, register, mend string }{
		{"anyone", `SELECT charter.use_jwt_claim($1), charter.add_admin($1)`, "remove_admin"},
		{"agents", `SELECT charter.add_admin($1)`, "remove_admin"},
		{"anyone", `SELECT charter.add_auditor($1)`, "remove_auditor"},
	} {
		gateway := project.Gateway(t, p.DB, c.actsFor).Name
		admin.Run(t, c.register, gateway)
		report := wantFinding(t, p, gateway+" is a gateway")
		if len(report.Findings) != 1 || !strings.Contains(report.Findings[0].SQL, c.mend) {
			t.Fatalf("want one finding with %s, got %+v", c.mend, report.Findings)
		}
		admin.Run(t, report.Findings[0].SQL)
	}

	prover := project.Gateway(t, p.DB, "anyone").Name
	admin.Run(t, `SELECT charter.add_admin($1)`, prover)
	if report := run(t, p, p.DB.OwnerURL()); len(report.Findings) > 0 || len(report.Notes) != 1 || !strings.Contains(report.Notes[0], prover) {
		t.Errorf("want only a note on the login for prove, got %+v", report)
	}
}

func TestID9_AGroupsMembersAreJudgedAsGateways(t *testing.T) {
	t.Parallel()
	p := project.New(t, project.Kit.Clone(t), "", "preset: org").Apply(t)
	superuser := p.DB.Superuser(t)
	group, other := project.GatewayGroup(t, p.DB, "anyone"), project.GatewayGroup(t, p.DB, "agents")
	member := p.DB.Login(t, "member", group).Name
	names := strings.NewReplacer("{member}", member, "{group}", group, "{other}", other)
	wantClean(t, p, p.DB.OwnerURL())

	for _, c := range []struct{ change, phrase, mend string }{
		{`GRANT {other} TO {member}`, "so it acts for nobody", `REVOKE {other} FROM {member}`},
		{`SELECT charter.add_admin('{member}')`, "as a member of {group} and is registered as an administrator", ""},
		{`SELECT charter.add_auditor('{member}')`, "{member} is a gateway and is registered as an auditor", ""},
		{`GRANT pg_read_all_data TO {member}`, "{member} is governed but can become pg_read_all_data", ""},
		{`ALTER ROLE {member} REPLICATION`, "{member} is governed but has REPLICATION", ""},
	} {
		superuser.Run(t, names.Replace(c.change))
		report := wantFinding(t, p, names.Replace(c.phrase))
		if len(report.Findings) != 1 {
			t.Fatalf("after %s, want one finding, got:\n%s", c.change, describe(report))
		}
		superuser.Run(t, report.Findings[0].SQL+names.Replace(c.mend))
	}
	wantClean(t, p, p.DB.OwnerURL())
}

func TestADBAsOwnLoginIsBoundOnceThatPersonAdministers(t *testing.T) {
	t.Parallel()
	p := project.New(t, project.Kit.Clone(t), "", "preset: org").Apply(t)
	owner, login := p.DB.Owner(t), p.DB.Login(t, "dba", p.DB.OwnerName).Name
	owner.Run(t, `SELECT charter.add_principal('ada', true), charter.bind_login($1, 'ada')`, login)
	if report := wantFinding(t, p, login+" is governed but can become"); !strings.Contains(describe(report), "add_admin('principal:ada')") {
		t.Errorf("it does not say how to mark a DBA's login:\n%s", describe(report))
	}
	owner.Run(t, `SELECT charter.add_admin('principal:ada')`)
	wantClean(t, p, p.DB.OwnerURL())
}
