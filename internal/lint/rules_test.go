package lint_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/lint"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

var (
	exampleBlock = regexp.MustCompile("(?s)(Given|Reported|Accepted):\n\n```sql\n(.*?)```")
	withEvent    = lint.Options{Charter: &charter.Charter{Events: []charter.EventType{{Code: "invoice.paid"}}}}
)

// examples returns the two scripts on a rule's page.
func examples(t testing.TB, rule rules.Rule) (reported, accepted string) {
	t.Helper()
	blocks := map[string]string{}
	for _, match := range exampleBlock.FindAllStringSubmatch(rule.Explanation(), -1) {
		blocks[match[1]] = match[2]
	}
	if blocks["Reported"] == "" || blocks["Accepted"] == "" {
		t.Fatalf("explain/%s.md lacks an example", rule.ID)
	}
	return blocks["Given"] + blocks["Reported"], blocks["Given"] + blocks["Accepted"]
}

func lintText(t testing.TB, sql string, options lint.Options) *lint.Result {
	t.Helper()
	result, err := lint.Files([]lint.File{{Name: "schema.sql", Text: sql}}, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// summary is "rule:severity" for each finding and "unchecked" for each gap, sorted.
func summary(result *lint.Result) string {
	words := slices.Repeat([]string{"unchecked"}, len(result.Unchecked))
	for _, finding := range result.Findings {
		words = append(words, finding.Rule+":"+string(finding.Severity))
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

func TestEachRuleReportsItsExampleAndAcceptsTheNearMiss(t *testing.T) {
	for _, rule := range rules.All() {
		t.Run(rule.ID, func(t *testing.T) {
			reported, accepted := examples(t, rule)
			result := lintText(t, reported, withEvent)
			if !slices.ContainsFunc(result.Findings, func(f lint.Finding) bool { return f.Rule == rule.ID }) {
				t.Errorf("the reported example gives only: %s", summary(result))
			}
			for _, f := range result.Findings {
				if f.Line < 1 || f.Column < 1 || f.File != "schema.sql" || f.Fix == "" || f.Object == "" {
					t.Errorf("incomplete finding %+v", f)
				}
			}
			if got := summary(lintText(t, accepted, withEvent)); got != "" {
				t.Errorf("the accepted example gives: %s", got)
			}
		})
	}
}
