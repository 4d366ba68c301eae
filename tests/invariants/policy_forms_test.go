package invariants

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// In 30,000 rows, u3 wrote 15 and u0 more than a child's policy lists. A department has 60.
var manyDocs = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `
		CREATE TABLE doc (id int PRIMARY KEY, dept int NOT NULL, author text NOT NULL, made int NOT NULL, body char(200));
		INSERT INTO doc SELECT i, i % 500, CASE WHEN i % 2 = 0 THEN 'u0' ELSE 'u' || i % 2000 END, i, '' FROM generate_series(1, 30000) i;
		CREATE TABLE line (id int PRIMARY KEY, doc_id int NOT NULL, body char(200));
		INSERT INTO line SELECT id, id, '' FROM doc;
		ALTER TABLE line ADD FOREIGN KEY (doc_id) REFERENCES doc;
		CREATE INDEX ON doc (dept); CREATE INDEX ON doc (author); CREATE INDEX ON doc (made); CREATE INDEX ON line (doc_id);
		ANALYZE doc, line`, `
preset: org
tables:
  doc: {owner: author, scopes: {department: dept}}
  line: {parent: {table: doc, via: doc_id}}
`).Apply(t)
})

var docReaders = []struct {
	id, form, count string
	grants          []string
}{
	{"u3", "{own}", "15", []string{"staff platform"}},
	{"u0", "{own}", "15000", []string{"staff platform"}},
	{"u5", "{narrow,own}", "15", []string{"staff department 5"}},
	{"lee", `{"in department",one}`, "60", []string{"department_lead department 7"}},
	{"u9", `{"in department",one,own}`, "75", []string{"department_lead department 7", "staff platform"}},
	{"two", `{"in department"}`, "120", []string{"department_lead department 7", "department_lead department 8"}},
	{"chief", "{all}", "30000", []string{"super_admin platform"}},
	{"new", "{}", "0", nil},
}

func TestAC14_APlanMadeForOneCallerGivesEachOtherItsOwnRows(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	db := manyDocs.Clone(t)
	for _, r := range docReaders {
		project.AddPrincipal(t, db.Owner(t), r.id, true, r.grants...)
	}
	gateway := project.Gateway(t, db, "anyone")
	forms := []string{"{few}", gateway.Text(t, `SELECT charter.planned_form(NULL::doc)::text`)}
	gateway.Run(t, `SET jit = off; BEGIN`)
	for _, r := range docReaders {
		gateway.Run(t, `SELECT charter.act_as($1)`, r.id)
		gateway.Want(t, r.form, `SELECT charter.planned_form(NULL::doc)::text`)
		forms = append(forms, r.form)
	}
	for i, form := range slices.Compact(forms) {
		// The path stays as it is, so Postgres keeps the first plan.
		gateway.Run(t, fmt.Sprintf(`SET charter.form = '%s'; PREPARE docs_%d AS SELECT count(*) FROM doc; PREPARE lines_%[2]d AS SELECT count(*) FROM line`, form, i))
		for _, r := range docReaders {
			gateway.Run(t, `SELECT charter.name_principal($1, '')`, r.id)
			gateway.Want(t, r.count, fmt.Sprintf(`EXECUTE docs_%d`, i))
			if form != "{few}" && form != "{all}" {
				continue
			}
			for _, forged := range []string{"", "keyed", "filter"} {
				gateway.Run(t, `SELECT set_config('charter.scan', $1, true)`, forged)
				gateway.Want(t, r.count, fmt.Sprintf(`EXECUTE lines_%d`, i))
			}
		}
	}
}

func TestAC14_ANeedForWhichThePolicyHasNoArmIsStillMet(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	owner := db.Owner(t)
	owner.Run(t, `SELECT charter.declare_role('drafter', 'any'), charter.declare_permission('drafter', 'allow', 'view', 'public.ticket', draft_only => true)`)
	drafts := owner.Texts(t, `SELECT id FROM ticket WHERE status = ANY (SELECT unnest(draft_states) FROM charter.resources) ORDER BY id`)
	if len(drafts) == 0 {
		t.Fatal("there are no drafts")
	}
	project.Human(t, db, "dee", "drafter platform").Want(t, strings.Join(drafts, ","), ticketIDs)
}

// pagesOf counts the buffers that a prepared statement touches, which a busy machine does not change.
func pagesOf(t *testing.T, conn *harness.Conn, statement string) int {
	t.Helper()
	var plans []struct {
		Plan struct {
			Hit  int `json:"Shared Hit Blocks"`
			Read int `json:"Shared Read Blocks"`
		}
	}
	for range 2 {
		succeed(t, json.Unmarshal([]byte(conn.Text(t, `EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) EXECUTE `+statement)), &plans))
	}
	return plans[0].Plan.Hit + plans[0].Plan.Read
}

// Each table has some 900 pages, and a plan for the wrong kind of caller reads most of them.
func TestAC14_APlanIsMadeAgainForAnotherKindOfCaller(t *testing.T) {
	t.Parallel()
	const prepare = `PREPARE newest AS SELECT * FROM doc ORDER BY made DESC LIMIT 10; PREPARE lines AS SELECT count(body) FROM line;
		PREPARE one_line AS SELECT * FROM line WHERE id = 4`
	db := manyDocs.Clone(t)
	owner := db.Owner(t)
	wantFew := func(conn *harness.Conn, who string, statements ...string) {
		t.Helper()
		for _, statement := range statements {
			if pages := pagesOf(t, conn, statement); pages > 250 {
				t.Errorf("as %s, %s touched %d pages", who, statement, pages)
			}
		}
	}

	bound := project.Human(t, db, "u3", "staff platform")
	bound.Run(t, prepare)
	wantFew(bound, "staff", "newest", "lines")
	grant := project.Grant(t, owner, "u3", "super_admin platform")
	wantFew(bound, "staff who were promoted", "newest", "one_line")
	owner.Run(t, `SELECT charter.revoke_role($1)`, grant)
	wantFew(bound, "staff again", "newest", "lines")

	lead := project.Human(t, db, "lee", "department_lead department 7", "department_lead department 8")
	lead.Run(t, prepare)
	if pages := pagesOf(t, lead, "lines"); pages > 800 {
		t.Errorf("the 120 lines of two departments took %d pages", pages)
	}

	owner.Run(t, `INSERT INTO charter.holding (principal_id, place, role_code, expires_at, source, ref_type, copies)
		SELECT 'other' || i, 'department:1', 'staff', 'infinity', 'many', 'bigint', 1 FROM generate_series(1, 20000) i; ANALYZE charter.holding`)
	delegate := project.Human(t, db, "u7")
	lead.Run(t, `SELECT charter.delegate_role('u7', 'staff', 'department', '7', now() + interval '1 day')`)
	delegate.Run(t, `PREPARE one_doc AS SELECT * FROM doc WHERE id = 7`)
	delegate.Want(t, "7", `SELECT id FROM doc WHERE id = 7`)
	wantFew(delegate, "a delegate, among many memberships", "one_doc")

	project.Grant(t, owner, "u7", "staff platform")
	waiting, asking := project.Human(t, db, "u11", "staff platform"), project.Gateway(t, db, "anyone")
	lead.Run(t, `SELECT charter.delegate_role_later('u11', 'staff', 'department', '7', now() + interval '1 day', now() + interval '2 days')`)
	waiting.Want(t, "{own}", `SELECT charter.planned_form(NULL::doc)::text`)
	asking.Run(t, `BEGIN`)
	for _, turn := range [][2]string{{"u7", "{narrow,own}"}, {"u11", "{own}"}} {
		asking.Run(t, `SELECT charter.act_as($1)`, turn[0])
		asking.Want(t, turn[1], `SELECT charter.planned_form(NULL::doc)::text`)
	}
	asking.Run(t, `COMMIT`)

	project.AddPrincipal(t, owner, "chief", true, "super_admin platform")
	project.AddPrincipal(t, owner, "u0", true, "staff platform")
	named, claimed := project.Gateway(t, db, "anyone"), project.Gateway(t, db, "anyone")
	owner.Run(t, `SELECT charter.use_jwt_claim($1)`, claimed.Name)
	for conn, begin := range map[*harness.Conn]string{
		named:   `BEGIN; SELECT charter.act_as('%s')`,
		claimed: `BEGIN; SET LOCAL request.jwt.claims = '{"sub": "%s"}'; SELECT charter.plan_for_caller()`,
	} {
		conn.Run(t, prepare)
		for _, turn := range [][]string{{"u3", "newest", "lines"}, {"chief", "newest", "one_line"}, {"u3", "newest", "lines"}, {"u0", "one_line"}} {
			conn.Run(t, fmt.Sprintf(begin, turn[0]))
			wantFew(conn, turn[0], turn[1:]...)
			conn.Run(t, `COMMIT`)
			conn.Want(t, `"$user", public`, `SHOW search_path`)
		}
	}

	// With no call, the plan must not be one that suits only its first caller.
	claimed.Run(t, `BEGIN; SET LOCAL request.jwt.claims = '{"sub": "u3"}'; EXECUTE newest; SET LOCAL request.jwt.claims = '{"sub": "chief"}'`)
	wantFew(claimed, "chief, in a plan made for staff", "newest")
}

// Department 0 has a tenth of 30,000 rows, and each other about 50. Sorting the large one's would read all 900 pages.
func TestAC14_ALargeTenantHasAPlanOfItsOwn(t *testing.T) {
	t.Parallel()
	db := manyDocs.Clone(t)
	owner := db.Owner(t)
	owner.Run(t, `UPDATE doc SET dept = 0 WHERE id % 10 = 0; CLUSTER doc USING doc_pkey; ANALYZE doc`)
	bound, gateway := project.Human(t, db, "big", "department_lead department 0"), project.Gateway(t, db, "anyone")
	project.AddPrincipal(t, owner, "small", true, "department_lead department 7")
	const newest = `PREPARE newest AS SELECT * FROM doc ORDER BY made DESC LIMIT 20`
	bound.Run(t, newest)
	if pages := pagesOf(t, bound, "newest"); pages < 250 {
		t.Fatalf("sorting the large tenant's rows touched only %d pages", pages)
	}

	owner.Run(t, `SELECT charter.sweep()`)
	if pages := pagesOf(t, bound, "newest"); pages > 250 {
		t.Errorf("on a bound login, the newest rows took %d pages", pages)
	}
	gateway.Run(t, newest+`; BEGIN`)
	for _, who := range []string{"big", "small", "big"} {
		gateway.Run(t, `SELECT charter.act_as($1)`, who)
		if pages := pagesOf(t, gateway, "newest"); pages > 250 {
			t.Errorf("as %s, the newest rows took %d pages", who, pages)
		}
	}
}

// The planner counts the department twice. Sorting its 750 rows would read as many pages.
func TestAC14_AStatementThatNamesItsOwnScopeWalksItsIndex(t *testing.T) {
	t.Parallel()
	db := manyDocs.Clone(t)
	db.Owner(t).Run(t, `UPDATE doc SET dept = id % 40; CLUSTER doc USING doc_pkey; CREATE INDEX ON doc (dept, made); ANALYZE doc; SELECT charter.sweep()`)
	lead := project.Human(t, db, "lee", "department_lead department 7")
	lead.Run(t, `PREPARE newest AS SELECT * FROM doc WHERE dept = 7 ORDER BY made DESC LIMIT 20`)
	if pages := pagesOf(t, lead, "newest"); pages > 250 {
		t.Errorf("the newest rows took %d pages", pages)
	}
	lead.Run(t, `SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0`)
	if plan := lead.Text(t, `EXPLAIN (FORMAT JSON) SELECT count(body) FROM doc`); strings.Contains(plan, "Gather") {
		t.Errorf("750 rows get parallel workers: %s", plan)
	}
}

// Team 1 has 10 rooms, and team 2 more than a policy lists. Each room has a note, and a note in team 1 has 100 replies.
func TestAC14_AScanAsksOnceWhatLiesInsideAScope(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE room (id int PRIMARY KEY, team_id int NOT NULL);
		INSERT INTO room SELECT i, CASE WHEN i <= 10 THEN 1 ELSE 2 END FROM generate_series(1, 1011) i;
		CREATE TABLE note (id int PRIMARY KEY, room_id int NOT NULL);
		INSERT INTO note SELECT id, id FROM room;
		CREATE TABLE reply (id serial PRIMARY KEY, note_id int NOT NULL REFERENCES note, is_open boolean NOT NULL);
		INSERT INTO reply (note_id, is_open) SELECT id, n % 2 = 0 FROM note, generate_series(1, CASE WHEN id <= 10 THEN 100 ELSE 2 END) n;
		CREATE INDEX ON note (room_id); CREATE INDEX ON reply (note_id); ANALYZE note, reply`, `
scopes:
  team: {}
  room: {within: {scope: team, table: room, ref: id, via: team_id}}
roles:
  reader: {permissions: [{verb: view, resource: note}, {verb: view, resource: reply, where: is_open}]}
tables:
  room: {scopes: {room: id}}
  note: {scopes: {room: room_id}}
  reply: {parent: {table: note, via: note_id}}`).DB
	project.Human(t, db, "many", "reader team 2").Want(t, "1001", `SELECT count(*) FROM reply`)
	few := project.Human(t, db, "few", "reader team 1")
	few.Want(t, "500", `SELECT count(*) FROM reply`)
	few.Run(t, `PREPARE replies AS SELECT count(*) FROM reply`)
	if pages := pagesOf(t, few, "replies"); pages > 5000 {
		t.Errorf("1,000 replies took %d pages, where each one's note takes 3", pages)
	}
}

func TestAC5_ACopyThatWasWrittenWithTriggersOffIsFoundAndMended(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `CREATE TABLE doc (id int PRIMARY KEY); INSERT INTO doc VALUES (1)`, "preset: org\ntables: {doc: }").DB
	owner, superuser := db.Owner(t), db.Superuser(t)
	superuser.Run(t, `SET session_replication_role = replica`)
	const faults = `SELECT count(*) FROM charter.source_faults()`
	for i, change := range []string{
		`UPDATE charter.human_org_role SET revoked_at = now()`,
		`DELETE FROM charter.human_org_permission WHERE role_code = 'super_admin'`,
	} {
		reader := project.Human(t, db, fmt.Sprint("reader", i), "super_admin platform")
		reader.Want(t, "1", `SELECT id FROM doc`)
		owner.Want(t, "0", faults)
		superuser.Run(t, change)
		owner.Want(t, "1", faults)
		owner.Run(t, `SELECT charter.sync_sources()`)
		reader.Want(t, "", `SELECT id FROM doc`)
	}
}

// Recent minors of Postgres refuse these while a policy names the table's row type.
func TestMG8_AGovernedTablesOtherColumnsCanBeAltered(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE doc (id int PRIMARY KEY, author text, size int); INSERT INTO doc VALUES (1, 'ann', 5);
		CREATE TABLE line (id int PRIMARY KEY, doc_id int REFERENCES doc, size int); CREATE INDEX ON line (doc_id)`,
		"preset: org\ntables: {doc: {owner: author}, line: {parent: {table: doc, via: doc_id}}}").DB
	ann := project.Human(t, db, "ann", "staff platform")
	ann.Want(t, "1", `SELECT count(*) FROM doc`)
	for _, table := range []string{"doc", "line"} {
		db.Owner(t).Run(t, `ALTER TABLE `+table+` ADD rank int DEFAULT 7, ADD luck float DEFAULT random(), ALTER size TYPE bigint`)
	}
	ann.Want(t, "7", `SELECT rank FROM doc`)
}
