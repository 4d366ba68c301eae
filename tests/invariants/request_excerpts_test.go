package invariants

import (
	"fmt"
	"testing"
)

// unexcerpted gives what the lists would say of a request if they read every row of it.
const unexcerpted = `
CREATE FUNCTION whole_sight(code text) RETURNS text LANGUAGE sql SECURITY DEFINER
RETURN charter.sight_of(charter.find_request(code), charter.current_principal());
CREATE FUNCTION whole_turn(code text) RETURNS boolean LANGUAGE sql SECURITY DEFINER
RETURN charter.request_status(code) = 'pending' AND charter.has_turn(charter.find_request(code), charter.current_principal());
CREATE FUNCTION whole_missing(code text) RETURNS bigint LANGUAGE sql SECURITY DEFINER
RETURN (SELECT count(*) FROM charter.find_request(code) r, charter.worst_chairs(r, charter.rules_of(r)) c WHERE c.voter IS NULL AND r.status = 'pending');
GRANT EXECUTE ON FUNCTION whole_sight, whole_turn, whole_missing TO PUBLIC`

func repriceAll(first, last int) (changes []string) {
	for id := first; id <= last; id++ {
		changes = append(changes, reprice(id, 11))
	}
	return changes
}

// wantAsWhole checks that what readers learn from excerpts of a request is what all of its rows would tell them, and gives their sights.
func (o *office) wantAsWhole(code string, readers ...string) (sights string) {
	t := o.t
	t.Helper()
	for _, name := range readers {
		reader := o.as(name)
		sight := reader.Text(t, `SELECT whole_sight($1)`, code)
		sights += " " + sight
		reader.Want(t, sight, `SELECT coalesce((SELECT CASE WHEN shows_values THEN 'all' ELSE 'outline' END FROM charter.requests WHERE request_code = $1), 'none')`, code)
		if sight == "none" {
			reader.Want(t, "0", `SELECT (SELECT count(*) FROM charter.request_summary($1)) + (SELECT count(*) FROM charter.request_page($1, 20, 9))`, code)
			continue
		}
		reader.Want(t, "true", `SELECT charter.request_status($1) = 'stale' OR whole_turn($1) = EXISTS (SELECT FROM charter.inbox WHERE request_code = $1)`, code)
		reader.Want(t, "true", `SELECT whole_missing($1) = coalesce(sum(missing), 0) FROM charter.request_seats WHERE request_code = $1`, code)
		reader.Want(t, "true", `
			WITH whole AS MATERIALIZED (SELECT * FROM charter.request_rows WHERE request_code = $1), summary AS (SELECT * FROM charter.request_summary($1))
			SELECT ARRAY(SELECT w::text FROM whole w WHERE row_number > 22) = ARRAY(SELECT p::text FROM charter.request_page($1, 22, 99) p)
			   AND ARRAY(SELECT new_values FROM whole WHERE shows_values) = ARRAY(SELECT new_values FROM summary WHERE shows_values)
			   AND ARRAY(SELECT (resource, operation, count(*))::text FROM whole GROUP BY resource, operation ORDER BY 1)
			       = ARRAY(SELECT DISTINCT (resource, operation, total_rows)::text FROM summary ORDER BY 1)`, code)
	}
	return sights[1:]
}

func TestAP17_AnExcerptShowsWhatTheWholeRequestWould(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	// A restrictive policy would have every row read.
	o.admin.Run(t, `DROP POLICY not_blocked ON price; UPDATE price SET keeper = 'ann' WHERE id = 124;`+unexcerpted)
	want := func(code, sights string) {
		t.Helper()
		if got := o.wantAsWhole(code, "lee", "max", "ann", "tia"); got != sights {
			t.Errorf("the readers of %s see %s, want %s", code, got, sights)
		}
	}

	// What sets readers apart comes after the first 20 rows: Ann's row, one for the treasurer, and one of Max's.
	mixed := o.changes("bot", append(repriceAll(101, 125), reprice(126, 2000), reprice(51, 11))...)
	want(mixed, "outline outline outline all")
	o.approve(mixed, "pending", "lee")
	want(mixed, "outline outline outline all")
	o.approve(mixed, "pending", "tia")
	o.approve(mixed, "applied", "max")

	// One late row leaves Lee's department for Max's, and then is gone.
	alike := o.changes("bot", repriceAll(201, 225)...)
	want(alike, "all none none all")
	o.admin.Run(t, `UPDATE price SET dept = 2 WHERE id = 224`)
	want(alike, "outline outline none all")
	o.admin.Run(t, `UPDATE price SET dept = 1 WHERE id = 224`)
	o.approve(alike, "applied", "lee")
	o.approve(o.changes("bot", `{"table": "price", "operation": "delete", "key": {"id": 224}}`), "applied", "sid")
	want(alike, "all none none outline")

	// Late rows rest on earlier ones: lines under a new order, which is then moved.
	changes := append(repriceAll(301, 321), orderOfLines,
		`{"table": "po", "operation": "update", "key": {"id": {"$from": "po.id"}}, "values": {"status": "posted"}}`)
	linked := o.changes("bot", changes...)
	want(linked, "all none none all")
	o.approve(linked, "pending", "lee")
	o.approve(linked, "applied", "liz")
	o.admin.Run(t, `SELECT charter.erase('price', '{"id": 321}', 'asked for')`)
	want(linked, "outline none none all")
	o.admin.Want(t, "0", `SELECT count(*) FROM (SELECT mark FROM charter.request_mark UNION ALL SELECT change::text FROM charter.excerpt_row) kept (words)
		WHERE words LIKE '%"321"%'`)
}

func TestAP9_AListGlancesAtALargeRequestAndAVoteReadsItAll(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	o.admin.Run(t, `DROP POLICY not_blocked ON price`)
	const listed = `SELECT status || ' ' || charter.request_status($1) FROM charter.requests WHERE request_code = $1`
	code := o.changes("bot", append(repriceAll(101, 400), reprice(51, 11))...)
	o.admin.Run(t, `ANALYZE price`)

	conn := o.Superuser(t)
	for _, from := range []string{"inbox", "requests", "request_seats", fmt.Sprintf("request_summary('%s')", code), fmt.Sprintf("request_page('%s', 200, 20)", code)} {
		const probes = `SELECT pg_stat_get_xact_numscans('price_pkey'::regclass)`
		conn.Run(t, `BEGIN; SET LOCAL SESSION AUTHORIZATION `+o.logins["max"])
		before := conn.Text(t, probes)
		conn.Run(t, `SELECT * FROM charter.`+from)
		if read := conn.Text(t, probes+` - `+before); len(read) > 2 || read == "0" {
			t.Errorf("%s read %s of the request's 301 rows", from, read)
		}
		conn.Run(t, `COMMIT`)
	}

	o.admin.Run(t, `UPDATE price SET cost = 1 WHERE id = 120`)
	o.as("max").Want(t, "stale stale", listed, code)
	o.admin.Run(t, `UPDATE price SET cost = nullif(id, 120) WHERE id IN (120, 121)`)
	o.as("max").Want(t, "pending stale", listed, code)
	o.approve(code, "stale", "max")
}
