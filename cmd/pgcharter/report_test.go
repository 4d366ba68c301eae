package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReport(t *testing.T) {
	t.Parallel()
	dir := writeFiles(t, t.TempDir(), map[string]string{"charter.yaml": "preset: org\ntables: {memo: }", "bad.yaml": "tabels:"})
	run := func(args ...string) outcome {
		return invoke(t, append([]string{"report", "-f", filepath.Join(dir, "charter.yaml")}, args...)...)
	}
	wantFile := func(name, phrase string) {
		t.Helper()
		if text, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !strings.Contains(string(text), phrase) {
			t.Fatalf("%s lacks %q: %v", name, phrase, err)
		}
	}

	if page := run().want(t, exitFine, "<!DOCTYPE html>", "public.memo"); page.stdout != run().stdout {
		t.Error("two reports of one charter differ")
	}
	run("--format", "csv", "--section", "roles").want(t, exitFine, "department_lead,dept_lead,human")
	run("--out", filepath.Join(dir, "new", "access.CSV")).want(t, exitFine, "Wrote")
	wantFile("new/access.CSV", "public.memo,work,role,council,view,in scope,never\r\n")

	run("--format", "csv", "--section", "holders").want(t, exitCouldNotRun, "choose one of access, tables", "give --db")
	run("--section", "roles").want(t, exitCouldNotRun, "--section is for --format csv")
	run("--out", filepath.Join(dir, "charter.yaml")).want(t, exitCouldNotRun, "would overwrite the charter")
	run("-f", filepath.Join(dir, "bad.yaml"), "--out", filepath.Join(dir, "new", "access.CSV")).want(t, exitCouldNotRun, "did you mean tables?")
	wantFile("new/access.CSV", "public.memo")
	wantFile("charter.yaml", "preset: org")
}
