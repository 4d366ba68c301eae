package charter_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// numbered repeats a format, which refers to the count so far as %[1]d and to the next as %[2]d.
func numbered(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

var pastALimit = map[string]struct{ text, want string }{
	"size":             {"version: 1\n#" + strings.Repeat("x", charter.MaxBytes), "limit of 8 MiB"},
	"nesting":          {"x-a: " + strings.Repeat("[", 64) + strings.Repeat("]", 64), "limit of 64 levels"},
	"endless nesting":  {"x-a: " + strings.Repeat("[", 1_000_000), "limit of 64 levels"},
	"alias in itself":  {"tables: &a {<<: *a}", "limit of 64 levels"},
	"chain of aliases": {"x-0: &a0 []\n" + numbered(70, "x-%[2]d: &a%[2]d [*a%[1]d]\n"), "limit of 64 levels"},
	"doubling aliases": {"x-0: &a0 []\n" + numbered(50, "x-%[2]d: &a%[2]d [*a%[1]d, *a%[1]d]\n"), "limit of 2000000 values"},
	"aliased text":     {"x-a: &a " + strings.Repeat("x", 1<<16) + "\nx-b: [" + strings.Repeat("*a,", 1<<10) + "]", "64 MiB of text"},
	"moves": {
		"tables: {t: {lifecycle: {column: s, draft: a, transitions: {from: [" + numbered(1000, "a%[1]d,") +
			"], to: [" + numbered(501, "b%[1]d,") + "]}}}}",
		"limit of 500000 moves",
	},
}

func TestAFilePastALimitIsRefusedInOneLine(t *testing.T) {
	for name, c := range pastALimit {
		t.Run(name, func(t *testing.T) {
			if _, problems := refuse(t, c.text); len(problems) != 1 || !strings.Contains(problems[0].Cause, c.want) {
				t.Errorf("got %v, want %s", problems, c.want)
			}
		})
	}
}

func TestNestingUpToTheLimitIsRead(t *testing.T) {
	parse(t, "x-a: "+strings.Repeat("[", 63)+strings.Repeat("]", 63))
}

func manyTables(resource string) string {
	return "preset: org\ntables:\n" + numbered(5000, `  public.table_%[1]d:
    owner: created_by
    scopes: {department: dept_id}
    lifecycle: {column: status, draft: [draft], transitions: [{from: draft, to: done, approval: low}]}
`) + "roles:\n  clerk:\n    permissions:\n" + numbered(5000, "      - {verb: view, resource: "+resource+"_%[1]d, reach: own}\n")
}

func TestThousandsOfWrongNamesAreAllReported(t *testing.T) {
	c, problems := refuse(t, manyTables("public.tabel"))
	assertSame(t, []int{len(c.Tables), len(problems)}, []int{5000, 5000})
	assertSame(t, problems[0].Fix, "did you mean public.table_0? If not, add it under tables")
}

func TestASyntaxErrorFarIntoABlockNamesItsOwnLine(t *testing.T) {
	tables := numbered(1000, "  t%[1]d: {}\n")
	for fault, want := range map[string]int{" u: {}\n": 1002, "  u: {owner: 'x}\n": 1002} {
		_, problems := refuse(t, "tables:\n"+tables+fault+tables)
		assertSame(t, problems[0].Line, want)
	}
}

func BenchmarkParse(b *testing.B) {
	inputs := map[string]string{"5000 tables": manyTables("public.table"), "5000 wrong names": manyTables("public.tabel")}
	for name, c := range pastALimit {
		inputs["refuse "+name] = c.text
	}
	for name, text := range inputs {
		b.Run(name, func(b *testing.B) {
			data := []byte(text)
			for b.Loop() {
				if _, err := charter.Parse("charter.yaml", data); (err == nil) != (name == "5000 tables") {
					b.Fatal(err)
				}
			}
		})
	}
}
