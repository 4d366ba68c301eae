package invariants

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Ann owns 20 notes, Lee leads a department with a tenth of them, and a restrictive policy hides the embargoed ones from everyone.
const searchSchema = `
CREATE EXTENSION pg_trgm;
CREATE TABLE note (
    id bigint PRIMARY KEY, owner text NOT NULL, dept integer NOT NULL, title text NOT NULL, data jsonb, is_embargoed boolean NOT NULL, pin text);
INSERT INTO note
SELECT n, CASE WHEN n % 300 = 0 THEN 'ann' ELSE 'u' || n END, n % 10,
       'Note ' || md5(n::text) || CASE WHEN n % 3 = 0 THEN ' common' ELSE '' END || CASE WHEN n % 150 = 0 THEN ' rare rare' WHEN n % 50 = 0 THEN ' rare' ELSE '' END,
       jsonb_build_object('tag', n % 7, 'size', CASE WHEN n = 4001 THEN 'secret' ELSE (n % 9)::text END), n % 11 = 0, 'pin'
FROM generate_series(1, 6000) n;
CREATE INDEX ON note (owner); CREATE INDEX ON note (dept);
CREATE INDEX ON note USING gin (title gin_trgm_ops);
CREATE INDEX ON note USING gin (to_tsvector('english', title));
CREATE INDEX ON note USING gin (data);
CREATE INDEX ON note (lower(title) text_pattern_ops);
CREATE POLICY embargo ON note AS RESTRICTIVE USING (NOT is_embargoed);

CREATE TABLE remark (note_id bigint REFERENCES note, "Line" varchar(9), body text NOT NULL, PRIMARY KEY (note_id, "Line"));
INSERT INTO remark SELECT id, line, title || line FROM note, unnest('{a,b}'::text[]) line WHERE id % 5 = 0;
CREATE INDEX ON remark USING gin (body gin_trgm_ops);
ANALYZE;
`

const searchCharter = `
preset: org
trusted: {policies: {public.note: [embargo]}}
tables:
  public.note:
    owner: owner
    scopes: {department: dept}
    columns: {hidden: [pin]}
    search:
      like:
        arguments: {pattern: text}
        where: title ILIKE pattern
      words:
        arguments: {words: text}
        where: to_tsvector('english', title) @@ to_tsquery('english', words)
        order_by: ["ts_rank(to_tsvector('english', title), to_tsquery('english', words)) DESC", dept desc nulls last]
      word:
        arguments: {words: text}
        where: to_tsvector('english', title) @@ to_tsquery('english', words)
      data:
        arguments: {part: jsonb, least: integer}
        where: data @> part AND (data ->> 'size')::integer >= "least"
      prefix:
        arguments: {start: text}
        where: lower(title) LIKE lower(start) || '%'
      regex:
        arguments: {found: text}
        where: title ~ found
  public.remark:
    parent: {table: public.note, via: note_id}
    search:
      body:
        arguments: {part: text}
        where: body ILIKE '%' || part || '%'
`

func TestAC15_ASearchGivesTheVisibleMatchesAndNothingOfTheRest(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	service := db.UniqueName("service")
	p := project.New(t, db, searchSchema, searchCharter+"services: {"+service+": {tables: {public.remark: [read]}}}\n")
	if notices := p.Generate(t).Notices.Error(); strings.Contains(notices, "no index of") {
		t.Errorf("each search has its index, but generate says: %s", notices)
	}
	p.Up(t)
	ann, lee, sam := project.Human(t, db, "ann", "staff platform"), project.Human(t, db, "lee", "department_lead department 0"), project.Human(t, db, "sam", "super_admin platform")
	wantSettled(t, p)

	t.Run("the same rows as plain SQL", func(t *testing.T) {
		const words = `to_tsvector('english', title), to_tsquery('english', 'rare')`
		for _, c := range []struct{ row, call, plain string }{
			{"id", `note_search_like('%common%'`, `note WHERE title ILIKE '%common%' ORDER BY id`},
			{"id", `note_search_like('%RARE%'`, `note WHERE title ILIKE '%rare%' ORDER BY id`},
			{"id", `note_search_words('rare'`, `note WHERE ts_match_vq(` + words + `) ORDER BY ts_rank(` + words + `) DESC, dept DESC, id`},
			{"id", `note_search_data('{"tag": 1}', 3`, `note WHERE data @> '{"tag": 1}' AND data ->> 'size' >= '3' ORDER BY id`},
			{"id", `note_search_prefix('NOTE '`, `note WHERE title LIKE 'Note %' ORDER BY id`},
			{`note_id || "Line"`, `remark_search_body('rareb'`, `remark WHERE body LIKE '%rareb' ORDER BY note_id, "Line"`},
			{`note_id || "Line"`, `remark_search_body('common'`, `remark WHERE body LIKE '%common%' ORDER BY note_id, "Line"`},
		} {
			for _, conn := range []*harness.Conn{ann, lee, sam} {
				for _, page := range [][2]int{{1, 0}, {7, 1}, {100, 0}} {
					want := conn.Texts(t, fmt.Sprintf("SELECT %s FROM %s LIMIT %d OFFSET %d", c.row, c.plain, page[0], page[1]))
					if len(want) == 0 {
						t.Fatalf("%s has no rows for %s", c.plain, conn.Name)
					}
					conn.Want(t, strings.Join(want, ","), fmt.Sprintf("SELECT %s FROM charter_page.%s, %d, %d)", c.row, c.call, page[0], page[1]))
				}
			}
		}
		db.Login(t, "nobody", "charter_user").Want(t, "0", `SELECT count(*) FROM charter_page.note_search_like('%')`)
		sam.Want(t, "0", `SELECT count(*) FROM charter_page.note_search_like('%', 0)`)
		sam.Refused(t, "22023", `SELECT charter_page.note_search_like('%', skip => -1)`)
	})

	t.Run("hidden columns are NULL", func(t *testing.T) {
		sam.Want(t, "50/0", `SELECT count(title) || '/' || count(pin) FROM charter_page.note_search_like(pattern => '%')`)
	})

	t.Run("a hidden row raises nothing", func(t *testing.T) {
		// Note 4001 has a size that is no number, and tag 4.
		db.Owner(t).Refused(t, "22P02", `SELECT count(*) FROM note WHERE data @> '{"tag": 4}' AND (data ->> 'size')::integer >= 0`)
		const plain = `SELECT id FROM note WHERE data @> '{"tag": 4}' AND id <> 4001 ORDER BY id`
		for _, conn := range []*harness.Conn{ann, lee, sam} {
			conn.Want(t, strings.Join(conn.Texts(t, plain), ","), `SELECT id FROM charter_page.note_search_data('{"tag": 4}', 0, 1000)`)
		}
		// LIKE complains of a closing backslash only once a row has matched all that comes before it.
		pattern := db.Owner(t).Text(t, `SELECT left(title, 37) || '\' FROM note WHERE id = 3`)
		db.Owner(t).Refused(t, "22025", `SELECT count(*) FROM note WHERE title ILIKE $1`, pattern)
		ann.Want(t, "0", `SELECT count(*) FROM charter_page.note_search_like($1)`, pattern)

		db.Owner(t).Run(t, `UPDATE note SET title = repeat('x', 3000) || ' unheard' WHERE id = 2`)
		ann.Notices()
		ann.Want(t, "0", `SELECT count(*) FROM charter_page.note_search_words('!common & !note')`)
		if notices := ann.Notices(); len(notices) > 0 {
			t.Errorf("a hidden row sent %q", notices)
		}
	})

	t.Run("a bad argument raises", func(t *testing.T) {
		ann.Refused(t, "42601", `SELECT charter_page.note_search_words('a & & b')`)
		ann.Refused(t, "2201B", `SELECT charter_page.note_search_regex('(')`)
	})

	t.Run("the inner functions tell no more", func(t *testing.T) {
		inner := func(job string) string {
			return db.Owner(t).Text(t, `SELECT oid::regproc::text FROM pg_proc WHERE proname ~ $1 AND proargnames[1] = 'pattern'`, "^note_"+job)
		}
		finder := `SELECT "match count" FROM ` + inner("matches") + `('%rare%', 1000, NULL)`
		ann.Refused(t, denied, finder)
		for _, job := range []string{"visible", "further"} {
			sieve := `SELECT "match count" FROM ` + inner(job) + `('%rare%', 1000)`
			ann.Want(t, ann.Text(t, `SELECT count(*) FROM note WHERE title LIKE '%rare%'`), sieve)
			if plan := ann.Texts(t, `EXPLAIN ANALYZE `+sieve); strings.Contains(strings.Join(plan, "\n"), "matches") {
				t.Errorf("the plan shows the finder: %q", plan)
			}
		}

		reader := project.Human(t, db, "reader", "staff platform")
		db.Superuser(t).Run(t, `GRANT pg_read_all_data TO `+reader.Name)
		wantPhrases(t, reader.Refused(t, denied, finder).Message, "may use schema charter_guard")
	})

	t.Run("the index is used", func(t *testing.T) {
		db.Owner(t).Run(t, `VACUUM ANALYZE note`)
		part := db.Owner(t).Text(t, `SELECT substr(title, 1, 14) FROM note WHERE id = 5999`)
		for call, most := range map[string]int{
			`like('%' || substr($1, 6) || '%')`:                 100,
			`prefix($1)`:                                        100,
			`word(substr($1, 6) || substr(md5('5999'), 10), 1)`: 100,
			`word(substr($1, 6) || ':*', 1)`:                    3000, // Postgres takes any prefix to be common
		} {
			query := `SELECT id FROM charter_page.note_search_` + call
			sam.Run(t, `BEGIN`)
			read := func() int {
				n, err := strconv.Atoi(sam.Text(t, `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relname LIKE 'note%'`))
				succeed(t, err)
				return n
			}
			before := read()
			sam.Want(t, "5999", query, part)
			if rows := read() - before; rows > most {
				t.Errorf("%s read %d rows", query, rows)
			}
			sam.Run(t, `COMMIT`)
		}
		loader := db.Login(t, "loader", service)
		loader.Run(t, `SET enable_seqscan = off`)
		wantPhrases(t, loader.Texts(t, `EXPLAIN SELECT FROM remark WHERE body ILIKE '%nothing%'`), "remark_body_idx")
	})
}

const smallSearchSchema = `CREATE TABLE note (id integer PRIMARY KEY, owner text NOT NULL, title text, pin text);
INSERT INTO note VALUES (1, 'ann', 'Plan'), (2, 'bob', 'Plan');
CREATE TABLE keyless (title text);
CREATE FUNCTION peek(text) RETURNS text LANGUAGE sql STABLE AS 'SELECT $1';`

const smallSearchCharter = `
preset: org
queries: db/queries
tables:
  public.note:
    owner: owner
    columns: {hidden: [pin]}
    search:
      by_title:
        arguments: {wanted: text}
        where: lower(title) = lower(wanted)
`

func TestAC15_GenerateRefusesASearchThatCouldTellMore(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), smallSearchSchema, smallSearchCharter)
	for _, c := range []struct{ old, new, says string }{
		{"lower(title)", "lower(pin)", "reads the hidden column pin"},
		{"lower(title)", "note.pin", "reads the hidden column pin"},
		{"lower(wanted)", "wanted\n        order_by: pin DESC", "reads the hidden column pin"},
		{"lower(title)", "note::text", "has no column note"},
		{"lower(title)", "(SELECT min(title) FROM public.note)", "cannot have a subquery"},
		{"lower(title)", "public.peek(title)", "not an IMMUTABLE function"},
		{"lower(title)", "charter.current_principal()", "cannot call charter.current_principal"},
		{"lower(wanted)", "$1", "holds a parameter"},
		{"lower(wanted)", "wanted\n        order_by: 1", "names no column"},
		{"wanted: text", "wanted: txet", `type "txet" does not exist`},
		{"wanted: text", "wanted: integer", "does not compile"},
		{"wanted: text", "wanted: varchar(9)", "is not a type's name"},
		{"wanted: text", "wanted: text, owner: text", "has the name of a column"},
		{"wanted: text", "skip: text", "already has the argument skip"},
		{"public.note:\n    owner: owner\n    columns: {hidden: [pin]}", "public.keyless:", "reads its matches by key"},
	} {
		p.SetCharter(t, strings.Replace(smallSearchCharter, c.old, c.new, 1))
		p.Refused(t, c.says)
	}
}

func TestASearchFollowsTheCharterAndTheSchema(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), smallSearchSchema, smallSearchCharter)
	wantPhrases(t, p.Generate(t).Notices.Error(), "no index of public.note fits the search by_title")
	p.Write(t, "schema.sql", smallSearchSchema)
	p.Write(t, "sqlc.yaml", `{version: "2", sql: [{engine: postgresql, schema: [schema.sql, db/migrations], queries: db/queries, gen: {go: {package: store, out: store}}}]}`)
	if output, err := exec.CommandContext(t.Context(), harness.Sqlc(t), "generate", "-f", filepath.Join(p.Dir, "sqlc.yaml")).CombinedOutput(); err != nil {
		t.Fatalf("sqlc: %v\n%s", err, output)
	}
	wantPhrases(t, p.Read(t, "store/pgcharter.sql.go"), "SearchNoteByTitle(ctx context.Context, arg SearchNoteByTitleParams) ([]SearchNoteByTitleRow", "Wanted   string")
	p.Up(t)
	ann, owner := project.Human(t, p.DB, "ann", "staff platform"), p.DB.Owner(t)
	const search = `SELECT id FROM charter_page.note_search_by_title('PLAN')`
	ann.Want(t, "1", search)

	// These two are not compared and mended as other functions are: one is kept as a tree, and other trees hold both.
	for _, job := range []string{"matches", "further"} {
		function := owner.Text(t, `SELECT oid::regprocedure::text FROM pg_proc WHERE proname ~ $1`, "^note_"+job+"_")
		if job == "further" {
			definition := owner.Text(t, `SELECT pg_get_functiondef($1::regprocedure)`, function)
			owner.Run(t, strings.Replace(definition, "16", "17", 1))
		} else {
			owner.Run(t, `ALTER FUNCTION `+function+` RESET search_path`)
		}
		wantPhrases(t, verifyReport(t, p, p.DB.OwnerURL()).Findings, "note_"+job+"_")
		p.Apply(t)
		ann.Want(t, "1", search)
	}
	wantSettled(t, p)

	wantBack := checkout(t, p)
	p.EditCharter(t, "lower(title) = lower(wanted)", "title = wanted")
	p.Apply(t)
	ann.Want(t, "", search)
	p.Down(t)
	wantBack()
	ann.Want(t, "1", search)
	p.Up(t)

	wantBack = checkout(t, p)
	ownMigration(t, p,
		`ALTER TABLE note RENAME TO memo; ALTER TABLE memo RENAME title TO heading; ALTER TABLE memo RENAME id TO nr; ALTER TABLE memo ADD later text DEFAULT 'x';`,
		`ALTER TABLE memo DROP later; ALTER TABLE memo RENAME nr TO id; ALTER TABLE memo RENAME heading TO title; ALTER TABLE memo RENAME TO note;`)
	p.Up(t)
	respell(t, p, "public.note", "public.memo", "title = ", "heading = ")
	p.Apply(t)
	wantSettled(t, p)
	ann.Want(t, "1/x", `SELECT concat(nr, '/', later) FROM charter_page.memo_search_by_title('Plan')`)
	p.Down(t)
	p.Down(t)
	wantBack()
	ann.Want(t, "1", `SELECT id FROM charter_page.note_search_by_title('Plan')`)
}
