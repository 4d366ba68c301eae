package lint_test

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/lint"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const docTable = `CREATE TABLE doc (id int PRIMARY KEY, org text, author name UNIQUE); CREATE INDEX ON doc (org);
ALTER TABLE doc ENABLE ROW LEVEL SECURITY; GRANT ALL ON doc TO app;`

type lintCase struct{ name, want, sql string }

func readCases(t testing.TB) []lintCase {
	t.Helper()
	text, err := os.ReadFile("testdata/cases.sql")
	if err != nil {
		t.Fatal(err)
	}
	var cases []lintCase
	for _, part := range strings.Split(string(text), "\n-- case: ")[1:] {
		heading, sql, _ := strings.Cut(part, "\n")
		name, want, _ := strings.Cut(heading, " =>")
		cases = append(cases, lintCase{name, strings.TrimSpace(want), strings.ReplaceAll(sql, "@doc", docTable)})
	}
	return cases
}

func TestCases(t *testing.T) {
	for _, c := range readCases(t) {
		t.Run(c.name, func(t *testing.T) {
			result := lintText(t, c.sql, lint.Options{})
			if got := summary(result); got != c.want {
				t.Errorf("got %q, want %q\n%s", got, c.want, strings.Join(verdicts(result), "\n"))
			}
		})
	}
}

func TestACacheChangesNoVerdict(t *testing.T) {
	cached := lint.Options{Cache: sqlparse.NewCache()}
	for _, c := range slices.Repeat(readCases(t), 2) {
		if got, want := lintText(t, c.sql, cached), lintText(t, c.sql, lint.Options{}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, want %q", c.name, verdicts(got), verdicts(want))
		}
	}
}

func TestPlacesCountCharactersAndReachIntoBodies(t *testing.T) {
	result := lintText(t, "SELECT 'é'; GRANT SELECT ON t TO PUBLIC;\n"+
		"CREATE FUNCTION f(a text) RETURNS void LANGUAGE plpgsql AS $body$\nBEGIN\n"+
		"  PERFORM 'ü'; EXECUTE a;\n  PERFORM current_setting('a.b', true)::int;\n  SELECT 'ö' FROM FROM;\nEND $body$;", lint.Options{})
	var places []string
	for _, finding := range result.Findings {
		places = append(places, finding.Pos.String())
	}
	for _, gap := range result.Unchecked {
		places = append(places, gap.Pos.String())
	}
	if want := []string{"schema.sql:1:13", "schema.sql:4:16", "schema.sql:5:11", "schema.sql:6:19"}; !slices.Equal(places, want) {
		t.Errorf("got %v, want %v", places, want)
	}
}

func TestTheCharterExcusesWhatItTrustsAndNoMore(t *testing.T) {
	const sql = docTable + `CREATE POLICY own ON doc USING (author = current_user); CREATE POLICY open ON doc FOR SELECT TO anon USING (true);
		CREATE VIEW v AS TABLE doc; GRANT SELECT ON v TO app;
		CREATE FUNCTION f() RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 1'; GRANT SELECT ON doc TO anon`
	ref := func(name string) charter.Ref { return charter.Ref{Name: sqltext.Name{Schema: "public", Name: name}} }
	trusting := &charter.Charter{Trusted: charter.Trusted{
		Views: []charter.Ref{ref("v")}, Functions: []charter.Ref{ref("f")},
		Policies: []charter.TrustedPolicy{{Table: ref("doc"), Policy: charter.Word{Text: "open"}}},
	}}
	if got := lintText(t, sql, lint.Options{}); len(got.Findings) != 4 {
		t.Errorf("without a charter: %s", summary(got))
	}
	if got := summary(lintText(t, sql, lint.Options{Charter: trusting})); got != "definer-search-path-missing:error" {
		t.Errorf("with it: %s", got)
	}
}

func TestTheCharterExcusesARoleThatBypassesButNoSuperuser(t *testing.T) {
	trusting := lint.Options{Charter: &charter.Charter{Trusted: charter.Trusted{Roles: []charter.Word{{Text: "capture"}}}}}
	for sql, findings := range map[string]int{`CREATE ROLE capture BYPASSRLS`: 0, `CREATE ROLE capture SUPERUSER`: 1, `CREATE ROLE other BYPASSRLS`: 1} {
		if got := lintText(t, sql, trusting); len(got.Findings) != findings {
			t.Errorf("%s: %s", sql, summary(got))
		}
	}
}

func FuzzLint(f *testing.F) {
	for _, c := range readCases(f) {
		f.Add(c.sql)
	}
	for _, rule := range rules.All() {
		reported, _ := examples(f, rule)
		f.Add(reported)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		for _, gap := range lintText(t, sql, withEvent).Unchecked {
			if strings.HasPrefix(gap.Reason, "pgcharter failed") {
				t.Fatal(gap)
			}
		}
	})
}

func TestABaselineDoesNotHideAnotherWritableColumn(t *testing.T) {
	const before = docTable + `CREATE TABLE staff (login name PRIMARY KEY, chief boolean, unit text);
		ALTER TABLE staff ENABLE ROW LEVEL SECURITY; GRANT ALL ON staff TO app; CREATE POLICY me ON staff USING (login = current_user);
		CREATE POLICY p ON doc USING (org IN (SELECT unit FROM staff WHERE login = current_user));`
	after := lintText(t, before+`CREATE POLICY q ON doc USING ((SELECT chief FROM staff WHERE login = current_user))`, lint.Options{})
	lint.NewBaseline(lintText(t, before, lint.Options{})).Apply(after)
	if len(after.Findings) != 1 || after.Findings[0].Object != "policy me on public.staff, column chief" {
		t.Errorf("left %v", verdicts(after))
	}
}
