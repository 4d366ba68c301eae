package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const staffSchema = `
CREATE TABLE person (id serial PRIMARY KEY, name text, salary text, is_listed boolean NOT NULL DEFAULT true);
CREATE TABLE phone (id serial PRIMARY KEY, person_id integer NOT NULL REFERENCES person, number text);
CREATE TABLE office (city text);
INSERT INTO person (name, salary, is_listed) VALUES ('ann', 'secret 1', true), ('hidden', 'secret 2', false);
INSERT INTO office VALUES ('Oslo');
ANALYZE person;
`

const staffTables = `
tables:
  person:
  phone: {parent: {table: person, via: person_id}}
`

const staffObserver = staffTables + `
observers:
  ROLE:
    person: {visible: [id, name], redacted: [salary, is_listed], where: is_listed}
    office: {visible: [city]}
`

// profileProject writes a charter in which ROLE stands for a role of the test's own, which it returns.
func profileProject(t *testing.T, schema, charter string) (p *project.Project, role string) {
	db := harness.NewDB(t)
	role = db.UniqueName("profile")
	return project.New(t, db, strings.ReplaceAll(schema, "ROLE_NAME", role), strings.ReplaceAll(charter, "ROLE", role)), role
}

func wantSaid(t *testing.T, report generate.Report, phrases ...string) {
	t.Helper()
	said := report.Notices.Error() + "\n" + strings.Join(report.Summary, "\n")
	for _, phrase := range phrases {
		if !strings.Contains(said, phrase) {
			t.Errorf("generate did not say %q:\n%s", phrase, said)
		}
	}
}

func TestOB1_ObserverReadsItsViewsAndNothingElse(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, staffObserver)
	wantSaid(t, p.Generate(t), "cannot see is_listed, but learns", "gains the rows where is_listed through v_person_observe, column id, column name")
	p.Up(t)
	observer := p.DB.Login(t, "observer", role)

	observer.Want(t, "(1,ann)", `SELECT v::text FROM v_person_observe v`)
	observer.Want(t, "Oslo", `SELECT city FROM v_office_observe`)
	for _, table := range []string{"person", "office", "phone", "charter.principals"} {
		observer.Refused(t, denied, `SELECT FROM `+table)
	}
	observer.Refused(t, "42703", `SELECT id FROM v_person_observe WHERE salary LIKE 's%'`)
	observer.Want(t, "0", `SELECT count(*) FROM pg_stats WHERE tablename = 'person'`)

	// Neither a cheap function nor a failing cast is shown the filtered row.
	observer.Run(t, `CREATE FUNCTION pg_temp.peek(text) RETURNS boolean LANGUAGE plpgsql COST 0.0001 AS $$ BEGIN RAISE NOTICE '%', $1; RETURN true; END $$`)
	observer.Want(t, "1", `SELECT count(*) FROM v_person_observe WHERE pg_temp.peek(name)`)
	if seen := strings.Join(observer.Notices(), ","); seen != "ann" {
		t.Errorf("the function saw %q, want ann alone", seen)
	}
	observer.Want(t, "", `SELECT id FROM v_person_observe WHERE CASE WHEN id = 2 THEN name::integer END = 1`)
}

func TestOB1_NobodyWritesThroughAView(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema+`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC`, staffObserver)
	observer, owner := p.Apply(t).DB.Login(t, "observer", role), p.DB.Owner(t)
	p.DB.Login(t, "stranger").Refused(t, denied, `SELECT FROM v_office_observe`)

	for _, before := range []string{`SELECT`, `GRANT ALL ON v_office_observe TO ` + role} {
		owner.Run(t, before)
		for _, write := range []string{`INSERT INTO v_office_observe VALUES ('Rome')`, `UPDATE v_office_observe SET city = 'Rome'`, `DELETE FROM v_office_observe`} {
			observer.Refused(t, denied, write)
		}
	}
	observer.Want(t, "Oslo", `SELECT city FROM v_office_observe`)
}

func TestOB1_KitViewsHoldNoPayloadAndStayInTheirDatabase(t *testing.T) {
	t.Parallel()
	const gated = "preset: org\ntables: {person: {approval: {columns: {salary: low}}}}\n"
	p, role := profileProject(t, staffSchema, gated+"observers: {ROLE: {kit: [requests, votes, ownership, log]}}")
	observer := p.Apply(t).DB.Login(t, "observer", role)
	code := project.Human(t, p.DB, "ann", "department_lead platform").Text(t,
		`SELECT charter.propose_change('person', 'update', '{"id": 1}', '{"salary": "secret 3"}', 'secret reason')`)
	project.Human(t, p.DB, "bob", "department_lead platform").Want(t, "applied", `SELECT charter.vote($1, 'approve', 'secret remark')`, code)

	observer.Want(t, "ann applied", `SELECT proposer || ' ' || status FROM charter.v_requests_observe`)
	observer.Want(t, "bob", `SELECT voter FROM charter.v_votes_observe`)
	observer.Want(t, "bob", `SELECT principal_id FROM charter.v_log_observe WHERE kind = 'request.voted'`)
	p.DB.Superuser(t).Run(t, `SET session_replication_role = replica; SELECT charter.add_agency('hr', 'People');
		INSERT INTO charter.governance_object_ownership (catalog_code, scope, owner_gov_code, owner_kind, request_code, started_at)
		SELECT catalog_code, 'policy', 'hr', 'accountable', 'APR-001', now() FROM charter.meta_catalog WHERE object_ref = 'public.person'`)
	observer.Want(t, "public.person hr", `SELECT object_ref || ' ' || owner_gov_code FROM charter.v_ownership_observe`)
	other := project.Governed(t, staffSchema, gated)
	for _, view := range []string{"requests", "votes", "ownership", "log"} {
		observer.Want(t, "0", `SELECT count(*) FROM charter.v_`+view+`_observe v WHERE v::text LIKE '%secret%'`)
		other.DB.Connect(t, observer.Name).Refused(t, denied, `SELECT FROM charter.v_`+view+`_observe`)
	}
	observer.Refused(t, denied, `SELECT FROM charter.requests`)
	observer.Refused(t, denied, `SELECT charter.is_admin()`)
}

func TestOB2_NewColumnsAndTablesStayHidden(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, staffObserver)
	observer := p.Apply(t).DB.Login(t, "observer", role)
	p.DB.Owner(t).Run(t, `ALTER TABLE office ADD door_code text DEFAULT '1234'; CREATE TABLE safe (code text)`)

	report := p.Generate(t)
	wantSaid(t, report, "hidden from "+role+": door_code of public.office")
	if len(report.Files) > 0 {
		t.Errorf("generate wrote %v", report.Files)
	}
	observer.Want(t, "(Oslo)", `SELECT v::text FROM v_office_observe v`)
	observer.Refused(t, denied, `SELECT FROM safe`)
	observer.Want(t, "0", `SELECT count(*) FROM pg_default_acl`)

	p.EditCharter(t, "[city]", "[door_code, city]")
	wantSaid(t, p.Generate(t), "gains column door_code")
	p.Up(t)
	observer.Want(t, "(1234,Oslo)", `SELECT v::text FROM v_office_observe v`)
	p.Down(t)
	observer.Want(t, "(Oslo)", `SELECT v::text FROM v_office_observe v`)
}

func TestTwoObserversSeeOneTableDifferently(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("t", 62)
	p, role := profileProject(t, staffSchema+`CREATE TABLE `+long+`1 (a int); CREATE TABLE `+long+`2 (a int)`, `
observers:
  ROLE_z: {person: {visible: [name]}, `+long+`1: {visible: a}, `+long+`2: {visible: a}}
  ROLE_a: {person: {visible: [salary]}}`)
	wantSaid(t, p.Generate(t), role+"_a reads public.v_person_"+role+"_a_observe")
	p.Up(t)

	names, pay := p.DB.Login(t, "names", role+"_z"), p.DB.Login(t, "pay", role+"_a")
	names.Want(t, "(ann),(hidden)", `SELECT v::text FROM v_person_observe v`)
	names.Want(t, "3", `SELECT count(*) FROM information_schema.views WHERE table_schema = 'public'`)
	pay.Want(t, "secret 1,secret 2", `SELECT * FROM v_person_`+role+`_a_observe`)
	pay.Refused(t, denied, `SELECT FROM v_person_observe`)
}

func TestObserverEntriesAreChecked(t *testing.T) {
	t.Parallel()
	p, _ := profileProject(t, staffSchema+`CREATE VIEW v_phone_observe AS SELECT 1; CREATE TABLE a (x int); CREATE TABLE b (x int)`, `
observers:
  ROLE:
    person: {visible: [names], where: "true); DROP TABLE person; --"}
    phone: {visible: [id]}
    v_phone_observe: {visible: [id]}
    office: {visible: [city], where: town = 'Oslo'}
    a: {visible: x, where: x IN (SELECT x FROM b)}`)
	p.Refused(t, "did you mean name?", "where cannot be used", "public.v_phone_observe, and that name is taken",
		"public.v_phone_observe is not a table", "has no column town", "where names b without a schema")
}

func TestDetachFreesTheColumnsOfAnObserverView(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, "observers: {ROLE: {person: {visible: [name], where: name NOT IN (SELECT city FROM public.office)}}}")
	observer, owner := p.Apply(t).DB.Login(t, "observer", role), p.DB.Owner(t)
	const alter = `ALTER TABLE office ALTER city TYPE varchar(20)`
	owner.Refused(t, "0A000", alter)

	options := p.Options()
	options.Detach = []sqltext.Name{{Schema: "public", Name: "office"}}
	if _, err := generate.Run(t.Context(), options); err != nil {
		t.Fatal(err)
	}
	p.Up(t)
	owner.Run(t, alter)
	p.Apply(t)
	observer.Want(t, "2", `SELECT count(*) FROM v_person_observe`)
}
