package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"
)

// tests/directus runs these commands against a real Directus.
func TestDirectusRefusesBeforeItChangesAnything(t *testing.T) {
	twelve := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"data": {"version": "12.0.0"}}`) }))
	defer twelve.Close()
	t.Setenv("DIRECTUS_URL", twelve.URL)
	t.Setenv("DIRECTUS_TOKEN", "token")
	dir := writeFiles(t, t.TempDir(), map[string]string{
		"charter.yaml": "version: 1\ntables: {public.note: }\nservices: {importer: {tables: {public.note: [read]}}}\n",
	})
	directus := func(args ...string) outcome {
		return invoke(t, append([]string{"directus", "-f", filepath.Join(dir, "charter.yaml")}, args...)...)
	}

	for _, command := range []string{"plan", "apply", "verify", "remove"} {
		directus(command).want(t, 1, "11.5 and later 11.x", "12.0.0")
	}
	directus("apply", "--ahead", "-1m").want(t, 2, "cannot be negative")
	directus("token", "importer").want(t, 2, "never printed")
	directus("token", "importer", "--out", "-").want(t, 2, "never printed")
	directus("token", "importer", "--out", "file", "--", "cat").want(t, 2, "either")
	directus("token", "importer", "cat").want(t, 2, "put -- before a command")
	directus("token", "--", "cat").want(t, 2, "name a service")
	directus("token", "imorter", "--out", "file").want(t, 2, "did you mean importer?")
	directus("hook").want(t, 2, "--out")
}
