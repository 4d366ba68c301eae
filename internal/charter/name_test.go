package charter_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
)

func TestParseNameReadsNamesAsPostgresDoes(t *testing.T) {
	longest := strings.Repeat("é", 31) + "a"
	for text, want := range map[string]charter.Ref{
		"Expense":             ref("public", "expense"),
		" App . T$1 ":         ref("app", "t$1"),
		"public.order":        ref("public", "order"),
		`public."Order Line"`: ref("public", "Order Line"),
		`"a.b"."say ""hi"""`:  ref("a.b", `say "hi"`),
		"BÜRO.顧客":             ref("bÜro", "顧客"),
		"\"a\n$$\"":           ref("public", "a\n$$"),
		longest:               ref("public", longest),
	} {
		if got, err := charter.ParseName(text); got != want.Name || err != nil {
			t.Errorf("%q: got %#v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"": "not a SQL name", "a.": "not a SQL name", ".a": "not a SQL name", `""`: "not a SQL name", `"a`: "not a SQL name",
		`"a""`: "not a SQL name", "a b": "not a SQL name", "a-b": "not a SQL name", "1a": "not a SQL name",
		"a.b.c": "more parts", longest + "a": "has 64 bytes", "\"a\x00\"": "NUL", "a\xFF": "not UTF-8",
	} {
		if _, err := charter.ParseName(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestYAMLsDoubleQuotesKeepANameAsItIs(t *testing.T) {
	for written, want := range map[string]string{
		`CreatedBy`: "createdby", `'CreatedBy'`: "createdby", `"CreatedBy"`: "CreatedBy", `'"CreatedBy"'`: "CreatedBy",
		`"\"CreatedBy\""`: "CreatedBy", `"No. of items"`: "No. of items", `"5\" disk"`: `5" disk`, `no`: "no",
	} {
		assertSame(t, parse(t, "tables: {t: {owner: "+written+"}}").Tables[0].Owner.Text, want)
	}
	for written, want := range map[string]charter.Ref{
		`"Order Line"`:            ref("public", "Order Line"),
		`"App.Expense"`:           ref("app", "expense"),
		`"public.\"Order Line\""`: ref("public", "Order Line"),
		`'"My Schema".Invoice'`:   ref("My Schema", "invoice"),
	} {
		assertSame(t, parse(t, "tables: {"+written+": }").Tables[0].Ref, want)
	}
}

func TestATableCanHaveTheNameOfAKeyOrAClass(t *testing.T) {
	c := parse(t, `
tables: {public.task: {class: config}}
roles: {clerk: {permissions: [{verb: view, resource: [task, public.task]}]}}
observers: {ro: {kit: log, public.kit: {visible: id}}}`)
	permissions := c.Roles[0].Permissions
	assertSame(t, []string{permissions[0].Resource, permissions[1].Resource}, []string{"public.task", "task"})
	assertSame(t, c.Observers[0].Kit, words("log"))
	assertSame(t, c.Observers[0].Tables[0].Ref, ref("public", "kit"))
}
