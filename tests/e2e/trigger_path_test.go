package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestATriggerWorksOnAnApprovedChangeOrGenerateAndVerifySayThatItWillNot(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `
		CREATE TABLE claim (id int PRIMARY KEY, iban text);
		INSERT INTO claim VALUES (1, 'A');
		CREATE SCHEMA "My App";
		CREATE TABLE "My App".history (id int);
		CREATE FUNCTION remember(id int) RETURNS void LANGUAGE plpgsql AS $$ BEGIN INSERT INTO history VALUES (id); END $$;
		CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM public.remember(abs(NEW.id)); RETURN NULL; END $$;
		CREATE TRIGGER keep AFTER UPDATE ON claim FOR EACH ROW EXECUTE FUNCTION keep()`,
		"preset: org\ntables: {claim: {approval: {columns: {iban: low}}}}")
	const stray = "will make approved changes fail: function public.remember names history"
	if notices := fmt.Sprint(p.Generate(t).Notices); !strings.Contains(notices, stray) {
		t.Errorf("generate does not warn: %s", notices)
	}
	p.Up(t)
	owner := p.DB.Owner(t)
	lee, lia := project.Human(t, p.DB, "lee", "department_lead platform"), project.Human(t, p.DB, "lia", "department_lead platform")

	for i, c := range []struct{ change, status, advice string }{
		{`SELECT`, "failed", "ALTER DATABASE"},
		{`DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = "$user", "My App", public', current_database()); END $$`, "applied", ""},
		{`GRANT CREATE ON SCHEMA "My App" TO PUBLIC`, "failed", "revoke CREATE"},
		{`CREATE OR REPLACE FUNCTION remember(id int) RETURNS void LANGUAGE sql AS 'INSERT INTO "My App".history VALUES (id)'`, "applied", ""},
	} {
		owner.Run(t, c.change)
		code := lee.Text(t, `SELECT charter.propose_change('claim', 'update', '{"id": 1}', jsonb_build_object('iban', $1::int), 'why')`, i)
		lia.Run(t, `SET search_path = "My App"`) // the voter's own path counts for nothing
		lia.Want(t, c.status, `SELECT charter.vote($1, 'approve')`, code)
		lee.Want(t, fmt.Sprint(c.advice != ""), `SELECT (outcome ~ 'search path' IS TRUE)::text FROM charter.requests WHERE request_code = $1`, code)

		report, err := verify.Run(t.Context(), verify.Options{CharterFile: p.CharterFile(), Target: connect.Target{URL: p.DB.OwnerURL()}})
		if err != nil {
			t.Fatal(err)
		}
		if notes := fmt.Sprint(report.Notes); strings.Contains(notes, stray) != (c.advice != "") || !strings.Contains(notes, c.advice) {
			t.Errorf("after %s, verify says: %s", c.change, notes)
		}
	}
	owner.Want(t, "2", `SELECT count(*) FROM "My App".history`)
}
