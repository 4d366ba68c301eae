package invariants

import (
	"fmt"
	"testing"

	"github.com/pgcharter/pgcharter"
)

// threeWrites leaves two seals of two changes each, and one of one.
func threeWrites(t *testing.T) historians {
	h := historiansOf(t, withHistory.Clone(t))
	h.lee.Run(t, `UPDATE claim SET address = 'a'`)
	h.lee.Run(t, `UPDATE claim SET address = 'b'`)
	h.lee.Run(t, `DELETE FROM claim WHERE id = 2`)
	return h
}

func TestRC5_TamperingWithHistoryShows(t *testing.T) {
	t.Parallel()
	h := threeWrites(t)
	if got := verifyLog(t, h.auditor, nil).History; got.Verified != 5 {
		t.Fatalf("got %+v, want the writers to have sealed all 5", got)
	}
	for _, statement := range []string{`UPDATE charter.recorded_change SET login = ''`, `TRUNCATE charter.recorded_change`, `DELETE FROM charter.history_seal`} {
		h.owner.Refused(t, string(pgcharter.ErrImmutable), statement)
	}

	const (
		second = ` WHERE change_id = (SELECT min(change_id) + 2 FROM charter.recorded_change)`
		rehash = `; UPDATE charter.history_seal s SET hash = charter.seal_hash(s, (
			SELECT sha256(string_agg(charter.change_hash(c), '' ORDER BY change_id)) FROM charter.changes_in(s.change_ids, NULL) c))`
	)
	root := h.db.Superuser(t)
	root.Run(t, triggersOff+`CREATE TEMP TABLE changes AS TABLE charter.recorded_change; CREATE TEMP TABLE seals AS TABLE charter.history_seal`)
	tamperings := map[string]string{
		`DELETE FROM charter.recorded_change` + second:                                                                   "seal 2 does not hold",
		`UPDATE charter.recorded_change SET new_row = '{}'` + second + rehash:                                            "seal 2 is not the one",
		`DELETE FROM charter.history_seal WHERE position = 1`:                                                            "seal 1 of history was removed",
		`DELETE FROM charter.history_seal WHERE position = 2`:                                                            "seal 2 of history was removed",
		`DELETE FROM charter.history_seal WHERE position = 3`:                                                            "seal 3 of history was removed",
		`INSERT INTO charter.recorded_change SELECT -1, now(), gen_random_uuid(), 'public.claim', 'x', NULL, NULL, '{}'`: "change -1 was inserted",
		`INSERT INTO charter.erased_change SELECT change_id, charter.change_hash(c) FROM charter.recorded_change c` + second +
			`; DELETE FROM charter.recorded_change` + second: "no erasure admits it",
	}
	for _, edit := range []string{
		`changed_at = now()`, `salt = gen_random_uuid()`, `table_name = 'x'`, `login = 'x'`, `principal_id = NULL`, `request_code = ''`,
		`row_key = '{}'`, `former_key = '{}'`, `old_row = NULL`, `new_row = old_row`,
	} {
		tamperings[`UPDATE charter.recorded_change SET `+edit+second] = "seal 2 does not hold"
	}
	for tampering, fault := range tamperings {
		root.Run(t, tampering)
		wantBrokenLog(t, h.auditor, nil, fault)
		root.Run(t, `TRUNCATE charter.recorded_change, charter.history_seal, charter.erased_change;
			INSERT INTO charter.recorded_change TABLE changes; INSERT INTO charter.history_seal TABLE seals`)
	}
	h.wantSealed(t, nil, 5, 0)

	root.Run(t, `INSERT INTO charter.recorded_change SELECT 47000, now(), gen_random_uuid(), 'public.claim', 'x', NULL, NULL, '{}'`)
	h.owner.Run(t, `SELECT charter.chain_log()`)
	if got := verifyLog(t, h.auditor, nil).History; got.Verified != 5 || got.Waiting != 1 {
		t.Errorf("got %+v, want no seal on an id that was never given out", got)
	}
}

func TestRC5_WritersNeverWaitAndLateCommitsAreSealed(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.lia.Run(t, `SET lock_timeout = '20s'`)

	// lee takes an id, and commits after later ones were sealed, and after a seal that could have given up on it.
	h.lee.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; UPDATE claim SET address = 'slow' WHERE id = 1`)
	for n := range 3 {
		h.lia.Run(t, `INSERT INTO visit VALUES ($1, '2027-01-01')`, fmt.Sprint(n))
	}
	h.lee.Run(t, `COMMIT`)
	if got := verifyLog(t, h.auditor, nil); !got.Intact || got.History.Verified != 3 || got.History.Waiting != 1 {
		t.Fatalf("got %+v, want 3 verified and 1 waiting", got)
	}

	// lee holds the turn.
	h.lee.Run(t, `BEGIN; UPDATE claim SET address = 'early' WHERE id = 1; SET CONSTRAINTS ALL IMMEDIATE`)
	h.lia.Run(t, `UPDATE claim SET address = 'meanwhile' WHERE id = 2`)
	h.lee.Run(t, `COMMIT`)

	// lee's snapshot has an old head.
	h.lee.Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE claim SET address = 'old' WHERE id = 1`)
	h.lia.Run(t, `UPDATE claim SET address = 'new' WHERE id = 2`)
	h.lee.Run(t, `COMMIT`)
	head := h.wantSealed(t, nil, 8, 0)

	// However many seals came just before, a large write seals itself.
	h.owner.Run(t, `SELECT setval('charter.seal_clock', date_part('epoch', now())::bigint + 3600)`)
	h.lia.Run(t, `INSERT INTO visit SELECT n, '2029-01-01' FROM generate_series(1, 1000) n`)
	if got := verifyLog(t, h.auditor, head).History; got.Verified != 1008 {
		t.Errorf("got %+v, want 1,008 verified", got)
	}
}

func TestRC5_PruningLeavesARecordThatVerifies(t *testing.T) {
	t.Parallel()
	h := threeWrites(t)
	h.lee.Run(t, `INSERT INTO line VALUES (1, 1, 'x')`)
	h.auditor.Refused(t, denied, `SELECT charter.prune_history(now())`)
	h.owner.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.prune_history(now() + '1 day')`)
	head := h.wantSealed(t, nil, 6, 0)
	const left = `SELECT concat_ws(' ', operation, resource) FROM charter.row_history ORDER BY change_id`

	h.owner.Want(t, "1", `SELECT charter.prune_history(now(), 'line')`)
	h.wantSealed(t, head, 5, 1)

	cut := h.auditor.Text(t, `SELECT changed_at FROM charter.row_history ORDER BY change_id OFFSET 3 LIMIT 1`)
	h.owner.Want(t, "3", `SELECT charter.prune_history($1::text::timestamptz)`, cut)
	h.auditor.Want(t, "update public.claim,delete public.claim", left)
	h.auditor.Refused(t, string(pgcharter.ErrNoHistory), `SELECT charter.row_at('claim', '{"id": 1}', $1::text::timestamptz - interval '1 us')`, cut)
	h.auditor.Want(t, "b", `SELECT charter.row_at('claim', '{"id": 1}', $1::text::timestamptz) ->> 'address'`, cut)
	h.wantSealed(t, head, 2, 2)

	// History outlives the entries that sealed it.
	h.owner.Run(t, `SELECT charter.add_principal('last', true)`)
	h.owner.Run(t, `SELECT charter.prune_log(now())`)
	h.wantSealed(t, nil, 2, 2)
}
