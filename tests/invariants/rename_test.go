package invariants

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const renamedSchema = `
CREATE SCHEMA books;
CREATE TYPE books.stage AS ENUM ('draft', 'paid');
CREATE TABLE books.claim (id serial PRIMARY KEY, spare int, dept_id int NOT NULL, created_by text, iban text, amount int, note text,
                          status books.stage NOT NULL DEFAULT 'draft');
ALTER TABLE books.claim DROP spare;
CREATE TABLE item (id int PRIMARY KEY, claim_id int NOT NULL REFERENCES books.claim ON DELETE CASCADE, pin text, label text);
CREATE TABLE meter (id int, year int, PRIMARY KEY (id, year)) PARTITION BY LIST (year);
CREATE TABLE meter_1 PARTITION OF meter FOR VALUES IN (1);
CREATE TABLE rate (code text);
INSERT INTO books.claim (dept_id, created_by, iban, amount) VALUES (1, 'ann', 'A', 5), (2, 'cyd', 'B', 5), (1, 'ann', 'C', 5);
INSERT INTO item VALUES (1, 1), (3, 3);
`

func renamedCharter(db *harness.DB) string {
	return `
preset: org
queries: db/queries
roles:
  clerk: {permissions: [{verb: view, resource: books.claim}]}
tables:
  books.claim:
    owner: created_by
    scopes: {department: dept_id}
    lifecycle: {column: status, draft: [draft], frozen: [paid], transitions: [{from: draft, to: paid, approval: low}]}
    approval:
      delete: low
      columns: {iban: {rule: low, on_insert: false, when: amount > 0}}
  public.item:
    parent: {table: books.claim, via: claim_id}
    columns: {hidden: [pin]}
  public.meter:
observers:
  ` + db.UniqueName("watcher") + `:
    books.claim: {visible: [id, created_by]}
    public.rate: {visible: [code]}
`
}

var awaitsMigration = string(pgcharter.ErrAwaitsMigration)

// respell edits the charter by pairs of an old phrase and a new one.
func respell(t *testing.T, p *project.Project, pairs ...string) {
	t.Helper()
	p.Write(t, "charter.yaml", strings.NewReplacer(pairs...).Replace(p.Read(t, "charter.yaml")))
}

// checkout keeps the charter and the lock, and returns a check that the database matches them again.
func checkout(t *testing.T, p *project.Project) (wantBack func()) {
	t.Helper()
	old, schema := &project.Project{Dir: t.TempDir(), DB: p.DB}, p.DB.Schema(t)
	for _, name := range []string{"charter.yaml", "charter.lock"} {
		old.Write(t, name, p.Read(t, name))
	}
	return func() {
		t.Helper()
		if report := verifyReport(t, old, p.DB.OwnerURL()); len(report.Findings) > 0 {
			t.Fatalf("verify finds: %+v", report.Findings)
		}
		wantSameState(t, "after the Downs", schema, p.DB.Schema(t))
	}
}

func TestMG8_ARenameIsFollowedAndUndone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, up, down string
		edits          []string
		claim, iban    string // as they are called afterwards
		cause          string
	}{
		{
			name:  "tables, a sequence and a view under the old name",
			up:    `ALTER TABLE books.claim RENAME TO "order"; ALTER TABLE books.claim_id_seq RENAME TO order_id_seq; CREATE VIEW books.claim AS SELECT 1 AS id; ALTER TABLE meter RENAME TO "it's $1"; ALTER TABLE rate RENAME TO tariff;`,
			down:  `DROP VIEW books.claim; ALTER TABLE books."order" RENAME TO claim; ALTER TABLE books.order_id_seq RENAME TO claim_id_seq; ALTER TABLE "it's $1" RENAME TO meter; ALTER TABLE tariff RENAME TO rate;`,
			edits: []string{"books.claim", "books.order", "public.meter", `public."it's $1"`, "public.rate", "public.tariff"},
			claim: `books."order"`, iban: "iban", cause: `books.claim was renamed to books."order"`,
		},
		{
			name:  "moved, renamed and with new columns",
			up:    `ALTER TABLE books.claim SET SCHEMA public; ALTER TABLE claim RENAME TO expense; ALTER TABLE expense RENAME iban TO account; ALTER TABLE expense RENAME id TO nr; ALTER TABLE item RENAME TO line; ALTER TABLE line RENAME pin TO secret; ALTER TABLE line RENAME label TO title; ALTER TABLE line ADD label text;`,
			down:  `ALTER TABLE line DROP label; ALTER TABLE line RENAME title TO label; ALTER TABLE line RENAME secret TO pin; ALTER TABLE line RENAME TO item; ALTER TABLE expense RENAME nr TO id; ALTER TABLE expense RENAME account TO iban; ALTER TABLE expense RENAME TO claim; ALTER TABLE claim SET SCHEMA books;`,
			edits: []string{"books.claim", "public.expense", "iban", "account", "[id,", "[nr,", "public.item", "public.line", "[pin]", "[secret]"},
			claim: "expense", iban: "account", cause: "books.claim was renamed to public.expense",
		},
		{
			name: "a schema", up: `ALTER SCHEMA books RENAME TO ledger;`, down: `ALTER SCHEMA ledger RENAME TO books;`,
			edits: []string{"books.", "ledger."}, claim: "ledger.claim", iban: "iban", cause: "books.claim was renamed to ledger.claim",
		},
		{
			name:  "columns, one of them in a condition",
			up:    `ALTER TABLE books.claim RENAME amount TO total; ALTER TABLE books.claim RENAME status TO stage; ALTER TABLE item RENAME claim_id TO parent_id;`,
			down:  `ALTER TABLE books.claim RENAME total TO amount; ALTER TABLE books.claim RENAME stage TO status; ALTER TABLE item RENAME parent_id TO claim_id;`,
			edits: []string{"amount", "total", "status", "stage", "claim_id", "parent_id"},
			claim: "books.claim", iban: "iban", cause: "column amount of books.claim was renamed to total",
		},
		{
			name:  "a gated column that gives its name to another",
			up:    `ALTER TABLE books.claim RENAME iban TO old_iban; ALTER TABLE books.claim ADD iban text; UPDATE books.claim SET note = old_iban;`,
			down:  `ALTER TABLE books.claim DROP iban; ALTER TABLE books.claim RENAME old_iban TO iban;`,
			claim: "books.claim", iban: "iban", cause: "column iban of books.claim was renamed to old_iban",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			db := project.Kit.Clone(t)
			p := project.New(t, db, renamedSchema, renamedCharter(db)).Apply(t)
			lee := project.Human(t, db, "lee", "department_lead department 1")
			cat := project.Human(t, db, "cat", "clerk collection books.claim")
			wantBack := checkout(t, p)
			wantWaiting := func() {
				t.Helper()
				wantPhrases(t, lee.Refused(t, awaitsMigration, `UPDATE `+c.claim+` SET `+c.iban+` = 'NO-VOTE'`).Message, c.cause)
			}
			wantGoverned := func(claim, iban string) {
				t.Helper()
				lee.Want(t, "2", `SELECT count(*) FROM `+claim)
				cat.Want(t, "3", `SELECT count(*) FROM `+claim)
				lee.Run(t, `UPDATE `+claim+` SET note = 'edited'`)
				lee.Refused(t, string(pgcharter.ErrApprovalRequired), `UPDATE `+claim+` SET `+iban+` = 'NO-VOTE'`)
			}

			ownMigration(t, p, c.up, c.down)
			p.Up(t)
			wantWaiting()
			wantPhrases(t, verifyReport(t, p, db.OwnerURL()).Findings, "no generated migration has followed")
			respell(t, p, c.edits...)
			report := p.Generate(t)
			wantPhrases(t, report.Summary, "Follows the schema")
			if said := strings.Join(report.Summary, "\n"); len(report.Weakened) > 0 || strings.Contains(said, "clerk") || strings.Contains(said, "leaves") || strings.Contains(said, "reading") {
				t.Fatalf("a rename changes nobody's access, got %+v", report)
			}
			p.Up(t)
			wantGoverned(c.claim, c.iban)
			wantSettled(t, p)

			p.Down(t)
			wantWaiting()
			p.Down(t)
			wantGoverned("books.claim", "iban")
			wantBack()
		})
	}
}

func TestMG8_RequestsAndTheLogOutliveARename(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	p := project.New(t, db, renamedSchema, renamedCharter(db)).Apply(t)
	admin, lee, lia := db.Owner(t), project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "lia", "department_lead department 1")
	pat := project.Human(t, db, "pat", "president collection books.claim")
	project.Human(t, db, "pia", "president platform")
	for _, seat := range []string{"coa", "cob", "coc"} {
		project.Agent(t, db, seat, "ai_council platform")
	}
	admin.Run(t, `SELECT charter.seal()`)
	// A table of a later kit, which only its foreign key gives away.
	admin.Run(t, `CREATE TABLE bookmark (target text REFERENCES charter.governed_table); INSERT INTO bookmark VALUES ('books.claim')`)
	const change = `SELECT charter.propose_change($1, 'update', '{"id": 1}', jsonb_build_object('iban', $2::text), 'why')`
	const codes = `SELECT catalog_code FROM charter.meta_catalog WHERE object_ref LIKE '%' || $1 AND retired_at IS NULL ORDER BY 1`
	lia.Want(t, "applied", castApprove, lee.Text(t, change, "books.claim", "OLD"))
	open := lee.Text(t, change, "books.claim", "NEW")
	removal := lee.Text(t, `SELECT charter.propose_change('books.claim', 'delete', '{"id": 3}', NULL, 'why')`)
	catalogued := strings.Join(admin.Texts(t, codes, "books.claim"), ",")

	ownMigration(t, p, `ALTER TABLE books.claim RENAME TO expense; ALTER TABLE item RENAME TO line;`,
		`ALTER TABLE books.expense RENAME TO claim; ALTER TABLE line RENAME TO item;`)
	p.Up(t)
	lia.Refused(t, awaitsMigration, castApprove, open)
	wantPhrases(t, lee.Refused(t, awaitsMigration, `UPDATE line SET label = 'x'`).Message, "public.item was renamed")
	p.Refused(t, "there is no table books.claim; it was renamed to books.expense")
	respell(t, p, "books.claim", "books.expense", "public.item", "public.line")
	p.Apply(t)

	lee.Want(t, "books.expense true,books.expense true,books.expense true", `SELECT resource || ' ' || shows_values FROM charter.my_requests`)
	lia.Want(t, "applied", castApprove, open)
	pat.Want(t, "NEW", `SELECT iban FROM books.expense WHERE id = 1`)
	admin.Want(t, "books.expense", `TABLE bookmark`)
	admin.Want(t, catalogued, codes, "books.expense")
	admin.Want(t, "books.claim", `SELECT details ->> 'was' FROM charter.changelog WHERE kind = 'migration.rename' AND subject = 'books.expense'`)
	admin.Refused(t, string(pgcharter.ErrImmutable), `UPDATE charter.approval_requests SET former_names = NULL`)
	admin.Refused(t, denied, `SELECT charter.rename_table('books.expense', 'books.other')`)
	later := lee.Text(t, change, "books.expense", "LATER")

	p.Down(t)
	p.Down(t)
	lia.Want(t, "applied", castApprove, later)
	lia.Want(t, "applied", castApprove, removal)
	admin.Want(t, "1", `SELECT id FROM item`)
	admin.Want(t, "0", `SELECT count(*) FROM charter.approval_requests r WHERE charter.digest_of(r) <> r.digest`)
	admin.Want(t, catalogued, codes, "books.claim")
}

func TestMG8_GrantsAreStillOursToRevokeAfterARename(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE doc (id serial PRIMARY KEY); CREATE TABLE memo (id int)`, "tables:\n  doc:\n  memo:\n")
	ownMigration(t, p, `ALTER TABLE doc RENAME TO paper; ALTER TABLE doc_id_seq RENAME TO paper_id_seq; ALTER TABLE memo RENAME TO old_memo;`, "")
	p.Up(t)
	p.SetCharter(t, "tables:\n  paper:\n")
	p.Apply(t)
	p.SetCharter(t, "")
	p.Apply(t)
	p.DB.Owner(t).Want(t, "", `
		SELECT relname::text FROM pg_class c WHERE relnamespace = 'public'::regnamespace
		   AND (relacl::text LIKE '%charter_user%' OR EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid) OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid))`)
}

func TestMG8_ADropWithCascadeIsNoticedAndHasADown(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	p := project.New(t, db, renamedSchema, renamedCharter(db)).Apply(t)
	lee := project.Human(t, db, "lee", "department_lead department 1")
	first := p.Read(t, "charter.yaml")
	ownMigration(t, p, `ALTER TABLE books.claim DROP created_by CASCADE, DROP amount CASCADE;`, `ALTER TABLE books.claim ADD created_by text, ADD amount int;`)
	p.Up(t)
	const edit = `UPDATE item SET label = 'x'`
	wantPhrases(t, lee.Refused(t, awaitsMigration, edit).Message, "column created_by of books.claim was dropped")
	wantPhrases(t, verifyReport(t, p, db.OwnerURL()).Findings, "column created_by of books.claim was dropped")
	p.Refused(t, "has no column amount; it was dropped")

	respell(t, p, "    owner: created_by\n", "", ", when: amount > 0", "", ", created_by]", "]")
	p.Apply(t)
	lee.Run(t, edit)
	wantSettled(t, p)

	p.Down(t)
	p.Down(t)
	lee.Want(t, "", `SELECT id FROM books.claim`)
	lee.Refused(t, denied, `UPDATE books.claim SET iban = 'NO-VOTE'`)
	p.Write(t, "charter.yaml", first)
	p.Up(t)
	lee.Want(t, "2", `SELECT count(*) FROM books.claim`)
}

// A restore closes the gaps that dropped columns left in the numbers, which must not pass for renames.
func TestMG8_ARestoredDatabaseTellsARenameFromARenumbering(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	p := project.New(t, db, renamedSchema, renamedCharter(db)).Apply(t)
	p.DB = restoredCopy(t, db)
	lee := project.Human(t, p.DB, "lee", "department_lead department 1")
	lee.Run(t, `UPDATE books.claim SET note = 'edited'`)
	p.DB.Owner(t).Want(t, "0", `SELECT count(*) FROM charter.renames()`)

	p.DB.Owner(t).Run(t, `ALTER TABLE books.claim RENAME iban TO account`)
	wantPhrases(t, lee.Refused(t, awaitsMigration, `UPDATE books.claim SET note = 'x'`).Message, "iban of books.claim was renamed to account")
}

func TestMG8_TheRunThatUpgradesTheKitFollowsATableToo(t *testing.T) {
	t.Parallel()
	p := kitOneProject(t)
	wantBack := p.DB.Schema(t)
	ownMigration(t, p, `ALTER TABLE expense RENAME TO claim;`, `ALTER TABLE claim RENAME TO expense;`)
	p.Up(t)
	respell(t, p, "public.expense:", "public.claim:", "public.expense,", "public.claim,")
	wantPhrases(t, p.Generate(t).Summary, "public.expense was renamed to public.claim")
	p.Up(t)
	wantSettled(t, p)
	for range 3 {
		p.Down(t)
	}
	wantSameState(t, "after the Downs", wantBack, p.DB.Schema(t))
}

func restoredCopy(t *testing.T, db *harness.DB) *harness.DB {
	t.Helper()
	bin, archive, restored := dumpingBinaries(t), filepath.Join(t.TempDir(), "archive"), harness.NewDB(t)
	if major := db.Owner(t).Text(t, `SELECT current_setting('server_version_num')::int / 10000`); !strings.Contains(runProgram(t, filepath.Join(bin, "pg_dump"), "--version"), ") "+major+".") {
		t.Skip("the installed pg_dump is not of this server's version")
	}
	runProgram(t, filepath.Join(bin, "pg_dump"), "--format=custom", "--file", archive, db.OwnerURL())
	runProgram(t, filepath.Join(bin, "pg_restore"), "--single-transaction", "--no-owner", "--dbname", restored.OwnerURL(), archive)
	return restored
}
