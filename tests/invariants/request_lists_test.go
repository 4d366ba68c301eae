package invariants

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// wantWholeLists checks that the first look of each list has passed over nothing that the full question would admit.
func wantWholeLists(t *testing.T, readers ...*harness.Conn) {
	t.Helper()
	const asked = `SELECT coalesce(string_agg(n::text, ',' ORDER BY n), '') FROM generate_series(1, 40) n WHERE `
	for _, reader := range readers {
		reader.Want(t, reader.Text(t, asked+`charter.my_sight_of(n) <> 'none'`), `SELECT request_id FROM charter.requests ORDER BY 1`)
		reader.Want(t, reader.Text(t, asked+`charter.awaits_my_vote(n)`), `SELECT request_id FROM charter.inbox`)
	}
}

func TestAP17_AListHasEveryRequestThatItsReaderSees(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	readers := []*harness.Conn{project.Human(t, o.DB, "ned", "department_lead department 3")}
	for _, id := range []string{"ann", "bot", "lee", "max", "sid", "tia"} {
		readers = append(readers, o.as(id))
	}
	o.admin.Run(t, `UPDATE price SET keeper = 'ann' WHERE id = 8`)
	o.approve(o.changes("bot", reprice(1, 11)), "applied", "lee")
	o.approve(o.changes("bot", reprice(2, 11), reprice(3, 11)), "applied", "lee")
	o.approve(o.changes("bot", `{"table": "po", "operation": "insert", "values": {"title": "new"}}`), "applied", "lee")
	o.changes("bot", reprice(8, 11))
	o.changes("bot", reprice(4, 11), reprice(52, 2000))
	o.changes("bot", reprice(5, 11), update("po", 2, `{"title": "new"}`))
	o.changes("bot", update("price", 6, `{"dept": 2}`))
	o.changes("bot", `{"table": "price", "operation": "delete", "key": {"id": 7}}`)
	o.changes("bot", `{"table": "po", "operation": "delete", "key": {"id": 1}}`)
	o.changes("bot", update("po_line", 3, `{"price": 1}`))
	o.as("ann").Run(t, `SELECT charter.escalate('public.price', 'why', '{"id": 8}')`)
	wantWholeLists(t, readers...)

	// Rows move to Ned, whom no request names. Lee keeps only his votes.
	o.admin.Run(t, `UPDATE price SET dept = 3 WHERE id IN (1, 3); UPDATE po SET dept = 3 WHERE id > 1;
		SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'lee'`)
	readers[0].Want(t, "1,2,3,6,10", `SELECT request_id FROM charter.requests ORDER BY 1`)
	o.as("lee").Want(t, "1,2,3", `SELECT request_id FROM charter.requests ORDER BY 1`)
	wantWholeLists(t, readers...)
}

// callsBy counts how often a query calls each function of the kit.
func (o *office) callsBy(reader, query string) func(function string) int {
	o.t.Helper()
	conn := o.Superuser(o.t)
	conn.Run(o.t, `SET track_functions = 'all'; SET SESSION AUTHORIZATION `+o.logins[reader]+`; BEGIN`)
	conn.Run(o.t, query)
	return func(function string) int {
		calls, err := strconv.Atoi(conn.Text(o.t, `SELECT coalesce(sum(calls), 0)::int FROM pg_stat_xact_user_functions WHERE funcname = $1`, function))
		if err != nil {
			o.t.Fatal(err)
		}
		return calls
	}
}

func TestAListAsksOnlyAboutItsOwnPage(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const propose = `SELECT charter.propose_change('public.price', 'update', jsonb_build_object('id', n), '{"amount": 11}', 'why') FROM generate_series($1::int, $2) n`
	o.as("bot").Run(t, propose, 51, 52)
	o.as("bot").Run(t, propose, 101, 140)
	o.as("bot").Run(t, `SELECT charter.withdraw('APR-0' || n) FROM generate_series(20, 22) n`)
	o.changes("bot", reprice(1, 11), reprice(2, 11))
	o.as("bot").Run(t, propose, 53, 53)
	o.admin.Run(t, `ANALYZE charter.approval_requests`)

	// Three wait for Max, among 41 for others.
	for _, c := range []struct{ reader, from, function string }{
		{"max", "inbox", "request_as_seen"},
		{"max", "requests", "request_as_seen"},
		{"max", "requests WHERE status = 'pending'", "why_stale"},
		{"pat", "requests WHERE status = 'withdrawn'", "request_as_seen"},
		{"lee", "inbox WHERE request_id > 2 LIMIT 3", "why_stale"},
		{"bot", "my_requests LIMIT 3", "why_stale"},
		{"pat", "requests WHERE status = 'pending' LIMIT 3", "why_stale"},
	} {
		if calls := o.callsBy(c.reader, "SELECT * FROM charter."+c.from)(c.function); calls != 3 {
			t.Errorf("%s called %s %d times for %s, want 3", c.from, c.function, calls, c.reader)
		}
	}
}

func TestAP17_APageOfALargeRequestWorksOutOnlyItsRows(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	// Only the last row is Max's.
	var changes []string
	for id := 101; id <= 550; id++ {
		changes = append(changes, reprice(id, 11))
	}
	code := o.changes("bot", append(changes, reprice(51, 11))...)
	for reader, want := range map[string]string{"lee": "450 t 451,451 f 451", "max": "450 f 451,451 t 451", "ann": ""} {
		o.as(reader).Want(t, want, `SELECT concat_ws(' ', row_number, shows_values, total_rows) FROM charter.request_page($1, 449, 20)`, code)
		o.as(reader).Want(t, "", `(SELECT * FROM charter.request_rows WHERE row_number BETWEEN 21 AND 40) EXCEPT SELECT * FROM charter.request_page($1, 20, 20)`, code)
	}
	o.as("ann").Want(t, "0", `SELECT count(*) FROM charter.request_page($1, 0, 20)`, code)
	o.as("lee").Want(t, "1", inInbox, code)
	o.as("max").Want(t, "1", inInbox, code)
	o.as("tia").Want(t, "0", inInbox, code)

	calls := o.callsBy("lee", fmt.Sprintf(`SELECT * FROM charter.request_page('%s', 20, 20)`, code))
	if got := []int{calls("show_values"), calls("sights_of"), calls("parts_of")}; fmt.Sprint(got) != "[20 1 0]" {
		t.Errorf("a page of 20 called show_values, sights_of and parts_of %v times", got)
	}
}
