package charter_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
)

func TestEverySectionReachesTheModel(t *testing.T) {
	got, err := charter.Load(fullSample)
	if err != nil {
		t.Fatal(err)
	}
	got.Roles = slices.DeleteFunc(got.Roles, func(role charter.Role) bool { return role.Pos == diag.Pos{} })
	expense, line := ref("public", "expense"), ref("public", "Expense Line")
	assertSame(t, got, &charter.Charter{
		File:       fullSample,
		Migrations: filepath.Join("testdata", "db", "my migrations"),
		Format:     "goose",
		Queries:    filepath.Join("testdata", "db", "queries"),
		Kit:        charter.KitExtension,
		Preset:     "org",
		Roles: []charter.Role{
			{
				Code: "support_rep", Alias: "rep", Holder: "human", UsualScope: "department", MayDelegate: []string{"staff"},
				EscalatesTo: "department_lead", Law: "Handbook §4",
				Permissions: []charter.Permission{
					{Verb: "approve", Resource: "*", Reach: "scope", Effect: "deny"},
					{Verb: "view", Resource: "config", Reach: "scope", Effect: "allow"},
					{Verb: "edit", Resource: "public.expense", Reach: "own", DraftOnly: true, Effect: "allow", Law: "Handbook §4.1"},
					{Verb: "view", Resource: "public.expense", Reach: "own", DraftOnly: true, Effect: "allow", Law: "Handbook §4.1"},
					{Verb: "view", Resource: "task", Reach: "scope", Effect: "allow"},
				},
			},
			{Code: "treasurer", Holder: "human", IsSeat: true},
		},
		Tables: []charter.Table{
			{
				Ref: ref("büro", "formular"), Class: "input_template", Shared: true,
				Approval: charter.Approval{Update: []charter.Gate{{Rule: word("high")}}},
			},
			{Ref: line, Class: "work", Parent: &charter.Parent{Table: expense, Via: words("company_id", "expense_id")}, Delete: true},
			{
				Ref: expense, Class: "work", Owner: word("created_by"), Assignee: word("AssignedTo"), Law: "Finance policy",
				Scopes: []charter.Scope{{Kind: "department", Column: word("dept_id")}, {Kind: "domain", Value: word("finance")}},
				Lifecycle: &charter.Lifecycle{
					Column: word("status"), Draft: words("001", "draft"), Frozen: words("paid"),
					Transitions: []charter.Transition{
						{From: word("001"), To: word("submitted")},
						{From: word("draft"), To: word("submitted")},
						{From: word("submitted"), To: word("no")},
						{From: word("submitted"), To: word("paid"), Approval: []charter.Gate{{Rule: word("cross_sign")}}},
					},
				},
				Approval: charter.Approval{
					Insert: []charter.Gate{{Rule: word("low"), When: word("amount > 1000")}},
					Delete: []charter.Gate{{Rule: word("medium")}},
					Columns: []charter.ColumnGate{
						{Column: word("amount"), Gate: charter.Gate{Rule: word("low"), When: word("amount > 100")}},
						{Column: word("iban"), Gate: charter.Gate{Rule: word("payout")}, OnInsert: true},
					},
				},
			},
		},
		Rules: []charter.Rule{
			{Code: "amendment", Seats: []charter.Seat{{Kind: charter.SeatHolder, Count: 3}}},
			{Code: "payout", Law: "Finance policy", Seats: []charter.Seat{
				{Kind: charter.SeatApprover, Count: 2}, {Kind: charter.SeatRole, Role: "treasurer", Count: 1},
			}},
		},
		Actions: []charter.Action{
			{Code: "add_tag", Risk: "low", Rule: word("low"), Handler: ref("app", "add_tag"), Resource: word("*"), AutoApproveAdd: true},
			{
				Code: "close_period", Risk: "medium", Rule: word("payout"), Handler: ref("app", "close_period"),
				Validator: ref("app", "check_period"),
				Resource:  word("public.expense"), Executor: true, Description: "Close an accounting period", Law: "Finance policy",
			},
		},
		Events: []charter.EventType{{Code: "app.period_closed", Description: "A period was closed"}},
		Observers: []charter.Observer{{
			Role: "finance-RO", Kit: words("log", "requests"),
			Directus: charter.DirectusProfile{Role: "Finance Observer", Policy: "finance-readonly", AppAccess: true},
			Tables: []charter.ObservedTable{{
				Ref: expense, Visible: words("status", "id", "dept_id"), Redacted: words("created_by", "iban"),
				Where: word("status <> 'draft'"), View: word("v_finance"),
			}},
		}},
		Services: []charter.Service{{
			Role: "tac-agent", Directus: charter.DirectusProfile{Policy: "tac"},
			Tables: []charter.ServiceTable{{Ref: line, Update: true, Delete: true}, {Ref: expense, Create: true, Read: true}},
		}},
		Trusted: charter.Trusted{
			Views:     []charter.Ref{ref("reporting", "totals")},
			Functions: []charter.Ref{ref("app", "recalculate")},
			Policies:  []charter.TrustedPolicy{{Table: expense, Policy: word("legacy_read")}},
			Roles:     []charter.Word{word("service_role")},
		},
	})
}

func TestDefaults(t *testing.T) {
	assertSame(t, parse(t, "tables: {t: }\nroles: {clerk: }"), &charter.Charter{
		File: "charter.yaml", Migrations: filepath.Join("db", "migrations"), Format: "goose", Kit: charter.KitInMigrations,
		Tables: []charter.Table{{Ref: ref("public", "t"), Class: "work"}},
		Roles:  []charter.Role{{Code: "clerk", Holder: charter.HolderAny}},
	})
}

func TestAnActionsRiskAndRuleDefaultFromEachOther(t *testing.T) {
	for written, want := range map[string][2]string{
		"{}":                 {"high", "high"},
		"{risk: medium}":     {"medium", "medium"},
		"{risk: critical}":   {"critical", "sovereign"},
		"{rule: low}":        {"low", "low"},
		"{rule: cross_sign}": {"high", "cross_sign"},
	} {
		action := parse(t, "actions: {a: "+written+"}").Actions[0]
		assertSame(t, [2]string{action.Risk, action.Rule.Text}, want)
	}
}

func TestAChildHasTheClassOfItsTopmostParent(t *testing.T) {
	c := parse(t, "tables: {a: {parent: {table: b, via: id}}, b: {parent: {table: c, via: id}}, c: {class: MOW}}")
	assertSame(t, c.Table(ref("public", "a").Name).Class, "workflow")
}

func TestWordsKeepTheirPlaceForTheCompiler(t *testing.T) {
	table := parse(t, "tables:\n  größe:   {owner: made_by}").Tables[0]
	assertSame(t, []string{table.Pos.String(), table.Owner.Pos.String()}, []string{"charter.yaml:2:3", "charter.yaml:2:20"})
}

func TestFoldersAreRelativeToTheCharter(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	path := filepath.Join(dir, "charter.yaml")
	if _, err := charter.Load(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if err := os.WriteFile(path, []byte(`migrations: .\my db\new\`+"\nqueries: "+elsewhere), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := charter.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	assertSame(t, []string{c.Migrations, c.Queries}, []string{filepath.Join(dir, "my db", "new"), elsewhere})
}

func TestTheSoundEntriesComeBesideTheProblems(t *testing.T) {
	got, problems := refuse(t, `
tables:
  a: {ownr: made_by, assignee: 1st, approval: {delete: lwo}}
  b: {parent: {table: b, via: id}}
  a b: {}
roles:
  clerk:
    permissions:
      - {verb: [view, eat], resource: [a, c]}
      - {verb: edit, resource: a, reach: mine}
`)
	assertSame(t, len(problems), 8)
	assertSame(t, got.Tables, []charter.Table{
		{Ref: ref("public", "a"), Class: "work", Owner: word("made_by")},
		{Ref: ref("public", "b"), Class: "work"},
	})
	assertSame(t, got.Roles[0].Permissions, []charter.Permission{{Verb: "view", Resource: "public.a", Reach: "scope", Effect: "allow"}})
}
