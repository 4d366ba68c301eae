package e2e

import (
	"encoding/json"
	"regexp"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/why"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestDemo(t *testing.T) {
	t.Parallel()
	out := run(t, t.TempDir(), pgcharter(t, "demo"), 0, "'staff' may not make this update of public.expense", "the row is not a draft",
		"SELECT charter.propose_change(", "pending", "applied", "2   paid", "request.applied", "entries verified")
	for title, seenBy := range map[string]int{"Train tickets": 3, "Team dinner": 2, "Server rack": 1} {
		if got := len(regexp.MustCompile(title).FindAllString(out, -1)); got != seenBy {
			t.Errorf("%s is in %d results, want %d:\n%s", title, got, seenBy, out)
		}
	}
}

func TestWhy(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema, docCharter)
	ann := project.Human(t, p.DB, "ann", "staff department 1")
	ask := func(url string, args ...string) []string {
		return pgcharter(t, append([]string{"why", "--db", url}, args...)...)
	}
	admin := p.DB.OwnerURL()

	run(t, p.Dir, ask(admin, "ann", "view", "doc", "--row", "id=1"), 0, "Yes", "allow view on work, own rows", "no assignee column")
	run(t, p.Dir, ask(admin, "ann", "view", "public.doc", "--row", "id=2"), 1, "No", "outside this scope")
	run(t, p.Dir, ask(admin, "ann", "approve", "doc"), 1, "no role that the principal holds gives approve")
	run(t, p.Dir, ask(admin, "ann", "view", "doc", "--attr", "dept=1"), 1, "Use one of", "department")
	run(t, p.Dir, ask(admin, "ann", "view", "doc", "--row", "1"), 2, "NAME=VALUE")
	run(t, p.Dir, ask(ann.URL, "ann", "view", "doc", "--row", "id=2"), 1, "no row")
	run(t, p.Dir, ask(ann.URL, "bob", "view", "doc"), 1, "does not administer")

	var answer why.Answer
	out := run(t, p.Dir, ask(ann.URL, "ann", "view", "doc", "--attr", "owner=ann", "--attr", "department=1", "--format", "json"), 0)
	if err := json.Unmarshal([]byte(out), &answer); err != nil || !answer.Allowed || answer.Reasons[0].RoleCode != "staff" {
		t.Fatalf("%v:\n%s", err, out)
	}
}

func TestInitDraftsACharterThatApplies(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `
		CREATE SCHEMA "Sales: EU";
		CREATE TYPE phase AS ENUM ('no', 'on hold');
		CREATE TABLE "Sales: EU"."Order #1" (id int PRIMARY KEY, "CreatedBy" uuid, tenant_id int, status phase, "Card Number" text, "null" text);
		CREATE TABLE "it's
odd" ("order
id" int NOT NULL REFERENCES "Sales: EU"."Order #1", password_hash text);
		CREATE TABLE log (at date) PARTITION BY RANGE (at);
		CREATE TABLE log_rest PARTITION OF log DEFAULT;
		CREATE TABLE schema_migrations (version int)`, "")
	initTo := func(file string, args ...string) []string {
		return pgcharter(t, append([]string{"init", "--db", p.DB.OwnerURL(), "-f", file}, args...)...)
	}
	run(t, p.Dir, initTo("charter.yaml"), 2, "exists")
	run(t, p.Dir, initTo("draft.yaml", "--schema", "pubic"), 2, "did you mean public?")
	run(t, p.Dir, initTo("draft.yaml"), 0, "tables: 3")

	draft := p.Read(t, "draft.yaml")
	wantPhrases(t, draft, `owner: '"CreatedBy"'`, "company: tenant_id", `redacted: ['"Card Number"']`, "redacted: [password_hash]", "parent: {")
	uncommented := regexp.MustCompile(`(?m)^( *)# (lifecycle:|observers:| +(column|draft|transitions|- \{from|analyst|visible|redacted):|    (['"]|public).*:$)`).ReplaceAllString(draft, "$1$2")
	c, err := charter.Parse("charter.yaml", []byte(uncommented))
	if err != nil || len(c.Observers) != 1 || len(c.Observers[0].Tables) != 3 || c.Tables[0].Lifecycle == nil {
		t.Fatalf("the suggestions do not load (%v):\n%s", err, uncommented)
	}
	p.Write(t, "charter.yaml", draft)
	p.Apply(t)
}
