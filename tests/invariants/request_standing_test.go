package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

const idOf = `SELECT request_id FROM charter.requests WHERE request_code = $1`

func TestAP9_TheViewsShowAStaleRequestAtOnce(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Want(t, "pending", storyOf, code)
	o.as("ann").Run(t, `UPDATE bill SET note = 'edited' WHERE id = 1`)

	const stale = "stale | the row changed after the proposal"
	o.admin.Want(t, stale, storyOf, code)
	o.as("lee").Want(t, stale, storyOf, code)
	o.as("ann").Want(t, stale, `SELECT concat_ws(' | ', status, outcome, blocked_because) FROM charter.my_requests`)
	o.as("lee").Want(t, "", `SELECT request_code FROM charter.inbox`)
	o.as("max").Want(t, "NULL", `SELECT coalesce(status, outcome) FROM charter.visible_lapse($1)`, o.admin.Text(t, idOf, code))
}

func TestTheViewsSayWhatStandsInARequestsWay(t *testing.T) {
	t.Parallel()
	const standing = `SELECT concat_ws(' | ', status, is_proposer_suspended, blocked_because) FROM charter.inbox WHERE request_code = $1`
	o := newOffice(t)
	code := o.change("ann", 1, `{"terms": "net 30"}`)
	o.as("pat").Want(t, "pending | f", standing, code)

	o.admin.Run(t, `SELECT charter.suspend_principal('ann'), charter.suspend_principal('ai2')`)
	o.as("pat").Want(t, "true", `SELECT is_proposer_suspended AND blocked_because LIKE 'rule high needs 2 ai_council, and only 1 %' FROM charter.inbox`)
	o.as("max").Want(t, "NULL", `SELECT charter.visible_obstacle($1)`, o.admin.Text(t, idOf, code))

	o.admin.Run(t, `SELECT charter.reinstate_principal('ann'), charter.reinstate_principal('ai2')`)
	o.as("pat").Want(t, "pending | f", standing, code)

	next := o.as("ann").Text(t, `SELECT charter.propose_changes(
		'[{"table": "bill", "operation": "update", "key": {"id": 1}, "values": {"terms": "net 60"}}]', 'longer', replaces => $1)`, code)
	o.as("pat").Want(t, "pending "+code+" -,withdrawn - "+next,
		`SELECT concat_ws(' ', status, coalesce(replaces, '-'), coalesce(replaced_by, '-')) FROM charter.requests`)
}

// It runs alone. Each role that another test makes empties this session's caches, and filling them again would be counted.
func TestAPageOfRequestsReadsNoMoreAmongMany(t *testing.T) {
	o := newOffice(t)
	root, code := o.Superuser(t), o.change("ann", 1, `{"iban": "new"}`)
	addCopies := func(first, last int) {
		root.Run(t, `SET session_replication_role = replica`)
		root.Run(t, `
			INSERT INTO charter.approval_requests OVERRIDING SYSTEM VALUE
			SELECT copy.* FROM charter.approval_requests r, generate_series($2::int, $3::int) n, jsonb_populate_record(r, jsonb_build_object(
				'request_id', n, 'request_code', 'APR-' || n, 'status', CASE n % 2 WHEN 0 THEN 'pending' ELSE 'withdrawn' END)) copy
			WHERE r.request_code = $1`, code, first, last)
		// With triggers off, nothing has indexed the copies.
		root.Run(t, `INSERT INTO charter.request_mark SELECT m.* FROM charter.approval_requests r, charter.marks_of(r) m
			WHERE r.request_id BETWEEN $1 AND $2`, first, last)
		root.Run(t, `ANALYZE charter.approval_requests, charter.request_mark`)
	}
	pages := map[string]*harness.Conn{
		`charter.requests WHERE request_id < 1900 ORDER BY request_id DESC`: o.as("lee"),
		`charter.requests ORDER BY request_id DESC`:                         o.admin,
		`charter.my_requests ORDER BY request_id DESC`:                      o.as("ann"),
		`charter.inbox WHERE request_id > 1500 ORDER BY request_id`:         o.as("lee"),
	}
	cost := func(page string) int {
		query := `SELECT count(page::text) FROM (SELECT * FROM ` + page + ` LIMIT 5) page`
		pages[page].Want(t, "5", query) // which also fills the caches
		_, rows := rowsReadBy(t, pages[page], query)
		return rows
	}

	addCopies(1001, 2000)
	few := map[string]int{}
	for page := range pages {
		few[page] = cost(page)
	}
	addCopies(2001, 8000)
	for page := range pages {
		if many := cost(page); many > few[page]+500 {
			t.Errorf("%s read %d rows among 7,000 requests, and %d among 1,000", page, many, few[page])
		}
	}
}
