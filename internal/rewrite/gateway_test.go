package rewrite_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/tests/project"
)

// The memo that says "theirs" is Ann's, and out of the bot's view.
func TestSQLOnAGatewayStaysWithItsPrincipal(t *testing.T) {
	t.Parallel()
	db := shop.Clone(t)
	db.Owner(t).Run(t, `
		CREATE FUNCTION sign_in(who text) RETURNS text LANGUAGE sql RETURN charter.act_as(who)::text;
		CREATE FUNCTION mislabelled(who text) RETURNS text LANGUAGE sql STABLE RETURN charter.act_as(who)::text;
		CREATE FUNCTION shout(words text) RETURNS text LANGUAGE sql STABLE RETURN upper(words);
		CREATE FUNCTION unmarked(words text) RETURNS text LANGUAGE sql RETURN upper(words);
		CREATE FUNCTION bill(n int, m int) RETURNS int LANGUAGE sql RETURN n;
		CREATE FUNCTION state(n int, m int) RETURNS int LANGUAGE sql RETURN n`)
	db.Superuser(t).Run(t, `CREATE EXTENSION tablefunc`)
	gateway := desk.Desk{Target: connect.Target{URL: project.Gateway(t, db, "anyone").URL}, As: "bot"}
	propose := func(d desk.Desk, script string) string {
		request, err := d.Propose(t.Context(), desk.Proposal{SQL: script, Reason: "a test", IsDryRun: true}, desk.Extent{})
		if err != nil {
			return err.Error()
		}
		rows, _ := json.Marshal(request.Rows)
		return *request.Proposer + " " + string(rows)
	}

	const toAnn = `('charter.acting', left(current_setting('charter.acting'), 16) || 'ann', true)`
	for call, want := range map[string]string{
		`charter.act_as('ann')`:                                          "it calls charter.act_as",
		`CHARTER /* a gap */ . "name_principal" ('ann', '')`:             "it calls charter.name_principal",
		`set_config` + toAnn:                                             "it calls pg_catalog.set_config",
		`U&"set\005fconfig"` + toAnn:                                     "Unicode escapes",
		`query_to_xml('SELECT charter.act_as(''ann'')', true, true, '')`: "it calls pg_catalog.query_to_xml",
		`sign_in('ann')`:                                                 "it calls public.sign_in",
		`('ann'::text).sign_in`:                                          "it calls public.sign_in",
		`mislabelled('ann')`:                                             "changed who is acting",
		`SELECT b FROM crosstab('SELECT 1, 1, charter.act_as(''ann'')::text') AS c (a int, b text)`: "it calls public.crosstab",
	} {
		got := propose(gateway, `UPDATE memo SET body = (`+call+`)::text || (SELECT body FROM memo WHERE id = 2) WHERE id = 1`)
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", call, got, want)
		}
	}

	const ordinary = `INSERT INTO public.bill (who) SELECT shout(b.state) || gen_random_uuid() || random() || clock_timestamp()
		FROM (SELECT 'fine' AS state) b, thing TABLESAMPLE system (100) LIMIT 1`
	if got := propose(gateway, ordinary); !strings.HasPrefix(got, "bot ") || !strings.Contains(got, "FINE") {
		t.Errorf("ordinary functions on a gateway: %s", got)
	}
	bound := desk.Desk{Target: connect.Target{URL: project.Agent(t, db, "solo", "writer platform").URL}}
	if got := propose(bound, `INSERT INTO bill (who) VALUES (unmarked('fine'))`); !strings.Contains(got, "FINE") {
		t.Errorf("a volatile function on a bound login: %s", got)
	}
}
