package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	docSchema = `
		CREATE TABLE doc (id int PRIMARY KEY, dept int, author text, body text);
		INSERT INTO doc VALUES (1, 1, 'ann'), (2, 2, 'bob');`
	docCharter = "preset: org\ntables:\n  doc: {owner: author, scopes: {department: dept}}\n"
	docIDs     = `SELECT id FROM doc ORDER BY id`
)

var suggestedSQL = regexp.MustCompile(`; run (.*?)(, or list|$)`)

func TestWhatWouldWidenAccessIsRefusedWithItsFix(t *testing.T) {
	t.Parallel()
	for cause, schema := range map[string]string{
		"policy everyone on public.doc would give PUBLIC": `CREATE POLICY everyone ON doc FOR SELECT USING (true)`,
		"forces row security":                             `ALTER TABLE doc FORCE ROW LEVEL SECURITY`,
		"PUBLIC has TRIGGER":                              `GRANT TRIGGER ON doc TO PUBLIC`,
		"PUBLIC has REFERENCES":                           `GRANT REFERENCES (id) ON doc TO PUBLIC`,
		"view public.all_docs reads public.doc":           `CREATE VIEW all_docs AS TABLE doc; GRANT SELECT (id) ON all_docs TO PUBLIC`,
		"view public.top reads public.doc":                `CREATE VIEW base AS TABLE doc; CREATE VIEW top AS TABLE base; GRANT SELECT ON top TO PUBLIC`,
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			p := project.New(t, harness.NewDB(t), docSchema+schema, docCharter)
			_, err := generate.Run(t.Context(), p.Options())
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Fatalf("generate gave %v", err)
			}
			p.DB.Owner(t).Run(t, suggestedSQL.FindStringSubmatch(err.Error())[1])
			lead := project.Human(t, p.Apply(t).DB, "lee", "department_lead department 1")
			lead.Want(t, "1", docIDs)
			if strings.Contains(cause, "public.top") {
				lead.Want(t, "1", `SELECT id FROM top`)
			}
		})
	}
}

func TestReviewedExposureCanBeTrusted(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema+`
		CREATE POLICY second ON doc FOR SELECT USING (id = 2);
		CREATE MATERIALIZED VIEW total AS SELECT count(*) FROM doc;
		GRANT SELECT ON total TO PUBLIC`, docCharter)
	p.Refused(t, "trusted.policies", "trusted.views")
	p.SetCharter(t, docCharter+"trusted: {views: totl, policies: {doc: secnd}}")
	p.Refused(t, "did you mean public.total?", "did you mean second?")

	p.SetCharter(t, docCharter+"trusted: {views: total, policies: {doc: second}}")
	lead := project.Human(t, p.Apply(t).DB, "lee", "department_lead department 1")
	lead.Want(t, "1,2", docIDs)
}

func TestTablesThatCannotBeGovernedAreRefused(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema+`
		CREATE VIEW recent AS TABLE doc;
		CREATE TABLE old_doc () INHERITS (doc);
		CREATE TABLE heap (id int);
		CREATE TABLE keyed (id int PRIMARY KEY);
		CREATE TABLE a (doc_id int REFERENCES doc);
		CREATE TABLE b (heap_id int);
		CREATE TABLE c (keyed_id uuid)`, docCharter+`
  recent: {}
  old_doc: {}
  heap: {}
  keyed: {}
  a: {parent: {table: doc, via: doc_id}}
  b: {parent: {table: heap, via: heap_id}}
  c: {parent: {table: keyed, via: keyed_id}}
`)
	p.Refused(t, "public.recent is a view", "govern public.doc instead", "two of its rows can share a key", "has no foreign key to public.heap", "keyed_id is uuid")
}

func TestNoticesNameMissingIndexesAndRolesThatLoseAccess(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	legacy := db.Login(t, "legacy")
	p := project.New(t, db, docSchema+`
		CREATE TABLE heap (dept int);
		CREATE TABLE loose (doc_id int);
		CREATE INDEX ON doc (dept, id);
		CREATE FUNCTION peek() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM DOC';
		CREATE FUNCTION harmless() RETURNS text LANGUAGE sql SECURITY DEFINER RETURN 'document';
		GRANT SELECT ON doc TO `+legacy.Name, docCharter+"  heap: {scopes: {department: dept}}\n  loose: {parent: {table: doc, via: doc_id}}")
	notices := p.Generate(t).Notices.Error()
	wantPhrases(t, notices, "CREATE INDEX ON public.doc (author)", "CREATE INDEX ON public.loose (doc_id)", "public.heap has no indexed NOT NULL column",
		"ADD FOREIGN KEY (doc_id) REFERENCES public.doc (id)", legacy.Name+" has grants on public.doc and will see none",
		"function public.peek runs with its owner's rights and names public.doc, so PUBLIC")
	if strings.Contains(notices, "public.doc (dept)") || strings.Contains(notices, "harmless") {
		t.Errorf("a notice is needless:\n%s", notices)
	}
	p.Up(t)
	legacy.Want(t, "", docIDs)
}

func TestNoticesNameEachDefinerOnceWithAListToPaste(t *testing.T) {
	t.Parallel()
	const governed = docCharter + "  heap: {}\n"
	p := project.New(t, harness.NewDB(t), docSchema+`
		CREATE TABLE heap (id int);
		CREATE FUNCTION peek() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM doc, heap';
		CREATE FUNCTION peek(int) RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM heap';
		CREATE FUNCTION "Odd, it's"() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM doc';
		CREATE FUNCTION known() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM doc'`, governed+"trusted: {functions: [known]}")
	notices := p.Generate(t).Notices.Error()
	wantPhrases(t, notices, "function public.peek runs with its owner's rights and names public.doc, public.heap, so PUBLIC may")
	if strings.Count(notices, "runs with its owner's rights") != 2 || strings.Count(notices, "trusted: {") != 1 {
		t.Fatalf("want two notes and one list:\n%s", notices)
	}
	_, list, _ := strings.Cut(notices, "trusted: {")
	list, _, _ = strings.Cut(list, "\n")
	p.SetCharter(t, governed+"trusted: {"+list)
	if notices := p.Generate(t).Notices.Error(); strings.Contains(notices, "function") {
		t.Errorf("still noted after pasting %s:\n%s", list, notices)
	}
}

func TestNoticesNameWaysRoundAGate(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema+`CREATE TABLE line (doc_id int REFERENCES doc)`, `
tables:
  doc: {delete: edit, approval: {update: low}}
  line: {parent: {table: doc, via: doc_id}}
`)
	wantPhrases(t, p.Generate(t).Notices.Error(), "by deleting a row and inserting another", "a child does not inherit gates")
}
