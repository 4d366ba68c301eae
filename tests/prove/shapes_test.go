package prove_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestTablesOfEveryShape(t *testing.T) {
	t.Parallel()
	result := newBench(t, project.Governed(t, `
CREATE SCHEMA "Büro";
CREATE TYPE "Büro".stage AS ENUM ('it''s new', 'done');
CREATE TABLE "Büro"."Order $1" (
    "Shop" int2, "No." bigint GENERATED ALWAYS AS IDENTITY, "by 'whom'" uuid NOT NULL, stage "Büro".stage NOT NULL,
    code char(4) NOT NULL UNIQUE CHECK (code ~ '^[A-Z]{2}[0-9]{2}$'), email text NOT NULL, total numeric(5, 2) DEFAULT 0,
    twice numeric GENERATED ALWAYS AS (total * 2) STORED, doc json, blob bytea, tags text[], at timestamptz DEFAULT now(),
    PRIMARY KEY ("Shop", "No."));
CREATE UNIQUE INDEX ON "Büro"."Order $1" (lower(email));
INSERT INTO "Büro"."Order $1" ("Shop", "by 'whom'", stage, code, email, total, doc, blob, tags) VALUES
    (1, gen_random_uuid(), 'it''s new', 'AB12', 'a@example.com', 5, '{"a": "\\"}', '\x00ff', '{"a,b"}'),
    (2, gen_random_uuid(), 'it''s new', 'CD34', 'b@example.com', 500, NULL, NULL, NULL),
    (2, gen_random_uuid(), 'done', 'EF56', 'c@example.com', 7, NULL, NULL, NULL);

CREATE TABLE line (id int PRIMARY KEY, shop int2, no bigint, FOREIGN KEY (no, shop) REFERENCES "Büro"."Order $1" ("No.", "Shop"));
INSERT INTO line VALUES (1, 1, 1), (2, 2, 2), (3, 2, 3), (4, NULL, NULL);
CREATE TABLE remark (line_id int, body text);
INSERT INTO remark VALUES (1, 'no key'), (1, 'no key'), (2, ''), (3, NULL), (4, 'under an orphan'), (99, 'an orphan');

CREATE TABLE reading (id int, site text, value float8, PRIMARY KEY (id, site)) PARTITION BY LIST (site);
CREATE TABLE reading_north PARTITION OF reading FOR VALUES IN ('north');
CREATE TABLE reading_rest PARTITION OF reading DEFAULT;
INSERT INTO reading VALUES (1, 'north', 'NaN'), (2, 'south', 0.1);
INSERT INTO reading SELECT n, 'north', n FROM generate_series(3, 30000) n WHERE n % 10 = 0;

CREATE TABLE rate (name text PRIMARY KEY, region text, amount int NOT NULL);
INSERT INTO rate VALUES ('a', 'x', 1), ('b', 'y', 2);
`, `
roles:
  clerk:
    permissions:
      - {verb: [view, edit], resource: work, reach: own}
      - {verb: [view, edit], resource: work, draft_only: true}
      - {verb: view, resource: config}
  chief:
    permissions:
      - {verb: [view, edit, approve], resource: "*"}
      - {verb: edit, resource: public.reading, effect: deny}
  keeper:
    holder: agent
    permissions:
      - {verb: [view, edit], resource: [public.reading, config]}
tables:
  '"Büro"."Order $1"':
    owner: '"by ''whom''"'
    scopes: {department: '"Shop"', domain: {value: sales}}
    lifecycle: {column: stage, draft: ["it's new"], frozen: [done], transitions: [{from: "it's new", to: done}]}
    approval:
      insert: {rule: low, when: total > 100}
      columns: {total: {rule: low, on_insert: false}}
  line:
    parent: {table: '"Büro"."Order $1"', via: [shop, no]}
    approval: {delete: low}
  remark:
    parent: {table: line, via: line_id}
    delete: edit
  reading:
    scopes: {specialty: site}
    delete: edit
  rate:
    class: config
    shared: true
    scopes: {company: region}
    delete: edit
    approval: {update: low, delete: {rule: low, when: amount > 1}}
`)).passes(t)
	for _, cell := range result.Cells {
		// A shop is part of an order's key, so an order with lines cannot go to another.
		if cell.Status != prove.Passed && !strings.Contains(cell.Detail, "line_no_shop_fkey") {
			t.Errorf("%+v", cell)
		}
	}
	wantCell(t, result, "public.rate role keeper delete gated", prove.Passed, "")
}

func TestListsOfGatesAndConditionsOnMoves(t *testing.T) {
	t.Parallel()
	b := newBench(t, project.Governed(t, `
CREATE TABLE po (id int PRIMARY KEY, status text NOT NULL, total int NOT NULL, iban text);
INSERT INTO po VALUES (1, 'draft', 5), (2, 'draft', 500), (3, 'draft', -5)`, `
roles:
  buyer: {permissions: [{verb: [view, edit], resource: public.po}]}
tables:
  po:
    delete: edit
    lifecycle:
      column: status
      draft: draft
      transitions: {from: draft, to: placed, approval: &tiers [{rule: low, when: total > 100}, {rule: high, when: total < 0}]}
    approval: {delete: *tiers, columns: {iban: *tiers}}
`))
	wantCell(t, b.passes(t), "public.po role buyer update gated", prove.Passed, "")

	// A guard that lacks the second gate of each list lets row 3 by.
	b.DB.Owner(t).Run(t, `DO $$ BEGIN EXECUTE replace(pg_get_functiondef('charter_guard.po_rules'::regproc), 'total < 0', 'false'); END $$`)
	wantCell(t, b.prove(t), "public.po role buyer update gated", prove.Failed, "the charter needs approval")
}
