package dump_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/dump"
	"github.com/pgcharter/pgcharter/internal/layout"
)

func TestOnlyTheUsersStatementsStay(t *testing.T) {
	const table, same = "CREATE TABLE public.t (id int)", "="
	built := []compile.Object{{Kind: compile.KindView, Name: `public."Seen t"`}}
	for _, c := range [][2]string{
		{`CREATE SCHEMA IF NOT EXISTS "charter"`, ""},
		{`GRANT USAGE ON SCHEMA charter_guard TO x`, ""},
		{`CREATE UNIQUE INDEX i ON charter.verb USING btree (verb)`, ""},
		{`COMMENT ON VIEW public."Seen t" IS 'x'`, ""},
		{`COMMENT ON POLICY charter_access ON public.t IS 'x'`, ""},
		{`CREATE EXTENSION IF NOT EXISTS pgcharter WITH SCHEMA pg_catalog`, ""},
		{`CREATE OR REPLACE TRIGGER "~charter_x" AFTER INSERT ON public.t EXECUTE FUNCTION charter_guard.t(); ALTER TABLE public.t ENABLE ALWAYS TRIGGER "~charter_x"`, ""},
		{`ALTER TABLE ONLY app.goose_db_version ADD PRIMARY KEY (id)`, ""},
		{`SET transaction_timeout = 0`, ""},
		{`SET check_function_bodies = false`, "SET LOCAL check_function_bodies = false"},
		{`CREATE SCHEMA charter_flights`, "CREATE SCHEMA IF NOT EXISTS charter_flights"},
		{`CREATE TABLE public.charter (id text DEFAULT charter.current_principal())`, same},
		{`CREATE TRIGGER charter_touch BEFORE UPDATE ON public.t EXECUTE FUNCTION public.touch()`, same},
		{`CREATE VIEW public.v AS SELECT policy charter_access FROM public.t`, same},
		{`CREATE VIEW public.v AS SELECT extension pgcharter FROM public.t`, same},
		{`ALTER PUBLICATION feed ADD TABLE ONLY charter.event_outbox`, same},
		{`SELECT charter.add_gateway('app')`, same},
	} {
		want := table + ";"
		if c[1] == same {
			c[1] = c[0]
		}
		if c[1] != "" {
			want += "\n\n" + c[1] + ";"
		}
		if got, err := dump.Own("d.sql", table+";\n\\restrict key\n"+c[0]+";", built, layout.RunGoose.KeepsHistoryIn); got != want || err != nil {
			t.Errorf("%s gave %q, %v", c[0], strings.TrimPrefix(got, table), err)
		}
	}
}
