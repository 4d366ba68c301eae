package sqlparse_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

func TestMG6_ConditionIsNormalisedToOneLine(t *testing.T) {
	for _, c := range []struct{ text, want, columns string }{
		{"amount >= 1000.5e3", "amount >= 1000.5e3", "amount"},
		{" Total>1\r\n\tAND \"Größe\" IS NULL ", `Total>1 AND "Größe" IS NULL`, "Größe total"},
		{"a IN (SELECT b FROM t WHERE c) OR t.d OR a", "a IN (SELECT b FROM t WHERE c) OR t.d OR a", "a"},
		{"note = 'x\n-- +goose Down'", `note = E'x\u000A-\u002D \u002Bgoose Down'`, "note"},
		{"note LIKE $$it's; ok$$", `note LIKE E'it''s\u003B ok'`, "note"},
		{"note = 'a'\n'b'", "note = 'ab'", "note"},
		{"\"a\nb\" = B'01'", `U&"a\000Ab" = b'01'`, "a\nb"},
	} {
		got, columns, err := sqlparse.CheckCondition(c.text)
		if err != nil || got != c.want || !slices.Equal(columns, strings.Split(c.columns, " ")) {
			t.Errorf("CheckCondition(%q) = %q, %q, %v; want %q, %q", c.text, got, columns, err, c.want, c.columns)
		}
	}
}

func TestMG6_ConditionRefusesAllButOneExpression(t *testing.T) {
	for text, cause := range map[string]string{
		" ":                             "empty",
		"true; DROP TABLE t":            "semicolon",
		"true) OR (true":                "balance",
		"(true":                         "balance",
		"true -- why":                   "comment",
		"a +/* why */ 1":                "comment",
		"a = $1":                        "parameter",
		"a, b":                          "not one SQL expression",
		"SELECT true":                   "not one SQL expression",
		"true ORDER BY 1":               "not one SQL expression",
		"(SELECT 1) UNION (SELECT 2)":   "not one SQL expression",
		"a = 1 \u00A0AND b":             "no-break space",
		"a = 'open":                     "unterminated",
		"true\x00) OR (1":               "NUL",
		`"a -- b" = 1`:                  "goose",
		strings.Repeat("1+", 1e5) + "1": "nests",
	} {
		if _, _, err := sqlparse.CheckCondition(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("CheckCondition(%.40q) = %v, want an error with %q", text, err, cause)
		}
	}
}

func FuzzCheckCondition(f *testing.F) {
	for _, seed := range []string{"a > 1", "a = E'\\n' || $x$;$x$", `U&"a" IN ('--', N'x')`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		line, _, err := sqlparse.CheckCondition(text)
		if err != nil {
			return
		}
		if strings.ContainsAny(line, "\r\n;") || strings.Contains(line, "--") {
			t.Fatalf("%q gave %q", text, line)
		}
		pasted, err := sqlparse.Parse("SELECT (" + line + ")")
		if err != nil || len(pasted) != 1 || sqlparse.SoleValue(pasted[0]) == nil {
			t.Fatalf("%q gave %q, which is not one expression: %v", text, line, err)
		}
	})
}
