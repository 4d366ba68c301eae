package invariants

import "testing"

// brokenStories lists the claims whose changes do not each begin where the last ended, or do not end at the row as it is.
const brokenStories = `
WITH step AS (
    SELECT c.change_id, side.* FROM charter.recorded_change c,
    LATERAL (VALUES (c.old_row -> 'id', 1, c.old_row, NULL), (c.new_row -> 'id', 2, NULL, c.new_row)) side (id, place, took, left_behind)
    WHERE c.table_name = 'public.claim' AND side.id IS NOT NULL
    UNION ALL SELECT NULL, to_jsonb(t.id), 1, to_jsonb(t) - 'seen_at', NULL FROM claim t
    UNION ALL SELECT NULL, c.row_key -> 'id', 2, NULL, NULL FROM charter.recorded_change c WHERE c.table_name = 'public.claim' GROUP BY 2
)
SELECT DISTINCT id FROM (SELECT id, took, lag(left_behind) OVER (PARTITION BY id ORDER BY change_id, place) AS found FROM step) s
WHERE took IS DISTINCT FROM found AND id::int > 2`

func TestRC5_AC11_AStatementsChangesAreAllRecordedInOrder(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))

	// The work for each statement is not done for each row, except on servers whose transition tables lose rows.
	const lookups = `SELECT seq_scan + idx_scan FROM pg_stat_xact_user_tables WHERE relname = 'login_registry'`
	h.owner.Run(t, `BEGIN`)
	start := h.owner.Text(t, lookups)
	h.owner.Run(t, `INSERT INTO claim (id, address) SELECT n, repeat('x', 300) FROM generate_series(1001, 1600) n;
		UPDATE claim SET address = id WHERE id > 1000`)
	h.owner.Want(t, "true", `SELECT (`+lookups+`) - $1::text::bigint < 100
		OR current_setting('server_version_num')::int <@ '{[,150016),[160000,160012),[170000,170008),[180000,180002)}'::int4multirange`, start)
	h.owner.Run(t, `COMMIT`)
	h.owner.Want(t, "", brokenStories)
	h.owner.Want(t, "1200", `SELECT count(DISTINCT salt) FROM charter.recorded_change`)
	h.wantSealed(t, nil, 1200, 0)

	const loud = `CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE claim SET address = 'LOUD' WHERE address = 'loud'; RETURN NULL; END $$;`
	for name, sql := range map[string]string{
		"an upsert": `INSERT INTO claim (id) VALUES (7), (1001), (8), (1002) ON CONFLICT (id) DO UPDATE SET address = 'again'`,
		"a merge": `MERGE INTO claim USING (VALUES (7), (1001), (8), (1002), (1003)) s (id) ON claim.id = s.id
			WHEN MATCHED AND s.id = 1003 THEN DELETE WHEN MATCHED THEN UPDATE SET address = 'merged' WHEN NOT MATCHED THEN INSERT (id) VALUES (s.id)`,
		"a merge beside a CTE": `WITH u AS (UPDATE claim SET address = 'a' WHERE id = 1001)
			MERGE INTO claim USING (VALUES (1002)) s (id) ON claim.id = s.id WHEN MATCHED THEN UPDATE SET address = 'b'`,
		"a deleted key that is taken": `WITH d AS (DELETE FROM claim WHERE id IN (1001, 1002) RETURNING id) INSERT INTO claim (id) SELECT (SELECT id FROM d LIMIT 1)`,
		"a changed key that is taken": `WITH u AS (UPDATE claim SET id = id - 990 WHERE id IN (1001, 1002) RETURNING id) INSERT INTO claim (id) SELECT (SELECT id + 990 FROM u LIMIT 1)`,
		"some keys that change":       `UPDATE claim SET id = CASE id WHEN 1002 THEN 7 ELSE id END, address = 'some' WHERE id IN (1001, 1002, 1003)`,
		"a row trigger": loud + `CREATE TRIGGER shout AFTER UPDATE ON claim FOR EACH ROW WHEN (NEW.address = 'loud') EXECUTE FUNCTION shout();
			UPDATE claim SET address = 'loud' WHERE id = 1001; UPDATE claim SET address = 'loud', id = 7 WHERE id = 1002`,
		"a statement trigger": loud + `CREATE TRIGGER shout AFTER UPDATE ON claim WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION shout();
			INSERT INTO claim (id, address) VALUES (7, 'loud') ON CONFLICT (id) DO UPDATE SET address = 'never'`,
		"two cascades": `CREATE TABLE tag (name text PRIMARY KEY); INSERT INTO tag VALUES ('a'), ('b'), ('c');
			INSERT INTO claim (id, pin, created_by) VALUES (7, 'a', 'b'), (8, 'c', NULL);
			ALTER TABLE claim ADD FOREIGN KEY (pin) REFERENCES tag ON DELETE SET NULL, ADD FOREIGN KEY (created_by) REFERENCES tag ON DELETE CASCADE NOT VALID;
			DELETE FROM tag`,
		"a child": `CREATE TABLE heir () INHERITS (claim); SELECT charter.close_partitions('claim');
			INSERT INTO heir (id) VALUES (7); UPDATE claim SET address = 'both' WHERE id IN (7, 1001)`,
		"a parent":       `CREATE TABLE elder (id int, address text); ALTER TABLE claim INHERIT elder; UPDATE elder SET address = 'above' WHERE id = 1001`,
		"a lost trigger": `DROP TRIGGER "!charter_batch_update" ON claim; INSERT INTO claim (id) VALUES (7); UPDATE claim SET address = 'kept' WHERE id = 7`,
	} {
		t.Run(name, func(t *testing.T) {
			defer h.owner.Run(t, `ROLLBACK`)
			h.owner.Run(t, `BEGIN; SELECT charter.begin_maintenance('Try'); `+sql)
			h.owner.Want(t, "", brokenStories)
		})
	}
}
