package invariants

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// canary is in a row, a request and a vote that the callers below may not see, and in none of their arguments.
const canary = "canary"

// fittingArguments are values that get a call past its first checks, by the argument's name.
var fittingArguments = map[string][]string{
	"resource": {"public.bill", "public.bill_line"}, "verb": {"view", "edit", "approve"}, "operation": {"insert", "update", "delete"},
	"row_key": {`{"id": 4}`}, "new_values": {`{"note": "x"}`, `{}`}, "attributes": {`{"department": 2}`}, "payload": {`{}`},
	"request_code": {"APR-001"}, "request_id": {"1"}, "decision": {"approve", "reject"}, "reason": {"why"},
	"action_code": {"task", "row_change", "grant_seat", "break_glass_review"}, "action": {"add", "review"},
	"principal_id": {"max", "pat", "nobody"}, "role_code": {"staff", "president"}, "scope_kind": {"platform"},
	"object_type": {"table"}, "object_ref": {"public.bill"}, "scope": {"policy"}, "reach": {"scope"},
}

// awkwardArguments are by type. Any argument may also be NULL.
var awkwardArguments = map[string][]string{
	"text":                     {"", " ", "*", `'; --`, `%s%I\`, "é\n", "pg_temp.bill", "charter.approval_requests", strings.Repeat("x", 20000)},
	"jsonb":                    {`null`, `{}`, `[]`, `4`, `"id"`, `{"id": null}`, `{"id": [4]}`, `{"id": {"$text": "4"}}`, `{"": 1e1000}`},
	"text[]":                   {`{}`, `{NULL}`, `{{*},{""}}`},
	"bigint":                   {"0", "-1", "1", "9223372036854775807"},
	"integer":                  {"0", "-1", "1", "2147483647"},
	"integer[]":                {`{}`, `{NULL}`, `{1,0,-1,2147483647}`},
	"int8multirange":           {`{}`, `{(,)}`, `{[1,)}`},
	"boolean":                  {"true", "false"},
	"uuid":                     {"00000000-0000-0000-0000-000000000000"},
	"interval":                 {"-1 day", "1 second"},
	"timestamp with time zone": {"infinity", "-infinity", "now"},
	"regtype":                  {"integer", "pg_class", "charter.principals"},
	"anyelement":               {"x"},
	"anyarray":                 {`{}`, `{NULL}`},
	"anycompatiblearray":       {`{}`, `{x}`},
	"charter.rights":           {`(max,{*},,,,,)`},
}

var polymorphic = map[string]string{"anyelement": "text", "anyarray": "text[]", "anycompatiblearray": "text[]"}

// Each row is a function's name, then the name and the type of each argument.
const grantedFunctions = `
SELECT concat_ws('|', p.oid::regproc, (SELECT string_agg(p.proargnames[n] || '|' || format_type(type, NULL), '|' ORDER BY n)
                                       FROM unnest(p.proargtypes) WITH ORDINALITY argument (type, n)))
FROM pg_proc p
WHERE p.pronamespace::regnamespace::text LIKE 'charter%' AND has_function_privilege(p.oid, 'EXECUTE')
  AND (p.pronamespace <> 'charter_guard'::regnamespace OR has_schema_privilege(p.pronamespace, 'USAGE'))
ORDER BY p.oid::regprocedure::text COLLATE "C"`

func awkwardCall(t *testing.T, random *rand.Rand, function []string, grantID string) string {
	t.Helper()
	var arguments []string
	for argument := range slices.Chunk(function[1:], 2) {
		name, kind := argument[0], argument[1]
		choices := awkwardArguments[kind]
		if choices == nil {
			t.Fatalf("%s takes a %s: add some to awkwardArguments", function[0], kind)
		}
		if fitting := fittingArguments[name]; fitting != nil && random.IntN(4) > 0 {
			choices = fitting
		} else if name == "grant_id" {
			choices = []string{grantID}
		}
		value := sqltext.Literal(choices[random.IntN(len(choices))])
		if random.IntN(8) == 0 {
			value = "NULL"
		}
		arguments = append(arguments, value+"::"+cmp.Or(polymorphic[kind], kind))
	}
	return fmt.Sprintf("SELECT * FROM %s(%s)", function[0], strings.Join(arguments, ", "))
}

// everyStoredRow gives "table row" for the kit's tables and the application's.
func everyStoredRow(t *testing.T, admin *harness.Conn) map[string]bool {
	t.Helper()
	rows := map[string]bool{}
	for _, row := range admin.Texts(t, admin.Text(t, `
		SELECT string_agg(format('SELECT %L || t::text FROM %s t', c.relname || ' ', c.oid::regclass), ' UNION ALL ')
		FROM pg_class c WHERE c.relkind = 'r' AND c.relnamespace IN ('charter'::regnamespace, 'public'::regnamespace)`)) {
		rows[row] = true
	}
	return rows
}

func wantOnlyAdded(t *testing.T, before, after map[string]bool, tables []string) {
	t.Helper()
	for row := range after {
		if table, _, _ := strings.Cut(row, " "); !before[row] && !slices.Contains(tables, table) {
			t.Errorf("a new row: %.300s", row)
		}
	}
	for row := range before {
		if !after[row] {
			t.Errorf("changed or gone: %.300s", row)
		}
	}
}

func TestID1_NoCallWithAnyArgumentsShowsOrChangesAnything(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	for name, caller := range map[string]struct {
		login    func(t *testing.T, db *harness.DB) *harness.Conn
		mayAddTo []string
	}{
		"the administrator of another database": {login: func(t *testing.T, db *harness.DB) *harness.Conn {
			return db.Login(t, "stranger", "charter_user", "charter_admin")
		}},
		"a principal with no grants": {
			login: func(t *testing.T, db *harness.DB) *harness.Conn { return project.Human(t, db, "nobody") },
			// It can propose, escalate and sign out.
			mayAddTo: []string{"approval_requests", "request_mark", "registry_changelog", "event_outbox", "system_issues", "ended_session"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			login := caller.login(t, o.DB)
			o.admin.Run(t, `UPDATE bill SET note = $1 WHERE id = 4`, canary)
			code := o.as("max").Text(t, `SELECT charter.propose_change('bill', 'update', '{"id": 4}', jsonb_build_object('terms', $1::text), $1)`, canary)
			o.as("pat").Want(t, "pending", `SELECT charter.vote($1, 'approve', $2)`, code, canary)
			if heard, err := newEavesdropper(t, o.as("max")).hears(t, canary, `TABLE charter.requests`); !heard {
				t.Fatalf("the proposer does not see the canary: %v", err)
			}
			grantID := o.as("max").Text(t, `SELECT grant_id FROM charter.grants`)
			before := everyStoredRow(t, o.admin)

			statements := login.Texts(t, `SELECT 'TABLE ' || oid::regclass FROM pg_class
				WHERE relkind IN ('r', 'v') AND relnamespace::regnamespace::text IN ('charter', 'public') AND has_table_privilege(oid, 'SELECT')`)
			random := rand.New(rand.NewPCG(1, 2))
			for _, function := range login.Texts(t, grantedFunctions) {
				parts := strings.Split(function, "|")
				for range 1 + 3*len(parts[1:]) {
					statements = append(statements, awkwardCall(t, random, parts, grantID))
				}
			}

			session := newEavesdropper(t, login)
			for _, sql := range statements {
				heard, err := session.hears(t, canary, sql)
				if heard {
					t.Errorf("%.300s shows the canary", sql)
				}
				// These would mean that the call was never made, or that the kit's own SQL is at fault.
				if state := harness.SQLState(err); strings.HasPrefix(state, "XX") || strings.HasPrefix(state, "42") && state != denied {
					t.Errorf("%.300s: %v", sql, err)
				}
			}

			wantOnlyAdded(t, before, everyStoredRow(t, o.admin), caller.mayAddTo)
		})
	}
}
