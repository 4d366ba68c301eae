package invariants

import (
	"strconv"
	"testing"
)

func TestRC5_RC6_OneRowsPastIsFoundByIndex(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.owner.Run(t, `INSERT INTO claim (id, address) SELECT n, repeat('x', 900) FROM generate_series(3, 3000) n`)
	code := h.lia.Text(t, `SELECT charter.propose_change('claim', 'update', '{"id": 7}', '{"amount": 1}', 'More')`)
	h.lee.Want(t, "applied", castApprove, code)
	h.db.Superuser(t).Run(t, triggersOff+`
		INSERT INTO charter.approval_requests OVERRIDING SYSTEM VALUE
		SELECT copy.* FROM charter.approval_requests r, generate_series(100, 1100) n, jsonb_build_object('id', n::text) key,
		jsonb_populate_record(r, jsonb_build_object('request_id', n, 'request_code', 'APR-' || n, 'row_key', key, 'result', jsonb_build_object('row_key', key),
			'payload', jsonb_set(r.payload, '{before}', r.payload -> 'before' || key))) copy;
		INSERT INTO charter.request_key SELECT k.* FROM charter.approval_requests r, charter.keys_of(r) k ON CONFLICT DO NOTHING;
		ANALYZE`)

	// An index's entries count too, since a bitmap can take in all of them and then fetch one row.
	const read = `SELECT sum(pg_stat_get_xact_tuples_returned(c.oid)) FROM pg_class c LEFT JOIN pg_index i ON i.indexrelid = c.oid
		WHERE coalesce(i.indrelid, c.oid) = ANY ('{charter.recorded_change,charter.approval_requests,charter.request_key}'::regclass[])`
	for query, want := range map[string]string{
		`SELECT count(*) FROM charter.row_history WHERE resource = 'public.claim' AND row_key = '{"id": 7}'`: "2",
		`SELECT count(*) FROM charter.history_of('claim', '{"id": 7}')`:                                      "2",
		`SELECT count(*) FROM charter.log_of('claim', '{"id": 7}')`:                                          "4",
		`SELECT charter.erase('claim', '{"id": 7}', 'Asked')`:                                                "3",
		`SELECT charter.prune_history(now() - interval '1 day')`:                                             "0",
		`SELECT charter.prune_history(now(), 'line')`:                                                        "0",
	} {
		h.owner.Run(t, `BEGIN`)
		start := h.owner.Text(t, read)
		h.owner.Want(t, want, query)
		if rows, err := strconv.Atoi(h.owner.Text(t, `SELECT (`+read+`) - $1::text::bigint`, start)); err != nil || rows > 100 {
			t.Errorf("%s read %d rows (%v), want at most 100", query, rows, err)
		}
		h.owner.Run(t, `ROLLBACK`)
	}
}
