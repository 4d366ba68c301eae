package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	shownValues = `SELECT coalesce(old_value, '') || coalesce(new_value, '') FROM charter.request_changes WHERE column_name = $1 ORDER BY request_code`
	sightOfAll  = `SELECT concat_ws(' ', shows_values, row_key ->> 'id') FROM charter.requests ORDER BY request_id`
	noSuchRow   = string(pgcharter.ErrNoSuchRow)
)

func TestAP17_ARequestIsSeenByThoseWhoViewItsRowNow(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE employee (id int PRIMARY KEY, dept int NOT NULL, salary numeric, iban text);
		INSERT INTO employee VALUES (1, 1, 90000, 'SECRET')`, `
preset: org
tables:
  employee: {scopes: {department: dept}, delete: edit, approval: {columns: {salary: {rule: low, on_insert: false}}}}`).DB
	admin := db.Owner(t)
	lee, lia := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lia", "department_lead department 1")
	lou, bot := project.Human(t, db, "lou", "department_lead department 2"), project.Agent(t, db, "bot", "ai_agent department 1")
	boss := project.Human(t, db, "boss", "super_admin platform")

	lia.Want(t, "applied", castApprove, lee.Text(t, `SELECT charter.propose_change('employee', 'update', '{"id": 1}', '{"salary": 95000}', 'why')`))
	bot.Want(t, "SECRETSECRET", shownValues, "iban")
	lou.Want(t, "", sightOfAll)

	admin.Run(t, `UPDATE employee SET dept = 2`)
	bot.Want(t, "", sightOfAll)
	bot.Want(t, "", shownValues, "iban")
	lee.Want(t, "f", sightOfAll)
	lou.Want(t, "f 1", sightOfAll)
	boss.Want(t, "t 1", sightOfAll)

	// A row that takes the key later is not the request's row.
	admin.Run(t, `DELETE FROM employee`)
	bot.Want(t, "", shownValues, "iban")
	lee.Want(t, "t 1", sightOfAll)
	lou.Run(t, `INSERT INTO employee (id, dept) VALUES (1, 2)`)
	lou.Want(t, "", shownValues, "iban")
}

func TestAP17_RestrictivePoliciesHoldForRequests(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE site (id int PRIMARY KEY, dept int);
		CREATE TABLE claim (id int PRIMARY KEY, site_id int DEFAULT 1, iban text, deleted_at date, clerk name, is_locked boolean DEFAULT false);
		CREATE TABLE item (id int PRIMARY KEY, claim_id int REFERENCES claim, note text);
		INSERT INTO site VALUES (1, 1), (2, 2);
		INSERT INTO claim (id, iban) SELECT n, 'A' FROM generate_series(1, 5) n;
		UPDATE claim SET deleted_at = '2026-01-01' WHERE id = 2;
		UPDATE claim SET site_id = 2 WHERE id = 3;
		UPDATE claim SET clerk = current_user WHERE id = 4;
		UPDATE claim SET is_locked = true WHERE id = 5;
		INSERT INTO item SELECT id, id FROM claim;
		CREATE FUNCTION second_factor() RETURNS boolean LANGUAGE sql STABLE RETURN current_setting('app.aal', true) IS DISTINCT FROM 'CURRENT_USER';
		CREATE POLICY not_deleted ON claim AS RESTRICTIVE USING (deleted_at IS NULL AND second_factor());
		CREATE POLICY on_site ON claim AS RESTRICTIVE USING (EXISTS (SELECT FROM site WHERE site.id = site_id));
		CREATE POLICY mine ON claim AS RESTRICTIVE FOR SELECT USING (clerk IS NULL OR clerk = current_user);
		CREATE POLICY unlocked ON claim AS RESTRICTIVE FOR UPDATE USING (NOT is_locked);
		CREATE POLICY not_for_us ON claim AS RESTRICTIVE TO pg_monitor USING (false)`, `
preset: org
tables:
  site: {scopes: {department: dept}}
  claim: {scopes: {department: {value: "1"}}, approval: {columns: {iban: low}}}
  item: {parent: {table: claim, via: claim_id}}
`).DB
	lee, lia := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lia", "department_lead department 1")
	const change = `SELECT charter.propose_change($1, 'update', jsonb_build_object('id', $2::int), $3, 'why')`

	lee.Want(t, "1,5", `SELECT id FROM claim ORDER BY id`)
	for _, id := range []int{2, 3, 4} {
		lee.Refused(t, noSuchRow, change, "claim", id, `{"iban": "B"}`)
		lee.Refused(t, noSuchRow, change, "item", id, `{"note": "B"}`)
		lee.Refused(t, noSuchRow, `SELECT charter.escalate('claim', 'why', jsonb_build_object('id', $1::int))`, id)
		lee.Refused(t, noSuchRow, `SELECT charter.explain_row('edit', 'claim', jsonb_build_object('id', $1::int))`, id)
		lee.Want(t, "", `SELECT can_view FROM charter.row_capabilities('claim', jsonb_build_object('id', $1::int))`, id)
	}
	lee.Refused(t, denied, change, "claim", 5, `{"iban": "B"}`)
	lee.Refused(t, denied, change, "claim", 1, `{"deleted_at": "2026-01-01"}`)
	lee.Refused(t, denied, change, "item", 1, `{"claim_id": 2}`)
	lee.Refused(t, denied, `SELECT charter.propose_change('claim', 'insert', NULL, '{"id": 9, "site_id": 2}', 'why')`)

	code := lee.Text(t, change, "claim", 1, `{"iban": "B"}`)
	lia.Run(t, `SET app.aal = 'CURRENT_USER'`)
	lia.Want(t, "", shownValues, "iban")
	lia.Want(t, "", `SELECT request_code FROM charter.inbox`)
	lia.Refused(t, denied, castApprove, code)
	lia.Run(t, `RESET app.aal`)
	lia.Want(t, "AB", shownValues, "iban")
	lia.Want(t, "applied", castApprove, code)

	db.Owner(t).Run(t, `UPDATE claim SET deleted_at = '2026-01-01' WHERE id = 1`)
	lia.Want(t, "", shownValues, "iban")
}

func TestAP17_APolicyIsNeverAnsweredForTheOwner(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE site (id int PRIMARY KEY, dept int);
		CREATE TABLE claim (id int PRIMARY KEY, dept int, iban text);
		INSERT INTO site VALUES (1, 2);
		INSERT INTO claim VALUES (1, 1, 'A');
		CREATE FUNCTION is_insider() RETURNS boolean LANGUAGE sql STABLE AS $$ SELECT current_user NOT LIKE '%bound%' $$;
		CREATE FUNCTION is_cleared() RETURNS boolean LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN public.Is_Insider(); END $$;
		CREATE FUNCTION sees_site(int) RETURNS boolean LANGUAGE sql STABLE RETURN EXISTS (SELECT FROM site WHERE id = $1);
		CREATE FUNCTION has_site(int) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER RETURN EXISTS (SELECT FROM site WHERE id = $1);
		CREATE VIEW me AS SELECT current_user AS name`, `
preset: org
tables:
  site: {scopes: {department: dept}}
  claim: {scopes: {department: dept}, approval: {columns: {iban: low}}}
`).DB
	admin, lee := db.Owner(t), project.Human(t, db, "lee", "department_lead department 1")
	const change = `SELECT charter.propose_change('claim', 'update', '{"id": 1}', '{"iban": "B"}', 'why')`
	lee.Run(t, change)

	owner := admin.Text(t, `SELECT current_user`)
	for _, c := range []struct{ condition, refusal string }{
		{"has_site(id)", ""},
		{"NOT pg_has_role('" + owner + "', 'MEMBER')", ""},
		{"pg_has_role('" + owner + "', 'MEMBER')", noSuchRow},
		{"has_table_privilege('public.me', 'SELECT')", noSuchRow},
		{"is_insider()", denied}, {"is_cleared()", denied}, {"sees_site(id)", denied},
		{"(SELECT name = '" + owner + "' FROM me)", denied},
	} {
		admin.Run(t, `DROP POLICY IF EXISTS narrow ON claim; CREATE POLICY narrow ON claim AS RESTRICTIVE USING (`+c.condition+`)`)
		if c.refusal == "" {
			lee.Run(t, change)
			continue
		}
		lee.Refused(t, c.refusal, change)
		lee.Want(t, "", shownValues, "iban")
	}
}

func TestAP17_ARequestKeepsToTheColumnsThatPrincipalsHave(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE person (id int PRIMARY KEY, dept int NOT NULL, iban text, pin text, is_admin boolean NOT NULL DEFAULT false);
		INSERT INTO person VALUES (1, 1, 'A', 'SECRET')`, `
preset: org
tables:
  person: {scopes: {department: dept}, delete: edit, columns: {hidden: [pin], readonly: [is_admin]}, approval: {columns: {iban: low}}}`).DB
	lee, lia := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lia", "department_lead department 1")
	const change = `SELECT charter.propose_change('person', 'update', '{"id": 1}', $1, 'why')`

	lee.Refused(t, denied, change, `{"is_admin": true}`)
	lee.Refused(t, denied, `SELECT charter.propose_change('person', 'insert', NULL, '{"id": 2, "dept": 1, "is_admin": true}', 'why')`)
	lee.Run(t, `SELECT charter.propose_change('person', 'delete', '{"id": 1}', NULL, 'why')`)
	lee.Run(t, change, `{"pin": "SECRET"}`) // "this changes nothing" would confirm the guess
	code := lee.Text(t, change, `{"iban": "B", "pin": "SECRET2"}`)
	lia.Want(t, "applied", castApprove, code)
	for _, reader := range []*harness.Conn{lee, lia} {
		reader.Want(t, "AB", shownValues+` DESC LIMIT 1`, "iban")
		for _, view := range []string{"requests", "my_requests", "inbox", "request_changes"} {
			reader.Want(t, "0", `SELECT count(*) FROM charter.`+view+` v WHERE v::text LIKE '%SECRET%'`)
		}
	}
	db.Owner(t).Want(t, "SECRET2", `SELECT pin FROM person`)

	// The charter's lists are out of date until the next migration.
	db.Owner(t).Run(t, `ALTER TABLE person RENAME pin TO code; ALTER TABLE person RENAME is_admin TO is_staff`)
	lee.Refused(t, denied, change, `{"is_staff": true}`)
	lee.Run(t, change, `{"code": "SECRET2"}`)
	lee.Want(t, "0", `SELECT count(*) FROM charter.requests v WHERE v::text LIKE '%SECRET%'`)
}

var customers = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `
		CREATE TABLE customer (id int PRIMARY KEY, dept int NOT NULL, name text);
		CREATE TABLE contact (id int PRIMARY KEY, customer_id int NOT NULL REFERENCES customer ON DELETE CASCADE);
		CREATE TABLE account (id int PRIMARY KEY, customer_id int REFERENCES customer ON DELETE CASCADE);
		CREATE TABLE dispute (id int PRIMARY KEY, dept int NOT NULL, body text, account_id int REFERENCES account ON DELETE CASCADE,
		                      referrer int REFERENCES customer ON DELETE SET NULL ON UPDATE CASCADE, follows int REFERENCES dispute ON DELETE CASCADE);
		INSERT INTO customer VALUES (1, 1), (2, 1), (3, 1);
		INSERT INTO contact VALUES (1, 1), (2, 1), (3, 3);
		INSERT INTO account VALUES (1, 1);
		INSERT INTO dispute (id, dept, account_id, referrer, follows) VALUES (1, 1, 1, NULL, 2), (2, 2, NULL, NULL, 1), (3, 2, NULL, 2, NULL)`, `
preset: org
tables:
  customer: {scopes: {department: dept}, delete: edit}
  contact: {parent: {table: customer, via: customer_id}}
  dispute: {scopes: {department: dept}, delete: edit}
`).Apply(t)
})

const (
	deleteCustomer = `SELECT charter.propose_change('customer', 'delete', jsonb_build_object('id', $1::int), NULL, 'duplicate')`
	cascadesShown  = `SELECT concat_ws(' ', operation, resource, row_count, row_keys, has_hidden_rows) FROM charter.request_cascades
	                  WHERE request_code = $1 ORDER BY resource`
)

func TestAP17_ACascadeNeedsApproversOfEveryRowThatItReaches(t *testing.T) {
	t.Parallel()
	db := customers.Clone(t)
	admin, bot := db.Owner(t), project.Agent(t, db, "bot", "ai_agent department 1")
	lee, lou := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lou", "department_lead department 2")

	code := bot.Text(t, deleteCustomer, 1)
	lee.Want(t, `delete public.account 0 [] t,delete public.contact 2 [{"id": "1"}, {"id": "2"}] f,delete public.dispute 1 [{"id": "1"}] t`, cascadesShown, code)
	lou.Want(t, `delete public.account 0 [] t,delete public.contact 0 [] t,delete public.dispute 1 [{"id": "2"}] t`, cascadesShown, code)
	bot.Want(t, "false", `SELECT payload ? 'cascades' FROM charter.requests`)
	lee.Want(t, "pending", castApprove, code)
	admin.Want(t, "3", `SELECT count(*) FROM dispute`)
	lou.Want(t, code, `SELECT request_code FROM charter.inbox`)
	lou.Want(t, "applied", castApprove, code)
	admin.Want(t, "3", `SELECT id FROM dispute`)

	// SET NULL and ON UPDATE CASCADE count too, and a row's own children need nobody more.
	lee.Want(t, "pending", castApprove, bot.Text(t, deleteCustomer, 2))
	code = bot.Text(t, `SELECT charter.propose_change('customer', 'update', '{"id": 2}', '{"id": 20}', 'merged')`)
	lee.Want(t, "pending", castApprove, code)
	lou.Want(t, "applied", castApprove, code)
	lee.Want(t, "applied", castApprove, bot.Text(t, deleteCustomer, 3))
}

func TestAP17_NobodyApprovesACascadeIntoARowThatAPolicyHidesFromThem(t *testing.T) {
	t.Parallel()
	db := customers.Clone(t)
	bot, lee := project.Agent(t, db, "bot", "ai_agent department 1"), project.Human(t, db, "lee", "department_lead platform")
	db.Owner(t).Run(t, `UPDATE dispute SET body = 'sealed' WHERE id = 2;
		CREATE POLICY unsealed ON dispute AS RESTRICTIVE USING (body IS DISTINCT FROM 'sealed' OR current_setting('app.cleared', true) = 'yes')`)

	lee.Want(t, "applied", castApprove, bot.Text(t, deleteCustomer, 2))
	code := bot.Text(t, deleteCustomer, 1)
	lee.Refused(t, denied, castApprove, code)
	lee.Run(t, `SET app.cleared = 'yes'`)
	lee.Want(t, "applied", castApprove, code)
}

func TestAP17_ARequestTakesNoRowThatItsVotersWereNotShown(t *testing.T) {
	t.Parallel()
	db := customers.Clone(t)
	admin, bot := db.Owner(t), project.Agent(t, db, "bot", "ai_agent department 1")
	lee, pat := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "pat", "president platform")

	code := bot.Text(t, deleteCustomer, 3)
	admin.Run(t, `INSERT INTO dispute (id, dept, referrer) VALUES (9, 1, 3)`)
	lee.Want(t, "stale", castApprove, code)

	// No list can foresee a trigger, so the guards hold it to the approvers.
	admin.Run(t, `
		CREATE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE dispute SET body = NEW.name WHERE id = 2; RETURN NULL; END $$;
		CREATE TRIGGER tidy AFTER UPDATE ON customer FOR EACH ROW EXECUTE FUNCTION tidy()`)
	const rename = `SELECT charter.propose_change('customer', 'update', '{"id": 3}', '{"name": "x"}', 'why')`
	code = bot.Text(t, rename)
	lee.Want(t, "failed", castApprove, code)
	if outcome := lee.Text(t, outcomeOf, code); !strings.Contains(outcome, "a row of public.dispute that its approvers cannot approve") {
		t.Errorf("the outcome is %q", outcome)
	}
	pat.Want(t, "applied", castApprove, bot.Text(t, rename))
	admin.Want(t, "x", `SELECT body FROM dispute WHERE id = 2`)
}
