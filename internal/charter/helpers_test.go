package charter_test

import (
	"errors"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const fullSample = "testdata/full.yaml"

var ignorePositions = cmpopts.IgnoreTypes(diag.Pos{})

func readFile(t testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func parse(t *testing.T, text string) *charter.Charter {
	t.Helper()
	c, err := charter.Parse("charter.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return c
}

func refuse(t *testing.T, text string) (*charter.Charter, diag.Problems) {
	t.Helper()
	c, err := charter.Parse("charter.yaml", []byte(text))
	var problems diag.Problems
	if !errors.As(err, &problems) {
		t.Fatalf("got %v, want problems", err)
	}
	return c, problems
}

func assertSame[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, ignorePositions); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func word(text string) charter.Word { return charter.Word{Text: text} }

func words(texts ...string) []charter.Word {
	var all []charter.Word
	for _, text := range texts {
		all = append(all, word(text))
	}
	return all
}

func ref(schema, name string) charter.Ref {
	return charter.Ref{Name: sqltext.Name{Schema: schema, Name: name}}
}

func findRole(t *testing.T, c *charter.Charter, code string) charter.Role {
	t.Helper()
	for _, role := range c.Roles {
		if role.Code == code {
			return role
		}
	}
	t.Fatalf("no role %s", code)
	return charter.Role{}
}
