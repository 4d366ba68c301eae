package invariants

import "testing"

func TestRC5_ANestedChangeFollowsTheOneThatItOvertook(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.owner.Run(t, `INSERT INTO claim (id, address) VALUES (11, 'a'), (12, 'a');
		CREATE FUNCTION run(sql text) RETURNS int LANGUAGE plpgsql AS $$ BEGIN EXECUTE sql; RETURN 1; EXCEPTION WHEN division_by_zero THEN RETURN 0; END $$;
		CREATE FUNCTION fire() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN EXECUTE TG_ARGV[0]; RETURN NEW; END $$`)

	const (
		touch   = `UPDATE claim SET address = address || '+' WHERE id = 11`
		both    = `UPDATE claim SET address = 'b' WHERE id IN (11, 12)`
		update  = `UPDATE claim SET address = 'b' WHERE id = 11`
		remove  = `DELETE FROM claim WHERE id = 11`
		restore = `INSERT INTO claim (id, address) VALUES (11, 'a')`
	)
	nest := func(outer, inner string) string { return outer + ` RETURNING run($n$` + inner + `$n$)` }
	fire := func(when, condition, sql string) string {
		return `CREATE TRIGGER fire ` + when + ` ON claim FOR EACH ROW WHEN (pg_trigger_depth() = 0 AND ` + condition + `) EXECUTE FUNCTION fire($n$` + sql + `$n$);`
	}
	for name, sql := range map[string]string{
		"a CTE":                   `WITH x AS (` + update + ` RETURNING id) SELECT run($n$` + touch + `$n$) FROM x`,
		"an insert":               nest(`INSERT INTO claim (id) VALUES (7), (8)`, `UPDATE claim SET address = concat(address, '+') WHERE id IN (7, 8)`),
		"two levels":              nest(update, touch+` RETURNING run($m$`+touch+`$m$)`),
		"there and back":          nest(update, `UPDATE claim SET address = 'a' WHERE id = 11`),
		"an insert undone":        nest(`INSERT INTO claim (id) VALUES (7)`, `DELETE FROM claim WHERE id = 7`),
		"a delete undone":         nest(remove, restore),
		"a key taken":             nest(`UPDATE claim SET id = 7 WHERE id = 11`, restore+`; UPDATE claim SET address = 'c' WHERE id = 7`),
		"a savepoint":             nest(update, touch+`; SELECT run($m$`+touch+`; SELECT 1 / 0$m$); `+touch),
		"a row replaced":          fire("BEFORE INSERT", "true", remove) + restore,
		"a row replaced, touched": fire("BEFORE INSERT", "true", remove) + nest(restore, touch),
		"an earlier row":          fire("BEFORE UPDATE", "NEW.id = 12", touch) + both,
		"a later row":             fire("AFTER UPDATE", "NEW.id = 11", `UPDATE claim SET address = 'c' WHERE id = 12`) + both,
		"a later row deleted":     fire("AFTER UPDATE", "NEW.id = 11", `DELETE FROM claim WHERE id = 12`) + both,
		"keys that pass on": fire("AFTER UPDATE", "NEW.id = 11",
			`UPDATE claim SET id = 7 WHERE id = 12; UPDATE claim SET id = 12 WHERE id = 11; UPDATE claim SET address = 'c' WHERE id IN (7, 12)`) + both,
		"an upsert": nest(`INSERT INTO claim (id) VALUES (11), (7), (8) ON CONFLICT (id) DO UPDATE SET address = 'b'`,
			`UPDATE claim SET address = concat(address, '+') WHERE id IN (7, 11)`),
		"a key used again":      nest(`WITH d AS (`+remove+` RETURNING id) INSERT INTO claim (id, address) SELECT id, 'b' FROM d`, touch),
		"a row made again":      nest(`WITH d AS (`+remove+` RETURNING id) INSERT INTO claim (id, address) SELECT id, 'a' FROM d`, touch),
		"a key inserted thrice": fire("BEFORE INSERT", "true", remove) + `INSERT INTO claim (id, address) VALUES (11, 'b'), (11, 'c'), (11, 'd')`,
		"a loop":                `DO $$ BEGIN FOR i IN 1 .. 6 LOOP UPDATE claim SET address = chr(97 + i % 2) WHERE id = 11; END LOOP; END $$`,
	} {
		for _, isolation := range []string{"READ COMMITTED", "REPEATABLE READ"} {
			t.Run(name+"/"+isolation, func(t *testing.T) {
				defer h.owner.Run(t, `ROLLBACK`)
				h.owner.Run(t, `BEGIN ISOLATION LEVEL `+isolation+`; SELECT charter.begin_maintenance('Try'); `+sql)
				h.owner.Want(t, "", brokenStories)
			})
		}
	}

	h.lee.Run(t, nest(update, touch))
	h.lee.Want(t, "a b b+", `SELECT string_agg(new_values ->> 'address', ' ') FROM charter.history_of('claim', '{"id": 11}')`)
	h.lee.Want(t, "b+", `SELECT charter.row_at('claim', '{"id": 11}', now()) ->> 'address'`)
	head := h.wantSealed(t, nil, 4, 0)

	// What a seal covers stays where it is.
	h.owner.Run(t, nest(update, touch+`; SELECT charter.chain_log()`))
	h.wantSealed(t, head, 6, 0)

	// A move between partitions.
	h.owner.Run(t, `INSERT INTO visit (email, day, note) VALUES ('x', '2026-01-01', 'a');`+
		nest(`UPDATE visit SET day = '2027-01-01', note = 'b'`, `UPDATE visit SET note = 'c'`))
	h.lee.Want(t, "a b c", `SELECT string_agg(new_values ->> 'note', ' ') FROM charter.history_of('visit', '{"email": "x", "day": "2027-01-01"}')`)

	// Statements that merely follow each other search no row's past.
	const searches = `SELECT pg_stat_get_xact_numscans('charter.change_by_key'::regclass)`
	h.owner.Run(t, `BEGIN`)
	start := h.owner.Text(t, searches)
	h.owner.Run(t, `DO $$ BEGIN FOR i IN 1 .. 3 LOOP `+touch+`; `+remove+`; `+restore+`; END LOOP; END $$`)
	h.owner.Want(t, start, searches)
	h.owner.Run(t, `ROLLBACK`)
}
