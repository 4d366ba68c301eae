package project

import (
	"os"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

// ChinookCharter lets a support rep own customers and a lead have a country. Invoices and their lines follow the customer.
const ChinookCharter = `
preset: org
roles:
  support_rep:
    holder: human
    permissions:
      - {verb: [view, edit], resource: public.customer, reach: own}
tables:
  public.customer:
    owner: support_rep_id
    scopes: {department: country}
  public.invoice:
    parent: {table: public.customer, via: customer_id}
  public.invoice_line:
    parent: {table: public.invoice, via: invoice_id}
`

// Chinook loads Luis Rocha's Chinook sample into a new database and writes ChinookCharter. It
// generates nothing, and skips the test where the sample is absent.
func Chinook(t testing.TB) *Project {
	t.Helper()
	script, err := os.ReadFile(harness.Shared(t, "data/chinook/Chinook_PostgreSql.sql"))
	if err != nil {
		t.Fatal(err)
	}
	_, schema, found := strings.Cut(string(script), `\c chinook;`)
	if !found {
		t.Fatal("the Chinook script no longer begins by making its own database")
	}
	return New(t, harness.NewDB(t), schema, ChinookCharter)
}
