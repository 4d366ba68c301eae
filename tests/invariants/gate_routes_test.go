package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP10_ANewKeyIsNoWayRoundAGate(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE supplier (code text PRIMARY KEY, dept int NOT NULL DEFAULT 1, status text NOT NULL DEFAULT 'new');
		INSERT INTO supplier (code, status) VALUES ('GOOD', 'cleared'), ('SHADY', 'new'), ('OLD', 'preferred'), ('BAD', 'blocked');
		CREATE TABLE payee (code text PRIMARY KEY, dept int NOT NULL DEFAULT 1, amount int);
		INSERT INTO payee (code, amount) VALUES ('big', 5000), ('small', 5)`, `
preset: org
tables:
  supplier:
    scopes: {department: dept}
    lifecycle:
      column: status
      draft: [new]
      transitions:
        - {from: new, to: cleared, approval: cross_sign}
        - {from: cleared, to: preferred}
        - {from: new, to: blocked}
        - {from: blocked, to: new, approval: low}
  payee:
    scopes: {department: dept}
    approval: {insert: {rule: low, when: amount > 1000}}
`).DB
	lee := project.Human(t, db, "lee", "department_lead department 1")

	lee.Run(t, `UPDATE supplier SET code = 'tmp' WHERE code = 'SHADY'`)
	for _, code := range []string{"GOOD", "OLD", "BAD"} {
		lee.Refused(t, needsApproval, `UPDATE supplier SET code = 'SHADY' WHERE code = $1`, code)
	}
	lee.Refused(t, needsApproval, `UPDATE payee SET code = 'other' WHERE code = 'big'`)
	lee.Run(t, `UPDATE payee SET code = 'other' WHERE code = 'small'`)

	// A request foresees the same rules, so its approval lets the change through.
	bot := project.Agent(t, db, "bot", "ai_agent department 1")
	const rename = `SELECT charter.propose_change('supplier', 'update', jsonb_build_object('code', $1::text), '{"code": "NEW"}', 'renamed')`
	bot.Want(t, "{low}", `SELECT rules FROM charter.requests WHERE request_code = $1`, bot.Text(t, rename, "BAD"))
	code := bot.Text(t, rename, "GOOD")
	lee.Want(t, "pending", castApprove, code)
	project.Human(t, db, "lia", "department_lead department 1").Want(t, "applied", castApprove, code)
	lee.Want(t, "cleared", `SELECT status FROM supplier WHERE code = 'NEW'`)
}

func TestGenerateNamesAUniqueColumnThatCouldBeSwapped(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `CREATE TABLE supplier (id int PRIMARY KEY, code text UNIQUE, status text)`, `
tables:
  supplier: {lifecycle: {column: status, draft: [new], transitions: [{from: new, to: cleared, approval: low}]}}`)
	wantSaid(t, p.Generate(t), "give a row that has passed one another code")
}

// purchases has an order for each kind of condition: one that reads the order's lines, another governed
// table, the table's other rows, and a table outside the charter.
var purchases = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `
		CREATE TABLE po (id int PRIMARY KEY, status text NOT NULL DEFAULT 'draft', by_cap int, by_total int, by_rate int);
		CREATE TABLE line (id serial PRIMARY KEY, po_id int NOT NULL REFERENCES po, price numeric NOT NULL);
		CREATE TABLE cap (most int);
		CREATE TABLE rate (most int);
		INSERT INTO po (id) VALUES (1), (2);
		INSERT INTO line (po_id, price) VALUES (1, 10), (2, 10), (2, 995), (2, -900);
		INSERT INTO cap VALUES (100);
		INSERT INTO rate VALUES (100)`, `
preset: org
tables:
  po:
    lifecycle: {column: status, draft: [draft], frozen: [ordered], transitions: [{from: draft, to: ordered}]}
    approval:
      columns:
        status: {rule: low, when: "(SELECT sum(l.price) FROM public.line l WHERE l.po_id = po.id) > 1000"}
        by_cap: {rule: low, when: "coalesce(by_cap, 0) > (SELECT most FROM public.cap)"}
        by_total: {rule: low, when: "(SELECT coalesce(sum(p.by_total), 0) FROM public.po p) > 100"}
        by_rate: {rule: low, when: "coalesce(by_rate, 0) > (SELECT most FROM public.rate)"}
  line: {parent: {table: po, via: po_id}, delete: edit}
  cap: {shared: true}
`).Apply(t)
})

func TestAP10_AnOldSnapshotOpensNoGate(t *testing.T) {
	t.Parallel()
	const order = `UPDATE po SET status = 'ordered' WHERE id = `
	for name, c := range map[string]struct{ meanwhile, write string }{
		"a line is changed":       {`UPDATE line SET price = 5000 WHERE id = 1`, order + "1"},
		"a line is added":         {`INSERT INTO line (po_id, price) VALUES (1, 5000)`, order + "1"},
		"a line is moved in":      {`UPDATE line SET po_id = 1 WHERE id = 3`, order + "1"},
		"a discount is deleted":   {`DELETE FROM line WHERE id = 4`, order + "2"},
		"another table changes":   {`UPDATE cap SET most = 1`, `UPDATE po SET by_cap = 50 WHERE id = 1`},
		"another row changes":     {`UPDATE po SET by_total = 60 WHERE id = 2`, `UPDATE po SET by_total = 60 WHERE id = 1`},
		"an ungoverned table too": {`UPDATE rate SET most = 1`, `UPDATE po SET by_rate = 50 WHERE id = 1`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := purchases.Clone(t)
			lee := project.Human(t, db, "lee", "super_admin platform")
			old := map[*harness.Conn]string{lee: "READ COMMITTED", lee.Again(t): "REPEATABLE READ", lee.Again(t): "SERIALIZABLE"}
			lee.Run(t, `BEGIN; `+c.write+`; ROLLBACK`)
			for conn, level := range old {
				conn.Run(t, `BEGIN ISOLATION LEVEL `+level+`; SELECT FROM po`)
			}
			db.Owner(t).Run(t, c.meanwhile)
			db.Owner(t).Run(t, `SELECT charter.sweep()`)

			for conn := range old {
				conn.Refused(t, map[bool]string{true: needsApproval, false: mustRetry}[conn == lee], c.write)
				conn.Run(t, `ROLLBACK`)
			}
		})
	}
}

func TestAP10_AnOldSnapshotPassesWhereNothingThatMattersHasChanged(t *testing.T) {
	t.Parallel()
	db := purchases.Clone(t)
	admin, lee := db.Owner(t), project.Human(t, db, "lee", "super_admin platform")
	admin.Run(t, `UPDATE line SET price = 11 WHERE id = 1`)
	lee.Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM po`)
	for range 3 {
		admin.Run(t, `UPDATE line SET price = price + 1 WHERE id = 2`)
	}
	lee.Run(t, `UPDATE line SET price = 12 WHERE id = 1; UPDATE po SET by_cap = 50, status = 'ordered' WHERE id = 1; COMMIT`)

	// Both sweep and later writers clear the marks that no snapshot can miss.
	const marks = `SELECT count(*) FROM charter.watched_row WHERE key_digest = charter.key_digest('{"id": "2"}')`
	for _, tidy := range []string{
		`SELECT charter.sweep()`, `SELECT count(charter.touch_watchers('other', to_jsonb(n))) FROM generate_series(1, 2000) n`,
	} {
		admin.Run(t, `UPDATE line SET price = price + 1 WHERE id = 2`)
		harness.Eventually(t, tidy+" clears the marks", func() bool {
			admin.Run(t, tidy)
			return admin.Text(t, marks) == "0"
		})
	}
}

func TestAP10_WritesUnderWayCountTowardsAGate(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ first, second string }{
		"a line":          {`INSERT INTO line (po_id, price) VALUES (1, 5000)`, `UPDATE po SET status = 'ordered' WHERE id = 1`},
		"a running total": {`UPDATE po SET by_total = 60 WHERE id = 2`, `UPDATE po SET by_total = 60 WHERE id = 1`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lee := project.Human(t, purchases.Clone(t), "lee", "super_admin platform")
			lee.Run(t, `BEGIN; `+c.first)
			second := lee.Again(t).Start(t, c.second)
			second.WaitBlocked(t)
			lee.Run(t, `COMMIT`)
			if err := second.Wait(t); harness.SQLState(err) != needsApproval {
				t.Errorf("the second write gave %v", err)
			}
		})
	}
}

func TestAP10_ACascadeOrATriggerHidesNothingFromACondition(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE build (id int PRIMARY KEY, keep boolean NOT NULL DEFAULT false);
		CREATE TABLE product (id int PRIMARY KEY, build_id int REFERENCES build ON DELETE CASCADE ON UPDATE CASCADE);
		CREATE TABLE log (id int PRIMARY KEY, build_id int REFERENCES build ON DELETE CASCADE);
		INSERT INTO build VALUES (1, false), (2, true), (3, false);
		INSERT INTO product VALUES (1, 1);
		INSERT INTO log VALUES (2, 2), (3, 3);

		CREATE TABLE budget AS SELECT 0 AS spent;
		CREATE TABLE cost (id int PRIMARY KEY, amount int);
		CREATE FUNCTION spend() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
		    AS $$ BEGIN UPDATE public.budget SET spent = spent + NEW.amount; RETURN NULL; END $$;
		CREATE TRIGGER update_budget AFTER INSERT ON cost FOR EACH ROW EXECUTE FUNCTION spend()`, `
preset: org
tables:
  build:
    delete: edit
    approval: {delete: {rule: low, when: "EXISTS (SELECT FROM public.product p WHERE p.build_id = build.id)"}}
  product: {parent: {table: build, via: build_id}, delete: edit}
  log:
    parent: {table: build, via: build_id}
    delete: edit
    approval: {delete: {rule: low, when: "EXISTS (SELECT FROM public.build b WHERE b.id = log.build_id AND b.keep)"}}
  cost: {approval: {insert: {rule: low, when: "(SELECT spent FROM public.budget) > 100"}}}
`).DB
	lee, lia := project.Human(t, db, "lee", "department_lead platform"), project.Human(t, db, "lia", "department_lead platform")
	for _, writer := range []*harness.Conn{lee, db.Owner(t)} {
		for _, sql := range []string{
			`DELETE FROM build WHERE id = 1`, `UPDATE build SET id = 9 WHERE id = 1`, `DELETE FROM build WHERE id = 2`, `INSERT INTO cost VALUES (1, 101)`,
		} {
			writer.Refused(t, needsApproval, sql)
		}
	}
	lee.Run(t, `DELETE FROM log WHERE id = 3; DELETE FROM build WHERE id = 3; INSERT INTO cost VALUES (1, 100)`)
	lia.Want(t, "applied", castApprove, lee.Text(t, `SELECT charter.propose_change('build', 'delete', '{"id": 1}', NULL, 'old')`))
}

func TestAP10_AMoveIsNoNewKeyWhereTheStateIsPartOfIt(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TABLE release (id int, status text, channel text, PRIMARY KEY (id, status)) PARTITION BY LIST (status);
		CREATE TABLE release_draft PARTITION OF release FOR VALUES IN ('draft');
		CREATE TABLE release_rest PARTITION OF release DEFAULT;
		INSERT INTO release VALUES (1, 'draft');
		CREATE TABLE stage (status text PRIMARY KEY);
		INSERT INTO stage VALUES ('draft')`, `
preset: org
tables:
  stage:
    lifecycle: {column: status, draft: [draft], transitions: [{from: draft, to: review}, {from: review, to: out, approval: low}]}
  release:
    lifecycle: {column: status, draft: [draft], transitions: [{from: draft, to: review}, {from: review, to: out, approval: low}]}
    approval: {columns: {channel: cross_sign}}
`).DB
	lee, lia := project.Human(t, db, "lee", "department_lead platform"), project.Human(t, db, "lia", "department_lead platform")
	lee.Run(t, `UPDATE stage SET status = 'review'`)
	lee.Refused(t, needsApproval, `UPDATE stage SET status = 'out'`)
	lee.Refused(t, needsApproval, `UPDATE release SET status = 'review', id = 2`)
	lee.Run(t, `UPDATE release SET status = 'review'`)
	lee.Refused(t, needsApproval, `UPDATE release SET status = 'out'`)
	lia.Want(t, "applied", castApprove,
		lee.Text(t, `SELECT charter.propose_change('release', 'update', '{"id": 1, "status": "review"}', '{"status": "out"}', 'ready')`))
}
