package invariants

import (
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// upgradeKitAlone generates, and applies all but the charter's migration.
func upgradeKitAlone(t *testing.T, p *project.Project) {
	p.Generate(t)
	paths, _ := filepath.Glob(filepath.Join(p.Migrations(), "*_charter_r2.sql"))
	succeed(t, os.Rename(paths[0], paths[0]+".later"))
	p.Up(t)
	succeed(t, os.Rename(paths[0]+".later", paths[0]))
}

func TestMG3_AVersion1DatabaseInUseUpgradesWhole(t *testing.T) {
	t.Parallel()
	p := releasedProject(t, "kit_v1", 1)
	admin := p.DB.Owner(t)
	admin.Want(t, "1", `SELECT charter.kit_version()`)
	admin.Run(t, `
		INSERT INTO expense (id, title, amount, dept_id, created_by, assigned_to)
		SELECT n, 'Taxi', n, 1 + n % 2, (ARRAY['ann', 'bob', 'cyd'])[1 + n % 3], CASE WHEN n % 5 = 0 THEN 'ann' END FROM generate_series(1, 12) n;
		INSERT INTO expense_line (expense_id, note, amount) SELECT id, 'Fare', amount FROM expense;
		UPDATE expense SET status = 'submitted' WHERE id <= 8`)
	as := map[string]*harness.Conn{"bot": project.Agent(t, p.DB, "bot", "ai_agent department 1")}
	for id, grant := range map[string]string{
		"ann": "staff department 1", "lee": "department_lead department 1", "lia": "department_lead department 1",
		"lou": "department_lead department 2", "pat": "president platform", "fay": "domain_admin domain finance",
	} {
		as[id] = project.Human(t, p.DB, id, grant)
	}
	as["bob"], as["cyd"] = project.Human(t, p.DB, "bob"), project.Human(t, p.DB, "cyd", "staff department 2")
	as["lee"].Run(t, `SELECT charter.delegate_role('bob', 'staff', 'department', '1', now() + '1 day')`)
	admin.Run(t, `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'cyd'`)
	consumer := p.DB.Login(t, "mailer", "charter_user")
	admin.Run(t, `SELECT charter.add_consumer('mailer', $1, prefixes => '{request.applied}')`, consumer.Name)
	const take = `SELECT subject FROM charter.take_events('mailer', 100)`

	halfVoted := func(id int) string {
		code := as["bot"].Text(t, `SELECT charter.propose_change('expense', 'update', jsonb_build_object('id', $1::int), '{"status": "paid"}', 'due')`, id)
		as["lee"].Want(t, "pending", castApprove, code)
		return code
	}
	taken, waiting, first, second := halfVoted(2), halfVoted(4), halfVoted(6), halfVoted(8)
	removal := as["bot"].Text(t, `SELECT charter.propose_change('expense', 'delete', '{"id": 10}', NULL, 'twice')`)
	as["lia"].Want(t, "applied", castApprove, taken)
	consumer.Want(t, taken, take)
	as["lia"].Want(t, "applied", castApprove, waiting)

	views := func() map[string]string {
		seen := map[string]string{}
		for id, conn := range as {
			seen[id] = conn.Text(t, `SELECT concat_ws(' ', ARRAY(SELECT e FROM expense e ORDER BY id), ARRAY(SELECT l FROM expense_line l ORDER BY id),
				ARRAY(SELECT to_jsonb(r) - '{replaces,replaced_by,blocked_because,is_proposer_suspended,is_proposer_human}'::text[] FROM charter.requests r),
				ARRAY(SELECT to_jsonb(c) - 'row_number' FROM charter.request_changes c ORDER BY 1), ARRAY(SELECT request_code FROM charter.inbox ORDER BY 1))`)
		}
		return seen
	}
	admin.Want(t, "true", `SELECT gaps_opened > 0 FROM charter.sweep()`) // although there is no agency
	head := verifyLog(t, admin, nil).Head

	// Every session stays open through each step, as an application's would.
	for _, step := range []struct {
		name    string
		upgrade func(*testing.T, *project.Project)
		pending string
	}{{"the kit", upgradeKitAlone, first}, {"the charter", func(t *testing.T, p *project.Project) { p.Up(t) }, second}} {
		before := views()
		step.upgrade(t, p)
		if after := views(); !maps.Equal(before, after) {
			t.Fatalf("upgrading %s changed what principals see\nfrom %q\nto   %q", step.name, before, after)
		}
		as["ann"].Run(t, `UPDATE expense SET title = title || '!' WHERE id = 12; UPDATE expense_line SET note = note || '!' WHERE expense_id = 12`)
		as["ann"].Refused(t, denied, `UPDATE expense SET title = 'x' WHERE id = 6`)
		as["lee"].Refused(t, needsApproval, `UPDATE expense SET iban = 'x' WHERE id = 12`)
		as["lee"].Refused(t, string(pgcharter.ErrFrozen), `UPDATE expense_line SET note = 'x' WHERE expense_id = 2`)
		as["lia"].Want(t, "applied", castApprove, step.pending)
	}

	admin.Want(t, "0", `SELECT count(*) FROM charter.open_issues WHERE issue_type = 'OWNER_GAP'`)
	as["pat"].Want(t, "applied", castApprove, removal)
	admin.Want(t, "2,4,6,8", `SELECT id FROM expense WHERE status = 'paid' OR id = 10 ORDER BY id`)
	consumer.Want(t, waiting+","+first+","+second+","+removal, take)
	if report := verifyLog(t, admin, head); !report.Intact {
		t.Errorf("against its old head: %s", report.Fault)
	}
	runCommand(t, admin, "verify", "-f", p.CharterFile())
}

// The project has partitions, inheritance, conditions and a cascade, which the expenses example lacks.
func TestMG3_Version1sGuardsUpgradeAndComeBack(t *testing.T) {
	t.Parallel()
	p := releasedProject(t, "kit_v1_shapes", 1)
	lee, bot := project.Human(t, p.DB, "lee", "lead department 1"), project.Agent(t, p.DB, "bot", "lead department 1")
	wantRulesToHold := func() {
		t.Helper()
		lee.Run(t, `BEGIN; UPDATE job SET year = 2 WHERE id = 1; UPDATE step SET cost = 6 WHERE id = 1; DELETE FROM memo WHERE id = 1; ROLLBACK`)
		lee.Refused(t, needsApproval, `UPDATE job SET year = 2, status = 'done' WHERE id = 1`)
		lee.Refused(t, string(pgcharter.ErrFrozen), `UPDATE step SET cost = 6 WHERE id = 2`)
		lee.Refused(t, needsApproval, `UPDATE memo SET body = 'x' WHERE id = 1`)
	}
	wantRulesToHold()
	version1 := p.DB.Schema(t)

	upgradeKitAlone(t, p)
	wantRulesToHold()
	lee.Want(t, "pending", castApprove, bot.Text(t, `SELECT charter.propose_change('job', 'delete', '{"id": 3, "year": 1}', NULL, 'it takes a memo of department 2')`))
	p.Up(t)
	wantRulesToHold()
	lee.Refused(t, needsApproval, `MERGE INTO job USING (VALUES (1)) s (id) ON job.id = s.id WHEN MATCHED THEN UPDATE SET year = 2, status = 'done'`)
	runCommand(t, p.DB.Owner(t), "verify", "-f", p.CharterFile())

	p.Down(t)
	wantRulesToHold()
	p.Down(t)
	wantSameState(t, "after both Downs", version1, p.DB.Schema(t))
	wantRulesToHold()
	p.Up(t)
	wantRulesToHold()
}
