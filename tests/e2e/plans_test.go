package e2e

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// These tests guard speed by counting buffers, which a busy machine does not change.

// wideTable has 100,000 rows in about 1,700 pages. Department 0 has half of them, departments 1 to 500 a hundred each.
var wideTable = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `
		CREATE TABLE doc (id int PRIMARY KEY, dept int NOT NULL, author text NOT NULL, helper text, state text NOT NULL, body char(90));
		INSERT INTO doc SELECT i, (i % 2) * (1 + i / 2 % 500), 'u' || i % 2000, NULL, 'draft', '' FROM generate_series(1, 100000) i;
		CREATE TABLE line (id int PRIMARY KEY, doc_id int NOT NULL);
		INSERT INTO line SELECT id, id FROM doc;
		ALTER TABLE line ADD FOREIGN KEY (doc_id) REFERENCES doc;
		CREATE INDEX ON doc (dept); CREATE INDEX ON doc (author); CREATE INDEX ON doc (helper); CREATE INDEX ON line (doc_id);
		ANALYZE doc, line`, `
preset: org
queries: db/queries
tables:
  doc: {owner: author, assignee: helper, scopes: {department: dept}, lifecycle: {column: state, draft: draft}}
  line: {parent: {table: doc, via: doc_id}}
`).Apply(t)
})

// buffers counts the pages that a statement touches once its connection is warm.
func buffers(t *testing.T, conn *harness.Conn, sql string) int {
	t.Helper()
	var plans []struct {
		Plan struct {
			Hit  int `json:"Shared Hit Blocks"`
			Read int `json:"Shared Read Blocks"`
		}
	}
	for range 2 {
		if err := json.Unmarshal([]byte(conn.Text(t, `EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) `+sql)), &plans); err != nil {
			t.Fatal(err)
		}
	}
	return plans[0].Plan.Hit + plans[0].Plan.Read
}

func TestReadsTouchOnlyWhatTheyNeed(t *testing.T) {
	t.Parallel()
	db := wideTable.Clone(t)
	owner := db.Owner(t)
	for _, c := range []struct {
		id, grant, where     string
		scan, page, linePage int // the most buffers; 0 where the principal sees too much for a bound
	}{
		{"u3", "staff platform", "author = 'u3'", 150, 160, 700},
		{"small", "department_lead department 7", "dept = 7", 200, 260, 1300},
		{"large", "department_lead department 0", "dept = 0", 0, 140, 0},
		{"chief", "super_admin platform", "true", 0, 70, 50},
	} {
		conn := project.Human(t, db, c.id, c.grant)
		id := owner.Text(t, `SELECT max(id) FROM doc WHERE `+c.where)
		for sql, most := range map[string]int{
			`SELECT * FROM doc WHERE id = ` + id:              45,
			`SELECT * FROM line WHERE id = ` + id:             60,
			`SELECT charter.can('view', 'public.doc')`:        25,
			`SELECT count(body) FROM doc`:                     c.scan,
			`SELECT * FROM charter_page.doc_after(50, 9000)`:  c.page,
			`SELECT * FROM charter_page.line_after(50, 9000)`: c.linePage,
		} {
			if got := buffers(t, conn, sql); most > 0 && got > most {
				t.Errorf("as %s, %s touched %d buffers, want at most %d", c.id, sql, got, most)
			}
		}

		byHand := `SELECT id FROM doc WHERE ` + c.where + ` AND id > $1 ORDER BY id LIMIT 30`
		for _, table := range []string{"doc", "line"} {
			conn.Want(t, strings.Join(owner.Texts(t, byHand, 0), ","), `SELECT id FROM charter_page.`+table+`_first(30)`)
			conn.Want(t, strings.Join(owner.Texts(t, byHand, 90002), ","), `SELECT id FROM charter_page.`+table+`_after(30, 90002)`)
		}
	}
}

func TestLookupsDoNotGrowWithOtherPeoplesGrants(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, docSchema, docCharter).DB
	lead := project.Human(t, db, "lee", "department_lead department 1")
	const questions = `SELECT count(*), charter.can('edit', 'public.doc', '{"department": 1}') FROM doc`
	before := buffers(t, lead, questions)

	loader := db.Owner(t).Again(t)
	loader.Run(t, `BEGIN;
		INSERT INTO charter.principal_registry (principal_id, is_human) SELECT 'u' || i, true FROM generate_series(1, 5000) i;
		INSERT INTO charter.human_org_role (principal_id, role_code, scope_kind, scope_ref)
		SELECT 'u' || i, 'department_lead', 'department', '1' FROM generate_series(1, 5000) i`)
	loader.Want(t, "", `SELECT relname FROM pg_stat_xact_user_tables WHERE seq_tup_read + idx_tup_fetch > 20 * 5000 AND relname IN ('human_org_role', 'holding')`)
	loader.Run(t, `COMMIT`)
	// Each index probe now passes one more level. Reading those grants would take some 100 pages.
	for _, step := range []string{`SELECT`, `ANALYZE charter.principal_registry, charter.holding`} {
		db.Owner(t).Run(t, step)
		if after := buffers(t, lead, questions); after > 2*before+10 {
			t.Errorf("after %s: %d buffers, up from %d", step, after, before)
		}
	}
}

func TestAWriteLooksRightsUpPerStatementAndNotPerRow(t *testing.T) {
	t.Parallel()
	db := wideTable.Clone(t)
	lead := project.Human(t, db, "lee", "department_lead department 7")
	lookups := func(update string) int {
		conn := lead.Again(t)
		conn.Run(t, `BEGIN; `+update)
		defer conn.Run(t, `ROLLBACK`)
		n, _ := strconv.Atoi(conn.Text(t, `SELECT idx_scan + seq_scan FROM pg_stat_xact_all_tables WHERE relid = 'charter.stored_right'::regclass`))
		return n
	}
	one, hundred := lookups(`UPDATE doc SET body = 'x' WHERE id = 13`), lookups(`UPDATE doc SET body = 'x'`)
	if one == 0 || hundred > 2*one {
		t.Errorf("one row took %d lookups and a hundred took %d", one, hundred)
	}
}

func TestPagesFollowACompositeKeyOfAnExtensionsType(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE EXTENSION citext;
		CREATE TABLE word (text citext, page_size int, author text, PRIMARY KEY (text, page_size));
		INSERT INTO word VALUES ('a', 1, 'ann'), ('B', 1, 'ann'), ('b', 2, 'ann'), ('c', 1, 'ann'), ('D', 1, 'bob')`,
		"preset: org\nqueries: db/queries\ntables: {word: {owner: author}}").DB
	const page = `SELECT text || page_size::text FROM charter_page.word_after($1, 'b', 1)`
	ann := project.Human(t, db, "ann", "staff platform")
	ann.Want(t, "b2,c1", page, 5)
	ann.Want(t, "", page, 0)
	project.Human(t, db, "chief", "super_admin platform").Want(t, "b2,c1,D1", page, 5)
}

func TestARestrictivePolicyOnAParentAlsoHidesItsChildren(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, docSchema+`
		CREATE POLICY not_second ON doc AS RESTRICTIVE USING (id <> 2);
		CREATE TABLE line (id int PRIMARY KEY, doc_id int REFERENCES doc);
		INSERT INTO line VALUES (1, 1), (2, 2), (3, NULL)`, docCharter+"  line: {parent: {table: doc, via: doc_id}}").DB
	project.Human(t, db, "chief", "super_admin platform").Want(t, "1,3", `SELECT id FROM line ORDER BY id`)
}

func TestALoginWithAnEntryOfItsOwnDoesNotPayForGatewayGroups(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY)`, "tables: {note: }").DB
	group := project.GatewayGroup(t, db, "anyone")
	bound, gateway, member := project.Human(t, db, "ann"), project.Gateway(t, db, "anyone"), db.Login(t, "member", group)
	db.Superuser(t).Run(t, `GRANT `+group+` TO `+bound.Name+`, `+gateway.Name+`; ALTER DATABASE `+db.Name+` SET track_functions = pl`)

	for conn, looksAtGroups := range map[*harness.Conn]string{bound: "false", gateway: "false", member: "true"} {
		conn = conn.Again(t)
		conn.Run(t, `BEGIN; SELECT FROM note; SELECT charter.current_principal(), charter.act_as('ann'); SELECT FROM note`)
		conn.Want(t, looksAtGroups, `SELECT EXISTS (SELECT FROM pg_stat_xact_user_functions WHERE funcname IN ('named_by_member', 'gateway_groups'))`)
	}
}
