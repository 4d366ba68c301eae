package prove_test

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func trigger(body string) string {
	return `CREATE FUNCTION mine() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ` + body + ` END $$;
		CREATE TRIGGER mine BEFORE INSERT OR UPDATE ON ticket FOR EACH ROW EXECUTE FUNCTION mine()`
}

// Each change is made by hand to a sound database, and must fail the cell that it opens or shuts.
func TestEachFaultFailsItsCell(t *testing.T) {
	t.Parallel()
	harness.Slow(t, "tries many cases")
	for _, fault := range []struct{ name, sql, cell, detail string }{
		{"a policy for one more department", `CREATE POLICY extra ON ticket FOR SELECT USING (dept = 2)`,
			"public.ticket role lead view out of scope", "the database shows it"},
		{"no row security", `ALTER TABLE note DISABLE ROW LEVEL SECURITY`,
			"public.note no principal view any row", "the database shows it"},
		{"an open WITH CHECK", `ALTER POLICY charter_access ON ticket WITH CHECK (true)`,
			"public.ticket no grant insert any row", "the charter denies it (42501), and the database allows it"},
		{"a tighter policy", `CREATE POLICY extra ON ticket AS RESTRICTIVE FOR UPDATE USING (false);` + trigger(`RETURN NEW;`),
			"public.ticket role lead update draft", "the charter allows it, and the database hides the row"},
		{"no access guard on update", `ALTER TABLE ticket DISABLE TRIGGER "~charter_access_update"`,
			"public.ticket role author update past draft", "the database allows it"},
		{"no access guard on delete", `ALTER TABLE note DISABLE TRIGGER "~charter_access_delete"`,
			"public.note role author delete assigned", "the database allows it"},
		{"no rules guard on update", `ALTER TABLE ticket DISABLE TRIGGER "~charter_rules_update"`,
			"public.ticket role lead update frozen", "the charter freezes the row (CH302)"},
		{"no rules guard on insert", `ALTER TABLE ticket DISABLE TRIGGER "~charter_rules_insert"`,
			"public.ticket service prove_importer insert gated", "the charter needs approval"},
		{"a move more", `SELECT charter.declare_move('public.ticket', 'draft', 'closed')`,
			"public.ticket role lead update move", "the charter has no such move"},
		{"a wider permission row", `UPDATE charter.human_org_permission SET reach = 'scope' WHERE role_code = 'author' AND reach = 'assigned'`,
			"public.ticket role author view in scope", "the database shows it"},
		{"a permission that only can shows", `SELECT charter.declare_permission('author', 'allow', 'approve', 'work')`,
			"public.note role author approve own", "the charter says false, and the database says true"},
		{"a can that always says no", `CREATE OR REPLACE FUNCTION charter.can(verb text, resource text, attributes jsonb DEFAULT '{}')
			RETURNS boolean LANGUAGE sql RETURN false`,
			"public.ticket role lead view in scope", "asks can('view')"},
		{"a revoked privilege", `REVOKE INSERT ON note FROM charter_user`,
			"public.note role lead insert draft", "permission denied for table note"},
		{"a service's privilege", `GRANT DELETE ON ticket TO prove_importer`,
			"public.ticket service prove_importer delete any row", "the database allows it"},
		{"an observer's column on the table", `GRANT SELECT (title) ON ticket TO prove_watcher`,
			"public.ticket observer prove_watcher view any row", "the database allows it"},
		{"a column more in the view", `CREATE OR REPLACE VIEW v_ticket_observe AS SELECT id, status, title FROM ticket WHERE status <> 'draft'`,
			"public.ticket observer prove_watcher view columns", "(id, status, title)"},
		{"a view with no filter", `CREATE OR REPLACE VIEW v_ticket_observe AS SELECT id, status FROM ticket`,
			"public.ticket observer prove_watcher view filter", "the database shows it"},
		{"a view that takes writes", `CREATE OR REPLACE VIEW v_ticket_observe AS SELECT id, status FROM ticket WHERE status <> 'draft';
			GRANT UPDATE ON v_ticket_observe TO prove_watcher`,
			"public.ticket observer prove_watcher update via view", "the database allows it"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			b := tickets(t).only(fault.cell)
			b.DB.Owner(t).Run(t, fault.sql)
			wantCell(t, b.prove(t), fault.cell, prove.Failed, fault.detail)
		})
	}
}

// Here the policies are as they should be, and something of the user's own keeps prove from seeing that.
func TestAnObstacleIsNeverAPass(t *testing.T) {
	t.Parallel()
	for _, obstacle := range []struct{ name, sql, cell, detail string }{
		{"a constraint", `ALTER TABLE ticket ADD CONSTRAINT few CHECK (id < 7)`,
			"public.ticket role lead insert draft", "constraint few refused the write"},
		{"a trigger that raises 42501", trigger(`RAISE insufficient_privilege;`),
			"public.ticket no grant insert any row", "a trigger or a cascade refused the write: 42501"},
		{"a trigger that drops rows", trigger(`RETURN NULL;`),
			"public.ticket role lead update draft", "changed or dropped the write"},
		{"a trigger that sets the owner", trigger(`IF TG_OP = 'INSERT' THEN NEW.author := charter.current_principal(); END IF; RETURN NEW;`),
			"public.ticket role author insert in scope", "changed or dropped the write"},
		{"no rows", `ALTER TABLE note DISABLE TRIGGER USER; DELETE FROM note; ALTER TABLE note ENABLE TRIGGER USER`,
			"public.note role lead view in scope", "the table has no rows"},
	} {
		t.Run(obstacle.name, func(t *testing.T) {
			t.Parallel()
			b := tickets(t).only(obstacle.cell)
			b.DB.Owner(t).Run(t, obstacle.sql)
			result := b.prove(t)
			wantCell(t, result, obstacle.cell, prove.NotExercised, obstacle.detail)
			if result.Totals.Failed > 0 || result.Holds(true) {
				t.Errorf("want no failure, and no success under --strict:\n%s", textOf(t, result))
			}
		})
	}
}

func TestAServiceThatTheLoginCannotBecomeIsLeftOut(t *testing.T) {
	t.Parallel()
	const cell = "public.note service prove_importer view any row"
	b := tickets(t).only(cell)
	b.DB.Superuser(t).Run(t, "REVOKE prove_importer FROM "+b.login.Name)
	wantCell(t, b.passes(t), cell, prove.NotExercised, "GRANT prove_importer TO "+b.login.Name)
}
