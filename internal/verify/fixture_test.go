package verify_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const shopSchema = `
CREATE TYPE stage AS ENUM ('draft', 'sent', 'paid');
CREATE TABLE invoice (
    id serial PRIMARY KEY, author varchar(40) NOT NULL, dept integer, status stage NOT NULL DEFAULT 'draft',
    region varchar(2), amount numeric, iban text, due timestamptz);
CREATE TABLE line (id serial PRIMARY KEY, invoice_id integer NOT NULL REFERENCES invoice, note text);
CREATE TABLE reading (year integer NOT NULL, meter text) PARTITION BY LIST (year);
CREATE TABLE reading_1 PARTITION OF reading FOR VALUES IN (1);
CREATE TABLE country (code text PRIMARY KEY, secret text);
`

// The filter holds what Postgres prints otherwise after a restore, or in another time zone.
const shopCharter = `
preset: org
queries: db/queries
roles:
  clerk:
    permissions:
      - {verb: [view, edit], resource: public.invoice, reach: own}
      - {verb: view, resource: public.reading, effect: deny}
rules:
  payout: {not_owner: true, seats: {holds: approve, count: 2}}
actions:
  change_axis: {rule: payout}
events:
  shop.paid: An invoice was paid
tables:
  public.invoice:
    owner: author
    scopes: {department: dept, domain: {value: sales}}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [paid]
      transitions:
        - {from: draft, to: sent, approval: {rule: high, when: amount > 100000}}
        - {from: sent, to: paid, approval: payout}
    approval:
      ignore: [due]
      columns: {iban: [{rule: low, when: amount > 100}, {rule: high, when: amount > 100000}]}
  public.line:
    parent: {table: public.invoice, via: invoice_id}
  public.reading:
observers:
  {watcher}:
    kit: [requests, votes, log]
    public.invoice:
      visible: [id, status, region, amount, due]
      redacted: [author, dept, iban]
      where: >
        amount BETWEEN 1 AND 1e6 AND region IN ('de', 'fr') AND due IS DISTINCT FROM '2024-1-1 10:00+02'
        AND EXISTS (SELECT 'x', 1 FROM public.line l WHERE l.invoice_id = invoice.id AND l.note LIKE 'a%')
    public.country: {visible: [code], redacted: [secret]}
services:
  {loader}:
    tables:
      public.invoice: [create, read]
`

// shop is a migrated project. In its SQL, {name} stands for a role of this test's own.
type shop struct {
	*project.Project
	names *strings.Replacer
}

func newShop(t *testing.T, db *harness.DB) shop {
	t.Helper()
	watcher, loader := db.UniqueName("watcher"), db.UniqueName("loader")
	charter := strings.NewReplacer("{watcher}", watcher, "{loader}", loader).Replace(shopCharter)
	p := project.New(t, db, shopSchema, charter).Apply(t)
	return shop{p, strings.NewReplacer(
		"{watcher}", watcher, "{loader}", loader, "{owner}", db.OwnerName, "{db}", db.Name,
		"{ann}", project.Human(t, db, "ann", "clerk platform").Name, "{app}", project.Gateway(t, db, "anyone").Name,
		"{job}", db.Login(t, "job", loader).Name, "{stranger}", db.Login(t, "stranger").Name, "{new}", db.UniqueName("new"))}
}

func run(t testing.TB, p *project.Project, url string) verify.Report {
	t.Helper()
	report, err := verify.Run(t.Context(), verify.Options{CharterFile: p.CharterFile(), Target: connect.Target{URL: url}})
	if err != nil {
		t.Fatalf("verify: %s", connect.Describe(err))
	}
	return report
}

func describe(report verify.Report) string {
	var lines []string
	for _, finding := range report.Findings {
		lines = append(lines, finding.Check+": "+finding.Problem+"; "+finding.Advice, finding.Found)
	}
	return strings.Join(lines, "\n")
}

func wantClean(t testing.TB, p *project.Project, url string) {
	t.Helper()
	if report := run(t, p, url); len(report.Findings) > 0 {
		t.Fatalf("want no finding, got:\n%s", describe(report))
	}
}

func wantFinding(t *testing.T, p *project.Project, phrase string) verify.Report {
	t.Helper()
	report := run(t, p, p.DB.OwnerURL())
	if !strings.Contains(describe(report), phrase) {
		t.Errorf("no finding says %q:\n%s", phrase, describe(report))
	}
	return report
}
