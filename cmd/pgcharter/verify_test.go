package main

import (
	"encoding/json"
	"regexp"
	"strings"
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

func TestVerifyDoesNotPrintARiskyMendReadyToRun(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY)`, "tables: {note: }")
	verifyAs := func(format string) outcome {
		return invoke(t, "verify", "-f", p.CharterFile(), "--db", p.DB.OwnerURL(), "--format", format)
	}
	owner := p.DB.Owner(t)
	owner.Run(t, `ALTER TABLE note DISABLE ROW LEVEL SECURITY; CREATE POLICY legacy ON note USING (true);
		CREATE FUNCTION notes() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM note'`)
	verifyAs("text").want(t, 1, "-- REVIEW before you run this: it will have only its caller's rights", "\n-- ALTER ROUTINE public.notes() SECURITY INVOKER;")
	verifyAs("json").want(t, 1, `"review": "it will have`, `"sql": "ALTER ROUTINE`)

	owner.Run(t, verifyAs("sql").want(t, 1).stdout)
	verifyAs("text").want(t, 1, "policy legacy", "function public.notes()")
	owner.Want(t, "true", `SELECT relrowsecurity FROM pg_class WHERE oid = 'note'::regclass`)

	owner.Run(t, regexp.MustCompile(`(?m)^-- (ALTER|DROP) `).ReplaceAllString(verifyAs("sql").stdout, "$1 "))
	verifyAs("text").want(t, 0, "The database matches the charter.")
}

func TestNoLineOfAMendUnderReviewIsLeftToRun(t *testing.T) {
	script := mendScript(verify.Finding{Review: "a\nSELECT 1;", SQL: "BEGIN;\nDROP POLICY \"b\rSELECT 2;\r\nSELECT 3;\" ON note;\nCOMMIT;"})
	for _, line := range strings.FieldsFunc(script, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if !strings.HasPrefix(line, "-- ") {
			t.Errorf("%q would run", line)
		}
	}
}
