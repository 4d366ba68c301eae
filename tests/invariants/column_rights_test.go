package invariants

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/starter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const personSchema = `
CREATE TABLE person (id text PRIMARY KEY, nick text, is_admin boolean NOT NULL DEFAULT false, pin text);
INSERT INTO person VALUES ('ann', 'a', false, '1234'), ('bob', 'b', false, '9876');
`

const personCharter = `
roles:
  user:
    permissions:
      - {verb: view, resource: public.person}
      - {verb: edit, resource: public.person, reach: own}
tables:
  public.person:
    owner: id
`

const personColumns = "    columns: {hidden: [pin], readonly: [is_admin]}\n"

// personWithColumnGrants has a login that may read all but the pin, and write only the nick.
func personWithColumnGrants(t *testing.T) (*project.Project, *harness.Conn) {
	t.Helper()
	db := project.Kit.Clone(t)
	web := db.Login(t, "web")
	return project.New(t, db, personSchema+`GRANT SELECT (id, nick, is_admin), UPDATE (nick) ON person TO `+web.Name, personCharter), web
}

func TestAC12_GoverningKeepsWhatColumnGrantsWithheld(t *testing.T) {
	t.Parallel()
	p, web := personWithColumnGrants(t)
	p.Refused(t, web.Name+" do not let it read pin", "write id, is_admin, pin", "columns: {hidden: [pin], readonly: [id, is_admin, pin]}")

	_, err := generate.Run(t.Context(), p.Options())
	p.SetCharter(t, personCharter+"    "+regexp.MustCompile(`columns: \{.*\}`).FindString(err.Error()))
	wantPhrases(t, p.Generate(t).Summary, "every principal loses reading pin, writing id, writing is_admin, writing pin")
	p.Up(t)
	project.AddPrincipal(t, p.DB.Owner(t), "ann", true, "user platform")
	p.DB.Superuser(t).Run(t, `GRANT charter_user TO `+web.Name)
	p.DB.Owner(t).Run(t, `SELECT charter.add_gateway($1)`, web.Name)
	wantSettled(t, p)

	asAnn := func(sql string) string { return `DO $$ BEGIN PERFORM charter.act_as('ann'); ` + sql + `; END $$` }
	web.Run(t, asAnn(`UPDATE person SET nick = 'new' WHERE id = 'ann'`))
	for _, sql := range []string{`UPDATE person SET is_admin = true WHERE id = 'ann'`, `PERFORM * FROM person`, `PERFORM FROM person WHERE pin = '1234'`} {
		web.Refused(t, denied, asAnn(sql))
	}
	p.DB.Owner(t).Want(t, "new", `SELECT nick FROM person WHERE id = 'ann' AND NOT is_admin`)
}

func TestAC12_EachListSettlesItsOwnSide(t *testing.T) {
	t.Parallel()
	p, web := personWithColumnGrants(t)
	p.SetCharter(t, personCharter+"    columns: {hidden: []}")
	p.Refused(t, "do not let it write", "columns: {hidden: [], readonly: [id, is_admin, pin]}")
	p.SetCharter(t, personCharter+"    columns: {readonly: [is_admin]}")
	p.Refused(t, "do not let it read pin")
	p.SetCharter(t, personCharter+"    columns: {hidden: [], readonly: [is_admin]}")
	wantPhrases(t, p.Generate(t).Notices, "read pin of", "write id, pin of")
	p.Up(t)

	// A table that is governed already is only warned of.
	p.SetCharter(t, personCharter)
	wantPhrases(t, p.Generate(t).Notices, web.Name+" do not let it write id, is_admin, pin")
	p.Up(t)
	wantPhrases(t, verifyReport(t, p, p.DB.OwnerURL()).Notes, web.Name+" do not let it read pin")
}

func TestAC12_InitDraftsTheListsFromColumnGrants(t *testing.T) {
	t.Parallel()
	p, web := personWithColumnGrants(t)
	p.DB.Owner(t).Run(t, `CREATE TABLE post (id int PRIMARY KEY, author text, "Top, Secret" text, body text); GRANT SELECT (body) ON post TO `+web.Name)
	cat, err := catalog.ReadFrom(t.Context(), connect.Target{URL: p.DB.OwnerURL()})
	succeed(t, err)
	draft, err := starter.Write(cat, nil, p.Dir)
	succeed(t, err)
	p.Write(t, "charter.yaml", draft.YAML)
	report := p.Generate(t)
	wantPhrases(t, report.Summary, "loses reading pin, writing id, writing is_admin, writing pin", `loses reading "Top, Secret"`)
	wantPhrases(t, report.Notices, "read id, author of public.post")
}

func TestAC12_TheListsHoldPrincipalsAndNotServices(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	service := db.UniqueName("signin")
	p := project.New(t, db, `
		CREATE DOMAIN secret AS text NOT NULL DEFAULT '0000';
		CREATE TABLE person (id text PRIMARY KEY, pin secret, "loop" text, is_admin boolean NOT NULL DEFAULT false);
		CREATE TABLE device (id serial PRIMARY KEY, token text, person_id text NOT NULL REFERENCES person);
		CREATE TABLE visit (id int PRIMARY KEY, device_id int NOT NULL REFERENCES device);
		INSERT INTO person VALUES ('ann', '1234', 'a'), ('bob', '9876', 'b');
		INSERT INTO device (token, person_id) VALUES ('x', 'ann'), ('y', 'bob');
		INSERT INTO visit VALUES (1, 1), (2, 2);`, personCharter+personColumns+`
  public.device: {parent: {table: person, via: person_id}, columns: {hidden: token}, delete: edit}
  public.visit: {parent: {table: device, via: device_id}}
queries: db/queries
services: {`+service+`: {tables: {person: [read, update]}}}
`)
	p.EditCharter(t, "roles:", "roles:\n  self: {permissions: [{verb: view, resource: public.person, reach: own}]}")
	p.Apply(t)
	ann, bob, job := project.Human(t, db, "ann", "user platform"), project.Human(t, db, "bob", "self platform"), db.Login(t, "job", service)

	for _, sql := range []string{
		`SELECT pin FROM person`, `SELECT p FROM person p`, `SELECT id FROM person ORDER BY pin`, `SELECT token FROM device`,
		`UPDATE person SET "loop" = pin WHERE id = 'ann'`, `UPDATE person SET is_admin = true WHERE id = 'ann'`,
		`INSERT INTO person (id, is_admin) VALUES ('ann', true) ON CONFLICT DO NOTHING`,
	} {
		ann.Refused(t, denied, sql)
	}
	ann.Want(t, "ann", `UPDATE person SET pin = '1' WHERE id = 'ann' RETURNING id`)
	ann.Want(t, "3", `INSERT INTO device (token, person_id) VALUES ('z', 'ann') RETURNING id`)
	ann.Want(t, "3", `DELETE FROM device WHERE id = 3 RETURNING id`)
	job.Want(t, "9876", `UPDATE person SET is_admin = true WHERE id = 'bob' RETURNING pin`)

	// A later column is closed, and breaks no page. Ann's pages walk the key, and Bob's go down from his own row.
	db.Owner(t).Run(t, `ALTER TABLE person ADD later int DEFAULT 7`)
	ann.Refused(t, denied, `SELECT later FROM person`)
	const page = `SELECT concat_ws('/', id, pin, "loop") FROM charter_page.`
	ann.Want(t, "ann/a", page+`person_first(1)`)
	ann.Want(t, "bob/b", page+`person_after(5, 'ann')`)
	bob.Want(t, "bob/b", page+`person_first(5)`)
	bob.Want(t, "2/bob", `SELECT concat_ws('/', id, token, person_id) FROM charter_page.device_first(5)`)
	bob.Want(t, "2", `SELECT id FROM charter_page.visit_first(5)`)
	job.Want(t, "ann/1/a,bob/9876/b", page+`person_first(5)`)

	p.Apply(t)
	bob.Want(t, "7", `SELECT later FROM charter_page.person_first(5)`)
	wantSettled(t, p)
}

func TestAC12_TheKeyComesAndGoesOnATableOfVersion1(t *testing.T) {
	t.Parallel()
	p := kitOneProject(t)
	ann, admin := project.Human(t, p.DB, "ann", "staff platform"), p.DB.Owner(t)
	privileges := func() string {
		return admin.Text(t, `SELECT concat((SELECT array_agg(x::text ORDER BY x::text) FROM pg_class, aclexplode(relacl) x WHERE oid = 'expense'::regclass),
			(SELECT array_agg(attname || x::text ORDER BY attname, x::text) FROM pg_attribute, aclexplode(attacl) x WHERE attrelid = 'expense'::regclass))`)
	}
	const key = "class: work\n    columns: {hidden: [title], readonly: [amount]}"
	open := privileges()

	p.EditCharter(t, "class: work", key)
	p.Apply(t)
	ann.Refused(t, denied, `SELECT title FROM expense`)
	wantSettled(t, p)
	closed := privileges()

	p.EditCharter(t, key, "class: work")
	wantPhrases(t, p.Generate(t).Summary, "every principal gains reading title, writing amount")
	p.Up(t)
	ann.Run(t, `SELECT title FROM expense`)
	wantSameState(t, "without the key", open, privileges())
	p.Down(t)
	wantSameState(t, "after one down", closed, privileges())
	p.Down(t)
	wantSameState(t, "after two", open, privileges())
}

func TestAC12_ADroppedOrRenamedColumnBreaksNoMigration(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, personSchema+`ALTER TABLE person ADD spare int`, personCharter+personColumns)
	ann := project.Human(t, p.DB, "ann", "user platform")
	ownMigration(t, p, `ALTER TABLE person DROP spare; ALTER TABLE person RENAME nick TO handle;`, `ALTER TABLE person ADD spare int; ALTER TABLE person RENAME handle TO nick;`)
	p.Up(t)
	if report := p.Generate(t); len(report.Weakened) > 0 {
		t.Fatalf("a rename weakens nothing, got %+v", report.Weakened)
	}
	p.Up(t)
	wantSettled(t, p)

	// The grant that came along under the new name is still pgcharter's to revoke.
	p.EditCharter(t, "[pin]", "[pin, handle]")
	p.Apply(t)
	ann.Refused(t, denied, `SELECT handle FROM person`)
	for range 3 {
		p.Down(t)
	}
	ann.Want(t, "a,b", `SELECT nick FROM person ORDER BY id`)
	p.Down(t)
	ann.Refused(t, denied, `SELECT nick FROM person`)
}

func TestAC12_OpeningAColumnThatTheLockDoesNotKnowIsSaid(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, personSchema, personCharter+personColumns)
	ownMigration(t, p, `ALTER TABLE person RENAME pin TO old_pin; ALTER TABLE person ADD pin bytea;`, ``)
	p.Up(t)
	report := p.Generate(t)
	wantPhrases(t, report.Summary, "every principal gains reading old_pin")
	wantPhrases(t, report.Notices, "old_pin of public.person is not hidden")
}

func TestAC12_AGrantThatWouldGiveAWithheldColumnIsRefusedAndFound(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, personSchema, personCharter+personColumns)
	admin, ann := p.DB.Owner(t), project.Human(t, p.DB, "ann", "user platform")
	legacy, apart := p.DB.Login(t, "legacy").Name, p.DB.Login(t, "apart").Name
	p.DB.Superuser(t).Run(t, `GRANT `+legacy+` TO `+ann.Name)
	admin.Run(t, `GRANT SELECT, UPDATE ON person TO `+apart)

	for _, grant := range []string{
		"SELECT ON public.person TO PUBLIC", "SELECT ON public.person TO charter_user", "UPDATE (is_admin) ON public.person TO charter_user",
		"SELECT (pin) ON public.person TO " + legacy, "INSERT ON public.person TO " + legacy,
	} {
		admin.Run(t, "GRANT "+grant)
		p.Refused(t, "charter.yaml:9:3", "run REVOKE "+strings.Replace(grant, " TO ", " FROM ", 1))
		findings := verifyReport(t, p, p.DB.OwnerURL()).Findings
		if len(findings) != 1 {
			t.Fatalf("after GRANT %s, verify finds %+v", grant, findings)
		}
		admin.Run(t, findings[0].SQL)
		wantSettled(t, p)
	}
}

func TestAC12_AColumnThatTheRulesNeedCannotBeWithheld(t *testing.T) {
	t.Parallel()
	p := project.New(t, project.Kit.Clone(t), `
		CREATE TABLE doc (id int PRIMARY KEY, code text UNIQUE, author text, helper text, dept int, status text, iban text);
		CREATE TABLE line (id int PRIMARY KEY, doc_code text REFERENCES doc (code));`, `
tables:
  doc:
    owner: author
    assignee: helper
    scopes: {department: dept}
    lifecycle: {column: status, draft: [draft], transitions: [{from: draft, to: paid, approval: low}]}
    approval: {columns: {iban: low}}
    columns: {hidden: [id, code, author, helper, dept, status, iban, ibn], readonly: [iban, status, nobody]}
  line: {parent: {table: doc, via: doc_code}, columns: {hidden: doc_code}}
`)
	p.Refused(t, "charter.yaml:10:24: id of public.doc cannot be hidden, because it is part of the key", "public.line find their parent by it",
		"a row's owner", "a row's assignee", "a row's department", "a row's state", "approvers could not see", "refers to a row's parent",
		"iban of public.doc cannot be readonly", "status of public.doc cannot be readonly", "no column ibn; did you mean iban?", "no column nobody")
	p.SetCharter(t, "tables:\n  doc:\n    columns:\n      hidden:\n")
	p.Refused(t, "hidden has no value; list the columns, or write [] for none")
}

func TestAC12_ASwappedTableGetsItsColumnGrantsBack(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, personSchema, personCharter+personColumns)
	ann := project.Human(t, p.DB, "ann", "user platform")
	ownMigration(t, p, `CREATE TABLE copy (LIKE person INCLUDING ALL); INSERT INTO copy TABLE person;
		DROP TABLE person CASCADE; ALTER TABLE copy RENAME TO person;`, "")
	p.Up(t)
	p.Apply(t)
	ann.Want(t, "a,b", `SELECT nick FROM person ORDER BY id`)
	ann.Refused(t, denied, `SELECT pin FROM person`)
	wantSettled(t, p)
}
