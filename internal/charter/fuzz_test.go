package charter_test

import (
	"errors"
	"strings"
	"testing"
	"unicode"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
)

func FuzzParse(f *testing.F) {
	f.Add(readFile(f, fullSample))
	for _, cases := range problemFiles(f) {
		for _, c := range cases {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := charter.Parse("charter.yaml", []byte(text))
		var problems diag.Problems
		if !errors.As(err, &problems) && (err != nil || c == nil) {
			t.Fatalf("got neither a model nor problems: %v", err)
		}
		for _, p := range problems {
			if p.File != "charter.yaml" || p.Fix == "" || strings.ContainsFunc(p.String(), unicode.IsControl) {
				t.Errorf("not one line with a place and a fix: %q", p)
			}
		}
		if c != nil {
			checkModel(t, c)
		}
		if _, again := charter.Parse("charter.yaml", []byte(text)); err != nil && again.Error() != err.Error() {
			t.Errorf("two runs differ:\n%v\n%v", err, again)
		}
	})
}

// checkModel holds a model, best-effort or not, to what the compiler relies on.
func checkModel(t *testing.T, c *charter.Charter) {
	for _, table := range c.Tables {
		if name, err := charter.ParseName(table.String()); name != table.Name {
			t.Errorf("%s reads back as %s, %v", table.Name, name, err)
		}
		if l := table.Lifecycle; l != nil && (l.Column.Text == "" || len(l.Draft) == 0) {
			t.Errorf("%s has half a lifecycle", table.Name)
		}
		for ancestor, steps := &table, 0; ancestor.Parent != nil; steps++ {
			if ancestor = c.Table(ancestor.Parent.Table.Name); ancestor == nil || steps > len(c.Tables) {
				t.Fatalf("the parents of %s are missing or endless", table.Name)
			}
		}
	}
	for _, role := range c.Roles {
		for _, p := range role.Permissions {
			if p.Effect == charter.Allow && role.Holder == charter.HolderAgent && (p.Verb == "approve" || p.Verb == "delegate") {
				t.Errorf("agent role %s may %s", role.Code, p.Verb)
			}
			if _, isClass := charter.ParseClass(p.Resource); isClass || p.Resource == charter.AnyResource {
				continue
			}
			if name, _ := charter.ParseName(p.Resource); c.Table(name) == nil || c.Table(name).Parent != nil {
				t.Errorf("%s has a permission on %s", role.Code, p.Resource)
			}
		}
	}
}
