package main

import (
	"encoding/json"
	"testing"

	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestVerifyPrintsWhatMends(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY)`, "tables: {note: }")
	verifyAs := func(format string) outcome {
		return invoke(t, "verify", "-f", p.CharterFile(), "--db", p.DB.OwnerURL(), "--format", format)
	}
	verifyAs("text").want(t, 0, "The database matches the charter.")

	owner := p.DB.Owner(t)
	owner.Run(t, `ALTER TABLE note DISABLE ROW LEVEL SECURITY; ALTER FUNCTION charter_guard.note_access SECURITY INVOKER`)
	verifyAs("text").want(t, 1, "charter_user can reach every row\nALTER TABLE public.note ENABLE ROW LEVEL SECURITY;", "2 findings.")
	var report verify.Report
	if err := json.Unmarshal([]byte(verifyAs("json").want(t, 1).stdout), &report); err != nil || len(report.Findings) != 2 {
		t.Fatalf("got %v, %v; want two findings", report, err)
	}

	owner.Run(t, verifyAs("sql").want(t, 1).stdout)
	verifyAs("json").want(t, 0, `"findings": []`)
}
