package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP9_RequestsWorkOnPartitionsOddNamesAndGrandchildren(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE EXTENSION citext;
		CREATE SCHEMA "Sales $$";
		CREATE TABLE "Sales $$".o (region citext, day date, "it's" money, t text COLLATE "C", gated text COLLATE "POSIX", PRIMARY KEY (region, day))
			PARTITION BY RANGE (day);
		CREATE TABLE old_orders PARTITION OF "Sales $$".o FOR VALUES FROM (MINVALUE) TO ('2026-01-01');
		CREATE TABLE new_orders PARTITION OF "Sales $$".o DEFAULT;
		CREATE TABLE box (id int PRIMARY KEY, region citext NOT NULL, day date NOT NULL, FOREIGN KEY (region, day) REFERENCES "Sales $$".o ON DELETE CASCADE);
		CREATE TABLE item (box int NOT NULL REFERENCES box ON DELETE CASCADE, image text);
		INSERT INTO "Sales $$".o (region, day) VALUES ('North', '2025-05-06'), ('South', '2025-05-06');
		INSERT INTO box VALUES (1, 'NORTH', '2025-05-06');
		INSERT INTO item VALUES (1, 'a')`, `
preset: org
tables:
  '"Sales $$".o':
    approval: {delete: medium, columns: {'"it''s"': low, t: {rule: low, when: gated IS NULL}, gated: low}}
  box: {parent: {table: '"Sales $$".o', via: [region, day]}}
  item: {parent: {table: box, via: box}}`)
	ann, pat := project.Human(t, p.DB, "ann", "super_admin platform"), project.Human(t, p.DB, "pat", "president platform")
	ann.Run(t, `SET DateStyle = 'SQL, DMY'`)
	propose := func(operation, region, values string) string {
		return ann.Text(t, `SELECT charter.propose_change('"Sales $$".o', $1, jsonb_build_object('region', $2::text, 'day', '06/05/2025'), $3, 'why')`,
			operation, region, values)
	}

	ann.Refused(t, needsApproval, `UPDATE "Sales $$".o SET t = 'x'`)
	p.DB.Owner(t).Refused(t, denied, `UPDATE old_orders SET t = 'x'`)
	pat.Want(t, "applied", castApprove, propose("update", "south", `{"day": "2026-02-03", "it's": 1.5, "t": "x"}`))
	pat.Want(t, "applied", castApprove, propose("insert", "West", `{"gated": "y"}`))
	p.DB.Owner(t).Want(t, "South 1.50", `SELECT region || ' ' || "it's"::numeric FROM new_orders`)

	code := propose("delete", "north", `{}`)
	pat.Run(t, beginSnapshot)
	ann.Run(t, `INSERT INTO item VALUES (1, 'b')`)
	pat.Refused(t, mustRetry, castApprove, code)
	pat.Run(t, `ROLLBACK`)
	pat.Want(t, "stale", castApprove, code)
	pat.Want(t, "applied", castApprove, propose("delete", "north", `{}`))
	ann.Want(t, "0", `SELECT count(*) FROM item`)
}

func TestAP14_NoApprovalCascadesIntoATableThatNobodyDeletesFrom(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE account (id int PRIMARY KEY);
		CREATE TABLE posting (account int REFERENCES account ON DELETE CASCADE);
		INSERT INTO account VALUES (1), (2);
		INSERT INTO posting VALUES (1)`, "preset: org\ntables: {account: {approval: {delete: low}}, posting: {}}")
	ann, pat := project.Human(t, p.DB, "ann", "super_admin platform"), project.Human(t, p.DB, "pat", "president platform")
	for id, status := range map[int]string{1: "failed", 2: "applied"} {
		pat.Want(t, status, castApprove, ann.Text(t, `SELECT charter.propose_change('account', 'delete', jsonb_build_object('id', $1::int), NULL, 'why')`, id))
	}
	ann.Want(t, "1", `SELECT account FROM posting`)
}
