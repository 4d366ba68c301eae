package sqlparse_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

var scripts = map[string][]string{
	"a; ;b":                                             {"a", "b"},
	`a ';''' ";""" E'\';' '\'; b`:                       {`a ';''' ";""" E'\';' '\'`, "b"},
	"a E'x'\n'\\';'; b":                                 {"a E'x'\n'\\';'", "b"},
	"a $x$ $$; $x$ $1; b$$; c":                          {"a $x$ $$; $x$ $1", "b$$", "c"},
	"/* /* ; */ ; */ a -- ;\n b; -- c":                  {"a -- ;\n b"},
	"a (; b;":                                           {"a (", "b"},
	"CREATE RULE r AS DO (a; b); c":                     {"CREATE RULE r AS DO (a; b)", "c"},
	"BEGIN; a; END;":                                    {"BEGIN", "a", "END"},
	"COPY t FROM stdin;\n';\n\\N\n\\.\nb":               {"COPY t FROM stdin", "b"},
	"COPY t FROM STDIN;\n\\.\nb":                        {"COPY t FROM STDIN", "b"},
	"\\copy t from stdin\n'\n\\.\nb":                    {"b"},
	"\\restrict it's\na \\gset\nb":                      {"a", "b"},
	"a\n-- boundary\nb":                                 {"a", "b"},
	"a; 'never closed; b":                               {"a", "'never closed; b"},
	"CREATE x BEGIN ATOMIC a CASE t.end END; b; END; c": {"CREATE x BEGIN ATOMIC a CASE t.end END; b; END", "c"},
}

func statements(script string) []string {
	var texts []string
	for piece := range sqlparse.Split(script, func(comment string) bool { return comment == "-- boundary" }) {
		if piece.Kind == sqlparse.StatementPiece {
			texts = append(texts, piece.Text)
		}
	}
	return texts
}

func TestSplitFindsTheStatements(t *testing.T) {
	for script, want := range scripts {
		if diff := cmp.Diff(want, statements(script)); diff != "" {
			t.Errorf("%q:\n%s", script, diff)
		}
	}
}

func TestPlaceholdersBecomeSQLOfTheSameLength(t *testing.T) {
	got := sqlparse.FillPlaceholders(`GRANT x ON ${a.b}.t_${c} TO :App, :"b" 'x:y' 1::int :'v' @extschema@.f`)
	if want := `GRANT x ON __a_b_.t___c_ TO _App,  "b" 'x:y' 1::int  'v' _extschema_.f`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestParseRefusesWhatWouldOverflowTheStack(t *testing.T) {
	const many = 100_000
	for _, link := range []string{
		"+1", "::int", " IS NULL", " UNION SELECT 1, 2", "+CASE WHEN a AND b THEN 1 END", "+f(1, 2)",
		" BETWEEN 1 AND 2 IS NULL", " JOIN t ON a AND b", "+(1",
	} {
		_, err := sqlparse.Parse("SELECT 1" + strings.Repeat(link, many))
		if err == nil || !strings.Contains(err.Error(), "nests or chains") {
			t.Errorf("%q repeated: %v", link, err)
		}
	}
	for _, long := range []string{
		"VALUES (1)" + strings.Repeat(", (1)", 5000),
		"SELECT a" + strings.Repeat(" OR a = 1", 5000),
		"SELECT 1" + strings.Repeat("+1", sqlparse.MaxDepth/2-5),
	} {
		if _, err := sqlparse.Parse(long); err != nil {
			t.Errorf("%.20q: %v", long, err)
		}
	}
}

// FuzzSplit checks that pieces are in order and in place, and that the splitter counts as many
// statements as Postgres does in any script that Postgres accepts.
func FuzzSplit(f *testing.F) {
	for script := range scripts {
		f.Add(script)
	}
	f.Add("SELECT E'\\';', $a$;$a$, U&\"x;\" /* ; */; SELECT 1.5e3, 'a'\n';' -- ;\n; END")
	f.Add("CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END; TABLE t")
	f.Fuzz(func(t *testing.T, script string) {
		end, count := 0, 0
		for piece := range sqlparse.Split(script, nil) {
			if piece.Start < end || piece.Text == "" || script[piece.Start:piece.End()] != piece.Text {
				t.Fatalf("%+v is out of place after offset %d", piece, end)
			}
			if end = piece.End(); piece.Kind == sqlparse.StatementPiece {
				count++
			}
		}
		if filled := sqlparse.FillPlaceholders(script); len(filled) != len(script) {
			t.Fatalf("filling placeholders gave %q", filled)
		}
		trees, err := sqlparse.Parse(script)
		if err == nil && len(trees) != count && !strings.Contains(strings.ToLower(script), "stdin") {
			t.Fatalf("split into %d statements, but Postgres finds %d", count, len(trees))
		}
	})
}
