package invariants

import (
	"strconv"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

// rowsReadBy counts the rows and index entries, the catalog's included, that a statement and its commit's triggers read.
func rowsReadBy(t *testing.T, conn *harness.Conn, statement string, arguments ...any) (answer string, rows int) {
	t.Helper()
	const count = `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM unnest($1::text::oid[]) oid`
	relations := conn.Text(t, `SELECT array_agg(oid)::text FROM pg_class WHERE relkind IN ('r', 'i')`)
	read := func() int {
		n, err := strconv.Atoi(conn.Text(t, count, relations))
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	conn.Run(t, `BEGIN`)
	before := read()
	answer = conn.Text(t, statement, arguments...)
	conn.Run(t, `SET CONSTRAINTS ALL IMMEDIATE`)
	rows = read() - before
	conn.Run(t, `COMMIT`)
	return answer, rows
}

func TestAnApprovalReadsNoMoreAfterALongHistoryOrInALargeSchema(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	turn := 0
	// The least of several, since the first calls fill caches and plan.
	cost := func() int {
		least := 0
		for i := range 8 {
			turn++
			code, proposing := rowsReadBy(t, o.as("ann"), proposeUpdate, 1, `{"iban": "`+strconv.Itoa(turn)+`"}`)
			status, voting := rowsReadBy(t, o.as("lee"), castApprove, code)
			if status != "applied" {
				t.Fatalf("%s is %s", code, status)
			}
			if i == 0 || proposing+voting < least {
				least = proposing + voting
			}
		}
		return least
	}
	o.Superuser(t).Run(t, `ANALYZE`)
	young := cost()
	// It is under 2,000 on Postgres 15. Scanning a catalog such as pg_type for each statement built takes it past 10,000.
	if young > 5000 {
		t.Errorf("a proposal and its vote read %d rows in a new database", young)
	}

	o.Superuser(t).Run(t, `
		SET session_replication_role = replica;
		INSERT INTO charter.approval_requests
		OVERRIDING SYSTEM VALUE
		SELECT copy.* FROM charter.approval_requests r, generate_series(1001, 4000) n,
		     jsonb_populate_record(r, jsonb_build_object('request_id', n, 'request_code', 'APR-' || n)) copy
		WHERE r.request_code = 'APR-001';
		INSERT INTO charter.apr_approvals
		SELECT copy.* FROM (SELECT * FROM charter.apr_approvals LIMIT 1) v, generate_series(1001, 4000) n,
		     jsonb_populate_record(NULL::charter.apr_approvals, to_jsonb(v) || jsonb_build_object('request_id', n)) copy;
		RESET session_replication_role;
		SELECT charter.log('test.filler', n::text, '{}'), charter.emit('request.voted', n::text) FROM generate_series(1, 1000) n;
		DO $$ BEGIN FOR n IN 1..500 LOOP EXECUTE format('CREATE TYPE filler_%s AS (a integer)', n); END LOOP; END $$`)
	o.Superuser(t).Run(t, `VACUUM ANALYZE`)

	if aged := cost(); young == 0 || aged > young+100 {
		t.Errorf("a proposal and its vote read %d rows, and %d when the database was new", aged, young)
	}
}
