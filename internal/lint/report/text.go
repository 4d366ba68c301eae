// Package report prints lint results and the descriptions of rules.
package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

// Text prints a result for a person.
func Text(w io.Writer, result *lint.Result) error {
	var out strings.Builder
	counts := map[lint.Severity]int{}
	for _, finding := range result.Findings {
		counts[finding.Severity]++
		fmt.Fprintf(&out, "%s\n  fix: %s\n", terminal.Line(finding.String()), terminal.Line(finding.Fix))
	}
	for _, unchecked := range result.Unchecked {
		fmt.Fprintln(&out, terminal.Line(unchecked.String()))
	}
	if out.Len() > 0 {
		out.WriteString("\n")
	}
	fmt.Fprintf(&out, "%s, %s, %s, %d unchecked, in %s", count(counts[lint.Error], "error"), count(counts[lint.Warning], "warning"),
		count(counts[lint.Note], "note"), len(result.Unchecked), count(result.Statements, "statement"))
	if result.Suppressed > 0 {
		fmt.Fprintf(&out, "; %d suppressed", result.Suppressed)
	}
	if result.Baselined > 0 {
		fmt.Fprintf(&out, "; %d in the baseline", result.Baselined)
	}
	out.WriteString(".\n")
	if len(result.Findings) > 0 {
		fmt.Fprintf(&out, "For the reason behind a rule: pgcharter lint --explain %s\n", result.Findings[0].Rule)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Explain prints the page of one rule, or the list of rules for "all".
func Explain(w io.Writer, id string) error {
	if id = strings.ToLower(id); id == "all" {
		var rows [][]string
		for _, rule := range rules.All() {
			rows = append(rows, []string{rule.ID, string(rule.Severity), rule.Summary})
		}
		return terminal.Table(w, []string{"Rule", "At worst", "Finds"}, rows)
	}
	rule, ok := rules.Find(id)
	if !ok {
		return fmt.Errorf("there is no rule %q; %s (--explain all lists them)", id, diag.DidYouMean(id, rules.IDs()))
	}
	_, err := fmt.Fprintf(w, "%s (at worst: %s)\n\n%s", rule.ID, rule.Severity, page(rule))
	return err
}

func page(rule rules.Rule) string {
	return fmt.Sprintf("%s. Fix: %s.\n\n%s", rule.Summary, rule.Fix, rule.Explanation())
}

// Reference is the Markdown that describes every rule.
func Reference() string {
	var table, pages strings.Builder
	table.WriteString("| Rule | At worst | Finds |\n|---|---|---|\n")
	for _, rule := range rules.All() {
		fmt.Fprintf(&table, "| [`%s`](#%[1]s) | %s | %s |\n", rule.ID, rule.Severity, rule.Summary)
		fmt.Fprintf(&pages, "\n### %s\n\n%s", rule.ID, page(rule))
	}
	return table.String() + pages.String()
}
