package rewrite_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/rewrite"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const schema = `
CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE TYPE pair AS (a int, b text);
CREATE DOMAIN code AS varchar(3) DEFAULT 'new';
CREATE TABLE thing (
    id int PRIMARY KEY, name text DEFAULT 'unnamed', n int, price numeric(6, 2), big numeric, ratio float8, at timestamptz, day date,
    span interval, tags text[], grid int[][], doc json, docb jsonb, raw bytea, mood mood, code code, codes code[], fixed char(4),
    bits bit(3), flag boolean, both_ pair, during tstzrange, cash money, addr inet, twice int GENERATED ALWAYS AS (n * 2) STORED);
INSERT INTO thing (id, name, n, price, doc, fixed) VALUES (1, 'one', 1, 0.99, '{"a": 1}', 'ab'), (2, 'two', 2, 1.99, NULL, NULL), (10, 'ten', NULL, 5, NULL, NULL);
CREATE SCHEMA "Odd Schema";
CREATE TABLE "Odd Schema"."Or""der" ("Key" text, "from" int, "a.b" text, "set" int, PRIMARY KEY ("Key", "from"));
INSERT INTO "Odd Schema"."Or""der" VALUES ('it''s', 1, 'x', 1), ('it''s', 2, 'y', 2);
CREATE TABLE reading (id int, year int, value int, PRIMARY KEY (id, year)) PARTITION BY LIST (year);
CREATE TABLE reading_1 PARTITION OF reading FOR VALUES IN (1);
CREATE TABLE reading_2 PARTITION OF reading FOR VALUES IN (2);
INSERT INTO reading VALUES (1, 1, 10), (1, 2, 20), (2, 1, 30);
CREATE TABLE account (id int PRIMARY KEY, name text, pin text);
INSERT INTO account VALUES (1, 'a', '1234');
CREATE TABLE bill (id serial PRIMARY KEY, who text NOT NULL, state text NOT NULL DEFAULT 'open');
CREATE TABLE line (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, bill_id int NOT NULL REFERENCES bill, note text, amount numeric(6, 2));
CREATE VIEW open_bill WITH (security_invoker) AS SELECT * FROM bill;
GRANT SELECT ON open_bill TO PUBLIC;
CREATE TABLE node (id int PRIMARY KEY, up int REFERENCES node);
CREATE TABLE keyless (n int);
CREATE TABLE ungoverned (id int PRIMARY KEY);
CREATE TABLE many (id int PRIMARY KEY, n int);
INSERT INTO many SELECT n, 0 FROM generate_series(1, 10001) n;
CREATE TABLE memo (id int PRIMARY KEY, author text, body text);
INSERT INTO memo VALUES (1, 'bot', 'mine'), (2, 'ann', 'theirs')`

const charter = `
roles:
  writer:
    permissions:
      - {verb: view, resource: work}
      - {verb: view, resource: task, reach: own}
  boss: {permissions: [{verb: [view, edit, approve], resource: "*"}]}
tables:
  thing: {class: work, delete: edit}
  '"Odd Schema"."Or""der"': {class: work, delete: edit}
  reading: {class: work, delete: edit}
  account: {class: work, columns: {hidden: pin}}
  bill: {class: work, delete: edit}
  line: {parent: {table: bill, via: bill_id}, delete: edit}
  node: {class: work, delete: edit}
  keyless: {class: work}
  many: {class: work}
  memo: {class: task, owner: author}`

var shop = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.New(t, db, schema, charter).Apply(t)
	project.AddPrincipal(t, db.Owner(t), "bot", false, "writer platform")
	project.AddPrincipal(t, db.Owner(t), "ann", true, "boss platform")
})

// asBot runs the steps in a transaction that is rolled back.
func asBot(t *testing.T, gateway *harness.Conn, steps func(pgx.Tx)) {
	t.Helper()
	tx, err := gateway.Begin(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = tx.Rollback(t.Context()) }()
	gateway.Run(t, `SELECT charter.act_as('bot')`)
	steps(tx)
}

const everyRow = `SELECT concat_ws(E'\n', ARRAY(SELECT t FROM thing t ORDER BY id), ARRAY(SELECT o FROM "Odd Schema"."Or""der" o ORDER BY 1),
	ARRAY(SELECT r FROM reading r ORDER BY 1), ARRAY(SELECT a FROM account a ORDER BY 1), ARRAY(SELECT b FROM bill b ORDER BY 1),
	ARRAY(SELECT l FROM line l ORDER BY 1), ARRAY(SELECT n FROM node n ORDER BY 1))`

// Postgres is the judge: a twin database runs each script directly, and the two must stay alike.
func TestAnApprovedRequestDoesWhatItsSQLWouldHave(t *testing.T) {
	t.Parallel()
	db, twin := shop.Clone(t), harness.NewDB(t).Owner(t)
	gateway, owner := project.Gateway(t, db, "anyone"), db.Owner(t)
	twin.Run(t, schema)

	for _, script := range []string{
		`UPDATE thing SET price = price * 1.1 WHERE id < 10`,
		`update THING t set n = 2.5, name = 42, ratio = 0.1::float8 + 0.2, big = 12345678901234567890.123456789012345678900 where t.id = 1 returning *`,
		`UPDATE public.thing SET at = '2031-03-04 05:06:07.123456+05:30', day = '2031-03-04', span = '-1 day +02:00:00.5', mood = 'fine',
		     during = '[2030-01-01,2031-01-01)', cash = 12.34, addr = '10.0.0.1', flag = 'yes', bits = B'101' WHERE public.thing.id = 1`,
		`UPDATE thing SET tags = ARRAY['a,b', NULL, 'NULL', E'q"\\'], grid = '[0:1][1:2]={{1,2},{3,4}}', raw = '\x00ff', both_ = ROW(NULL, NULL) WHERE id = 1`,
		`UPDATE thing SET doc = '{"b":  1.50, "b": 2}', docb = 'null', name = '{"$from": "x.id"}' WHERE id = 1`,
		`UPDATE thing SET docb = '{"$text": "x"}', doc = '"text"', code = 'abc  ', codes = '{a,bc}', fixed = 'xy' WHERE id = 2`,
		`UPDATE thing SET name = DEFAULT, code = (DEFAULT), n = DEFAULT, twice = DEFAULT, docb = NULL, tags = '{}' WHERE id = 2`,
		`UPDATE thing SET day = at, name = at, at = day + 1, span = time '01:02' WHERE id = 1`,
		`UPDATE thing SET (n, name) = (7, 'se;ven'), (mood, code) = ROW('sad', DEFAULT), (ratio) = ROW(1e-300) WHERE id = 10`,
		`UPDATE thing SET (n, price) = (SELECT max(value), avg(value) FROM reading r WHERE r.id = thing.id GROUP BY r.id)`,
		`UPDATE thing SET (n, big) = ((SELECT 1), 2), (name) = (SELECT 'sub'), (price, ratio) = ((SELECT 3, 4) UNION (SELECT 3, 4)) WHERE id = 2`,
		`UPDATE thing SET (n, big) = ROW(v.*) FROM (VALUES (5, 6)) v WHERE id = 2`,
		`UPDATE ONLY thing AS x SET flag = x.n IS DISTINCT FROM r.value, n = 1. FROM reading r JOIN account a USING (id) WHERE r.id = x.id AND r.year = 1`,
		`UPDATE thing SET n = 99 FROM reading WHERE reading.id = thing.id -- which matches one row twice`,
		`WITH thing AS (SELECT 10 AS id) UPDATE thing /* the table */ SET name = $$where$$ || substring(name FROM 2) WHERE id IN (TABLE thing)`,
		`WITH RECURSIVE up (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM up WHERE id < 2) CYCLE id SET looped USING path
		 UPDATE thing SET n = -up.id FROM up WHERE up.id = thing.id`,
		`UPDATE "Odd Schema"."Or""der" o SET "a.b" = o."a.b" || '!', set = o.from + 10, "Key" = 'moved' WHERE o.from = 2`,
		`UPDATE reading SET value = value + 1 WHERE id = 1`,
		`UPDATE reading SET year = 2 WHERE id = 2`,
		`UPDATE account SET pin = '0000'`,
		`INSERT INTO thing VALUES (20, 'first columns')`,
		`INSERT INTO thing (id, name, price, day, mood, docb) VALUES (21, DEFAULT, 1.005, '2030-01-01', 'sad', '[]'), (22, 7, '2', NULL, NULL, DEFAULT)`,
		`INSERT INTO thing AS t (id, day, tags, n, docb) SELECT id + 100, '2030-01-01', '{x}', NULL, '{}' FROM thing WHERE id < 3 ORDER BY id RETURNING t.id`,
		`INSERT INTO thing (SELECT 30, 'in brackets' UNION ALL SELECT 31, 'too')`,
		`INSERT INTO thing (id) VALUES (generate_series(40, 41))`,
		`INSERT INTO thing (id) VALUES (44), (43), (42) ORDER BY 1 LIMIT 2`,
		`DELETE FROM thing t USING reading r, account WHERE t.id = r.value + 19 OR t.id > 100`,
		`DELETE FROM "Odd Schema"."Or""der" WHERE "Key" = 'it''s'`,
		`BEGIN; UPDATE thing SET price = price + 1 WHERE id = 1; DELETE FROM thing WHERE id = 20;
		 UPDATE thing SET price = price + 2 WHERE id IN (2, 20); INSERT INTO reading VALUES (5, 1, 5); COMMIT;`,
		`WITH new AS (INSERT INTO bill (who) VALUES ('a') RETURNING id)
		 INSERT INTO line (bill_id, note, amount) SELECT new.id, v.* FROM new, (VALUES ('x', 1.5), ('y', 2)) v`,
		`WITH new AS (INSERT INTO bill (who) VALUES ('b') RETURNING *)
		 INSERT INTO line (bill_id, note) VALUES ((SELECT id FROM new), (SELECT upper(who) FROM new)), (1, (SELECT state FROM new))`,
		`WITH wanted (who, amount) AS (VALUES ('c', 3), ('d', 4)),
		      bills (bill, who) AS (INSERT INTO bill AS b (who) SELECT who FROM wanted RETURNING b.id, who),
		      lines AS (INSERT INTO line (bill_id, amount) SELECT bill, amount FROM bills JOIN wanted USING (who) ORDER BY who RETURNING id)
		 SELECT count(*) FROM lines`,
		`WITH new AS (INSERT INTO bill (who) VALUES ('e') RETURNING id) UPDATE thing SET n = new.id FROM new WHERE thing.id = 1`,
		`WITH gone AS (DELETE FROM reading WHERE id = 1 RETURNING *) INSERT INTO thing (id, n) SELECT 200 + year, value FROM gone`,
		`INSERT INTO node VALUES (3, 2), (2, 1), (1, NULL), (4, NULL)`,
		`DELETE FROM node WHERE id < 4`,
		`WITH gone AS (DELETE FROM bill WHERE id = 1 RETURNING id) DELETE FROM line WHERE bill_id IN (TABLE gone)`,
		`INSERT INTO bill VALUES (50, 'f'); INSERT INTO line (bill_id, note) VALUES (50, 'by its key')`,
	} {
		var code string
		asBot(t, gateway, func(tx pgx.Tx) {
			changes, err := rewrite.Changes(t.Context(), tx, script)
			if err != nil {
				t.Fatalf("%s\n%v", script, err)
			}
			if err := tx.QueryRow(t.Context(), `SELECT charter.propose_changes($1, 'a test')`, changes).Scan(&code); err != nil {
				t.Fatalf("%s\n%v", script, err)
			}
			gateway.Run(t, `COMMIT`)
		})
		gateway.Run(t, `BEGIN; SELECT charter.act_as('ann')`)
		gateway.Run(t, `SELECT charter.vote($1, 'approve')`, code)
		gateway.Run(t, `COMMIT`)
		twin.Run(t, script)
		if got, want := owner.Text(t, everyRow), twin.Text(t, everyRow); got != want {
			t.Fatalf("%s\n%s\ngot  %s\nwant %s", script,
				owner.Text(t, `SELECT concat_ws(': ', status, outcome, error_detail) FROM charter.requests WHERE request_code = $1`, code), got, want)
		}
	}
}

func TestWhatIsLeftOutAndWhatIsRefused(t *testing.T) {
	t.Parallel()
	gateway := project.Gateway(t, shop.Clone(t), "anyone")
	changesOf := func(settings, script string) (changes []rewrite.Change, err error) {
		asBot(t, gateway, func(tx pgx.Tx) {
			gateway.Run(t, settings)
			changes, err = rewrite.Changes(t.Context(), tx, script)
			gateway.Want(t, "off", `SHOW transaction_read_only`)
		})
		return changes, err
	}

	const newBill = `WITH new AS (INSERT INTO bill (who) VALUES ('a') RETURNING id) `
	for script, want := range map[string]string{
		`UPDATE thing SET price = greatest(price * 1.0001, 1)`:                    `[{"table":"public.thing","operation":"update","key":{"id":{"$text":"1"}},"values":{"price":{"$text":"1.00"}}}]`,
		`UPDATE memo SET body = NULL`:                                             `[{"table":"public.memo","operation":"update","key":{"id":{"$text":"1"}},"values":{"body":null}}]`,
		`UPDATE many SET n = id / 10001`:                                          `"key":{"id":{"$text":"10001"}}`,
		`UPDATE many SET n = 1 WHERE id > 1`:                                      `"key":{"id":{"$text":"10001"}}`,
		`UPDATE account SET pin = '1234'`:                                         `"values":{"pin":{"$text":"1234"}}`,
		`INSERT INTO bill DEFAULT VALUES`:                                         `"values":{}`,
		newBill + `INSERT INTO line (bill_id, note) SELECT id, random() FROM new`: `"bill_id":{"$from":"row1.id"}`,

		`UPDATE thing SET fixed = 'ab ', doc = '{"a": 1}' WHERE id = 1`: "changes no row",
		`DELETE FROM memo WHERE id = 2`:                                 "changes no row",
		`UPDATE many SET n = 1`:                                         "more than 10000 rows",
		`INSERT INTO many SELECT generate_series(1, 2000000000)`:        "more than 10000 rows",
		`UPDATE many SET n = 1 WHERE id > 1; DELETE FROM thing`:         "more than 10000 rows",

		`UPDATE many SET n = 1 WHERE id = 1; INSERT INTO bill (who) SELECT repeat('x', 1 << 20) FROM generate_series(1, 64)`: "more than 64 MiB",

		"DELETE FROM memo;\n-- é\nUPDATE thing SET name = 'é', nn = 1":              `line 3, column 30: ERROR: column "nn"`,
		`UPDATE thing SET n = name`:                                                 "is of type integer but expression is of type text",
		`UPDATE thing SET n = max(n)`:                                               "aggregate functions are not allowed in UPDATE",
		`UPDATE thing SET code = 'new' || 'er'`:                                     "too long",
		`UPDATE thing SET codes = ARRAY[name || 's']`:                               "too long",
		`UPDATE thing SET (n, big) = (SELECT id, id FROM many)`:                     "more than one row returned",
		`UPDATE account SET name = pin`:                                             "permission denied",
		`UPDATE thing SET n = $1`:                                                   "parameters",
		`UPDATE thing SET tags[1] = 'a'`:                                            "tags[1] is a part of a column",
		`UPDATE bill SET id = DEFAULT; UPDATE thing SET n = nextval('bill_id_seq')`: "nothing is written before approval",
		`UPDATE line SET id = DEFAULT`:                                              "from its sequence",
		`UPDATE thing SET n = value FROM reading r WHERE r.id = thing.id`:           "more than one set of new values",
		`UPDATE keyless SET n = 1`:                                                  "has no primary key",
		`UPDATE ungoverned SET id = 1`:                                              "not a governed table",
		`DELETE FROM open_bill`:                                                     "not a governed table",
		`DELETE FROM thing WHERE CURRENT OF c`:                                      "CURRENT OF",
		`INSERT INTO many VALUES (1) ON CONFLICT DO NOTHING`:                        "ON CONFLICT cannot be proposed",
		`MERGE INTO many USING thing ON true WHEN MATCHED THEN DELETE`:              "begins with MERGE",
		`TRUNCATE many`:                                "write DELETE FROM",
		`WITH x AS (SELECT 1) SELECT * FROM x`:         "begins with SELECT",
		"DELETE FROM memo;\nCOMMIT; DELETE FROM thing": "the statement on line 2: only INSERT",
		`DELETE FROM memo; /* unclosed`:                "never closed",
		`-- nothing`:                                   "no statement",

		`UPDATE thing SET n = 5 WHERE id = 1; UPDATE thing SET n = 1 WHERE id = 1`:                      "row (id = '1') of public.thing is changed twice",
		`UPDATE thing SET n = 5 WHERE id = 1; DELETE FROM thing WHERE n = 5`:                            "chooses rows by n",
		`UPDATE thing SET n = 5 WHERE id = 1; UPDATE memo SET body = (SELECT max(n) FROM thing)`:        "it reads public.thing",
		`UPDATE thing SET n = 5 WHERE id = 1; DELETE FROM thing WHERE twice = 10`:                       "chooses rows by twice",
		`INSERT INTO thing VALUES (3); UPDATE thing SET n = 0`:                                          "put the INSERT last",
		`INSERT INTO bill (who) VALUES ('a'); INSERT INTO line (bill_id) SELECT max(id) FROM open_bill`: "WITH new AS",
		`INSERT INTO bill (who) VALUES ('a'); INSERT INTO line (bill_id) VALUES (lastval())`:            "WITH new AS",
		newBill + `INSERT INTO line (bill_id) SELECT id + 1 FROM new`:                                   "computes with a column",
		newBill + `INSERT INTO line (bill_id) SELECT id FROM new WHERE id > '0'`:                        "computes with a column",
		newBill + `INSERT INTO line (bill_id, note) SELECT id, lpad(id::text, 2, '0') FROM new`:         "computes with a column",
		`WITH u AS (UPDATE thing SET n = 0 RETURNING id) INSERT INTO many SELECT id FROM u`:             "what an UPDATE in WITH returns",
	} {
		changes, err := changesOf(`SELECT`, script)
		encoded, _ := json.Marshal(changes)
		got := string(encoded)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %.300s\nwant %s", script, got, want)
		}
	}

	changes, err := changesOf(`SELECT`, `WITH k AS (SELECT gen_random_uuid() AS id), b AS (INSERT INTO bill (who) SELECT id FROM k)
		INSERT INTO thing (id, name) SELECT 3, id FROM k`)
	if err != nil || *changes[0].Values["who"].Text != *changes[1].Values["name"].Text {
		t.Errorf("two parts of a statement got different values from one WITH query: %v, %v", changes, err)
	}

	changes, err = changesOf(`SET LOCAL DateStyle = 'SQL, DMY'; SET LOCAL TimeZone = 'Asia/Kolkata'; SET LOCAL extra_float_digits = -3`,
		`UPDATE thing SET at = '03/04/2031 12:00', ratio = 0.1::float8 + 0.2 WHERE id = 1`)
	if err != nil || *changes[0].Values["at"].Text != "2031-04-03 12:00:00+05:30" || *changes[0].Values["ratio"].Text != "0.30000000000000004" {
		t.Errorf("the session's settings changed a value: %v, %v", changes, err)
	}
}
