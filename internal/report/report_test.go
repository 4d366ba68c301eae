package report_test

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/report"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const claims = "testdata/claims.yaml"

func load(t *testing.T, path string, database *report.Database) *report.Report {
	t.Helper()
	c, err := charter.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := report.New(c, database)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func fromText(t *testing.T, text string) *report.Report {
	t.Helper()
	path := filepath.Join(t.TempDir(), "charter.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return load(t, path, nil)
}

// exported reads a section back from its CSV, with each row's cells joined by "|".
func exported(t *testing.T, r *report.Report, section string) []string {
	t.Helper()
	var out strings.Builder
	if err := r.WriteCSV(&out, section); err != nil {
		t.Fatal(err)
	}
	text, hasMark := strings.CutPrefix(out.String(), "\uFEFF")
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !hasMark {
		t.Fatalf("the CSV has no byte-order mark, or does not parse: %v", err)
	}
	rows := make([]string, len(records))
	for i, record := range records {
		rows[i] = strings.Join(record, "|")
	}
	return rows
}

func wantRows(t *testing.T, r *report.Report, section string, want ...string) {
	t.Helper()
	rows := exported(t, r, section)
	for _, row := range want {
		if !slices.Contains(rows, row) {
			t.Errorf("%s lacks %q; it has\n%s", section, row, strings.Join(rows[:min(len(rows), 30)], "\n"))
		}
	}
}

func TestMatrixShowsWhatPermissionsAmountTo(t *testing.T) {
	t.Parallel()
	wantRows(t, load(t, claims, nil), "access",
		"table|class|kind|name|verb|rows|needs_request",
		"public.claim|work|role|staff|view|own, assigned|never",
		"public.claim|work|role|staff|update|own drafts|sometimes",
		"public.claim|work|role|adjuster|update|assigned|sometimes", // its assigned drafts add nothing
		"public.claim|work|role|council|delete|none|always",
		"public.claim|work|role|ai_agent|approve|denied|never",
		"public.claim|work|service|importer|insert|all rows|sometimes",
		"public.claim|work|service|importer|update|none|sometimes",
		"public.claim_item|work|role|ai_agent|delete|drafts|never", // the parent's drafts
		"public.claim_item|work|service|importer|view|none|never",
		"public.tariff|config|role|company_admin|view|all rows|never", // shared
		"public.tariff|config|role|company_admin|update|in scope|always",
		"public.tariff|config|role|adjuster|view|denied|never",
	)
}

func TestAPermissionThatTheTableMakesVoidIsNotShown(t *testing.T) {
	t.Parallel()
	wantRows(t, fromText(t, "preset: org\ntables: {plain: }"), "access",
		"public.plain|work|role|staff|view|none|never", "public.plain|work|role|ai_agent|update|none|never")
}

func TestSectionsRestateTheCharter(t *testing.T) {
	t.Parallel()
	r := load(t, claims, nil)
	wantRows(t, r, "gates",
		"public.claim|insert|amount > 10000|low|1 human who holds approve",
		"public.claim|move from payment_scheduled to paid|always|payout|1 treasurer + 2 humans who hold approve")
	wantRows(t, r, "tables", "public.claim|work|filed_by|adjuster_id|department in branch_id, domain is insurance|||each change, except to seen_at",
		"public.claim_item|work||||public.claim via claim_id||each change")
	wantRows(t, r, "lifecycles", "public.tariff|stage|proposed|yes|current|no|cross_sign")
	wantRows(t, r, "observers", "finance_ro|public.claim|public.v_claim_observe|status <> 'draft'|iban|redacted")
	wantRows(t, fromText(t, "tables: {person: {columns: {hidden: pin, readonly: rank}}}"), "columns", "public.person|pin|hidden", "public.person|rank|readonly")
	wantRows(t, fromText(t, "roles: {on_call: {requestable: {rule: low, at_most: 4h}}}"), "roles", "on_call||any|||||||rule low, at most 4 hours")
	wantRows(t, r, "trusted", "reporting.totals|view|")
	wantRows(t, fromText(t, "rules: {low: [{holds: approve, count: 3}]}"), "rules", "low|3 humans who hold approve|charter|")
}

func TestCSVStartsNoFormula(t *testing.T) {
	t.Parallel()
	for law, want := range map[string]string{
		`=1+1`: `'=1+1`, `+1`: `'+1`, `-1`: `'-1`, `@SUM(A1)`: `'@SUM(A1)`, `＝1`: `'＝1`,
		`a;=1+1`: `a;'=1+1`, `a; "=1`: `a;' "=1`, "a\n=1": `a\n=1`, "a\t=1": `a\t=1`, `a-b, "c"=d`: `a-b, "c"=d`,
	} {
		quoted, err := json.Marshal(law)
		if err != nil {
			t.Fatal(err)
		}
		wantRows(t, fromText(t, "tables: {t: {law: "+string(quoted)+"}}"), "tables", "public.t|work|||||"+want+"|")
	}
}

func TestJSONHasEverySection(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	r := load(t, claims, nil)
	if err := r.WriteJSON(&out); err != nil {
		t.Fatal(err)
	}
	var document struct {
		SHA256   string
		Sections map[string][]map[string]string
	}
	if err := json.Unmarshal([]byte(out.String()), &document); err != nil {
		t.Fatal(err)
	}
	if len(document.Sections) != len(r.Sections()) || len(document.SHA256) != 64 || document.Sections["actions"][0]["handler"] != "app.close_period" {
		t.Errorf("got %.600s", out.String())
	}
}

func TestEachGateOfAListHasItsRow(t *testing.T) {
	t.Parallel()
	r := fromText(t, `
ungated_rule: cross_sign
rules:
  purchase: {in_order: true, not_owner: true, seats: [{role: president}, {holds: approve}]}
actions:
  change_axis: {rule: medium}
tables:
  po:
    lifecycle: {column: status, draft: new, transitions: {from: new, to: placed, approval: [medium, {rule: purchase, when: total > 9}]}}
    approval: {delete: [{rule: medium, when: total > 1}, {rule: medium, when: rush}]}`)
	wantRows(t, r, "gates",
		"public.po|delete|total > 1|medium|1 president",
		"public.po|delete|rush|medium|1 president",
		"public.po|move from new to placed|always|medium|1 president",
		"public.po|move from new to placed|total > 9|purchase|1 president, then 1 human who holds approve, never the row's owner",
		"public.po|one that touches no gate|it is proposed|cross_sign|2 humans who hold approve")
	wantRows(t, r, "lifecycles", "public.po|status|new|yes|placed|no|medium, purchase when total > 9")
	wantRows(t, r, "actions", "change_axis|Built in, under the charter's rule||medium|governance|the kit|")
}
