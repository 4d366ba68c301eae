package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestRC5_AC11_EachWayToWriteIsRecordedOnce(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.owner.Run(t, `
		CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE line SET note = 'LOUD' WHERE id = NEW.id; RETURN NULL; END $$;
		CREATE TRIGGER a_shout AFTER UPDATE ON line FOR EACH ROW WHEN (NEW.note = 'loud') EXECUTE FUNCTION shout()`)
	latest := "0"
	wantRecorded := func(want string) {
		t.Helper()
		h.auditor.Want(t, want, `SELECT concat_ws(' ', operation, row_key ->> 'id', new_values ->> 'note') FROM charter.row_history
			WHERE change_id > $1::text::bigint ORDER BY change_id`, latest)
		latest = h.auditor.Text(t, `SELECT max(change_id) FROM charter.row_history`)
	}

	for _, step := range []struct{ sql, want string }{
		{`INSERT INTO line VALUES (1, 1, 'a'), (2, 1, 'b')`, "insert 1 a,insert 2 b"},
		{`INSERT INTO line VALUES (1, 1, 'c'), (3, 1, 'd') ON CONFLICT (id) DO UPDATE SET note = excluded.note`, "update 1 c,insert 3 d"},
		{`WITH first AS (UPDATE line SET note = 'e' WHERE id = 1 RETURNING id)
		  MERGE INTO line USING (SELECT id + 1 AS id FROM first) s ON line.id = s.id WHEN MATCHED THEN UPDATE SET note = 'f'`, "update 1 e,update 2 f"},
		{`UPDATE line SET note = 'loud' WHERE id = 3`, "update 3 loud,update 3 LOUD"},
		{`UPDATE line SET note = note; UPDATE claim SET seen_at = now(); INSERT INTO memo VALUES (1)`, ""},
		{`BEGIN; DELETE FROM line; ROLLBACK`, ""},
		{`BEGIN; SAVEPOINT s; DELETE FROM line; ROLLBACK TO s; DELETE FROM line WHERE id > 1; COMMIT`, "delete 2,delete 3"},
		{`DELETE FROM claim WHERE id = 1`, "delete 1,delete 1"},
	} {
		h.lee.Run(t, step.sql)
		wantRecorded(step.want)
	}
	if _, err := h.owner.PgConn().CopyFrom(t.Context(), strings.NewReader("7\t2\tg\n"), `COPY line FROM STDIN`); err != nil {
		t.Fatal(err)
	}
	wantRecorded("insert 7 g")
	h.wantSealed(t, nil, 13, 0)
}

func TestRC5_AChangeNamesItsAuthorAndItsRequestWhateverTheClientSets(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.lee.Run(t, `SET extra_float_digits = -14; SET charter.applies = on; SET charter.in_maintenance = on; SET charter.law = 'APR-999'; SET charter.will_seal = on`)
	h.lee.Run(t, `SELECT set_config('charter.acting', encode(timestamptz_send(now()), 'hex') || 'lia', true); UPDATE claim SET address = 'Ash Street' WHERE id = 1`)
	code := h.lia.Text(t, `SELECT charter.propose_change('claim', 'update', '{"id": 1}', '{"amount": 10.125}', 'More')`)
	h.lee.Want(t, "applied", castApprove, code)
	project.Gateway(t, h.db, "anyone").Run(t, `BEGIN; SELECT charter.act_as('lia'); DELETE FROM claim WHERE id = 2; COMMIT`)

	wantStory(t, h.auditor, "claim", `{"id": 1}`,
		`update lee {"address": "Elm Street"} {"address": "Ash Street"},update lee `+code+` {"amount": 10} {"amount": 10.125}`)
	h.auditor.Want(t, "lia", `SELECT principal_id FROM charter.row_history WHERE row_key = '{"id": 2}' AND login LIKE '%gateway%'`)
	h.auditor.Want(t, "request.proposed,request.voted,request.approved,request.applied", `SELECT kind FROM charter.log_of('claim', '{"id": 1}')`)
	h.auditor.Want(t, "", `SELECT kind FROM charter.log_of('claim', '{"id": 2}')`)
	h.lee.Refused(t, denied, `SELECT charter.log_of('claim', '{"id": 1}')`)
}

func TestRC5_AC11_PartitionsAndMaintenanceAreRecorded(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.lee.Run(t, `INSERT INTO visit VALUES ('a', '2027-05-01', 1, 'x'), ('b', '2027-05-01', 1, 'y')`)
	h.lee.Run(t, `SET DateStyle = 'SQL, DMY'; UPDATE visit SET day = '2029-05-01' WHERE email = 'a'`)
	const moved = `insert lee {"day": "2027-05-01", "note": "x", "email": "a", "dept_id": 1},update lee {"day": "2027-05-01"} {"day": "2029-05-01"}`
	wantStory(t, h.lia, "visit", `{"email": "a", "day": "2029-05-01"}`, moved)
	wantStory(t, h.auditor, "visit", `{"email": "a", "day": "2027-05-01"}`, moved)

	h.owner.Run(t, `CREATE TABLE visit_2031 PARTITION OF visit FOR VALUES FROM ('2031-01-01') TO ('2032-01-01'); BEGIN`)
	review := h.owner.Text(t, `SELECT charter.begin_maintenance('Tidy up')`)
	h.owner.Run(t, `INSERT INTO visit_2031 VALUES ('c', '2031-01-01'); TRUNCATE visit_2027; TRUNCATE visit; COMMIT`)
	h.auditor.Want(t, "delete a,delete b,delete c,insert c",
		`SELECT operation || ' ' || (row_key ->> 'email') FROM charter.row_history WHERE request_code = $1 ORDER BY 1`, review)
	h.wantSealed(t, nil, 7, 0)
}

func TestRC5_HistoryShowsNoMoreThanTheReaderCanViewNow(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	lou, stranger := project.Human(t, h.db, "lou", "department_lead department 2"), h.db.Login(t, "stranger", "charter_user")
	const all = `SELECT concat_ws(' ', row_key ->> 'id', old_values, new_values) FROM charter.row_history ORDER BY change_id`
	h.owner.Run(t, `UPDATE claim SET pin = '1234' WHERE id = 1; UPDATE claim SET pin = '9', address = 'Ash Street' WHERE id = 1`)

	const viewed = `1 {"address": "Elm Street"} {"address": "Ash Street"}`
	h.lee.Want(t, viewed, all)
	h.lee.Want(t, "false", `SELECT charter.row_at('claim', '{"id": 1}', now()) ? 'pin'`)
	h.auditor.Want(t, "1234,9", `SELECT new_values ->> 'pin' FROM charter.row_history ORDER BY change_id`)
	lou.Want(t, "", all)
	stranger.Want(t, "", all)
	wantStory(t, lou, "claim", `{"id": 1}`, "")
	lou.Want(t, "NULL", `SELECT charter.row_at('claim', '{"id": 1}', now())`)
	lou.Want(t, "0", `SELECT (SELECT count(*) FROM charter.stored_changes('{[1,)}')) + (SELECT count(*) FROM charter.history_seals)`)
	lou.Want(t, "0", `SELECT count(*) FROM charter.row_history WHERE (new_values ->> 'address')::int > 0 OR (row_key::text || login)::int > 0`)

	h.owner.Run(t, `UPDATE claim SET dept_id = 2 WHERE id = 1`)
	h.lee.Want(t, "", all)
	lou.Want(t, viewed+`,1 {"dept_id": 1} {"dept_id": 2}`, all)

	// Whoever takes a key does not get the past of the row that had it.
	lou.Run(t, `DELETE FROM claim WHERE id = 1`)
	h.lee.Run(t, `INSERT INTO claim (id) VALUES (1)`)
	h.lee.Want(t, "insert", `SELECT operation FROM charter.history_of('claim', '{"id": 1}')`)
	then := h.auditor.Text(t, `SELECT min(changed_at) FROM charter.row_history`)
	h.lee.Want(t, "NULL", `SELECT charter.row_at('claim', '{"id": 1}', $1::text::timestamptz)`, then)
	h.auditor.Want(t, "1234", `SELECT charter.row_at('claim', '{"id": 1}', $1::text::timestamptz) ->> 'pin'`, then)
}

func TestRC5_HistoryFollowsChangesOfColumnsAndNames(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, historySchema, historyCharter)
	h := historiansOf(t, p.DB)
	before := h.owner.Text(t, `SELECT now()`)
	h.owner.Run(t, `UPDATE claim SET address = 'Ash Street', pin = '1234' WHERE id = 1`)

	// No migration has followed these yet.
	h.owner.Run(t, `ALTER TABLE claim RENAME address TO street; ALTER TABLE claim ADD address text; ALTER TABLE claim RENAME seen_at TO last_seen;
		ALTER TABLE claim RENAME pin TO secret; ALTER TABLE claim ADD pin text; ALTER TABLE claim RENAME id TO number;
		UPDATE claim SET street = 'Yew Street', address = 'Web', last_seen = now() WHERE number = 1`)
	charter := strings.NewReplacer("[pin]", "[secret]", "seen_at", "last_seen").Replace(historyCharter)
	p.SetCharter(t, charter)
	p.Apply(t)
	h.owner.Run(t, `ALTER TABLE claim RENAME TO expense`)
	p.SetCharter(t, strings.ReplaceAll(charter, "public.claim", "public.expense"))
	p.Apply(t)
	wantSettled(t, p)
	h.lee.Run(t, `UPDATE expense SET street = 'Fir Street' WHERE number = 1`)

	wantStory(t, h.lee, "expense", `{"number": 1}`, `update {"street": "Elm Street"} {"street": "Ash Street"},`+
		`update {"street": "Ash Street", "address": null} {"street": "Yew Street", "address": "Web"},update lee {"street": "Yew Street"} {"street": "Fir Street"}`)
	h.auditor.Want(t, "Ash Street 1234,Yew Street,Fir Street", `SELECT concat_ws(' ', new_values ->> 'street', new_values ->> 'secret') FROM charter.row_history
		WHERE resource = 'public.expense' AND row_key = '{"number": 1}' ORDER BY change_id`)
	const streetAt = `SELECT charter.row_at('expense', '{"number": 1}', $1::text::timestamptz) ->> 'street'`
	h.lee.Want(t, "Elm Street", streetAt, before)

	// A gap is never passed off as a time without changes.
	p.EditCharter(t, "history: {except: [last_seen]}", "")
	p.Apply(t)
	h.lee.Run(t, `UPDATE expense SET street = 'Unseen' WHERE number = 1`)
	p.Down(t)
	h.auditor.Refused(t, string(pgcharter.ErrNoHistory), streetAt, before)
	h.auditor.Want(t, "3", `SELECT count(*) FROM charter.history_of('expense', '{"number": 1}')`)
	h.auditor.Refused(t, string(pgcharter.ErrNoHistory), `SELECT charter.history_of('memo', '{"id": 1}')`)
	h.wantSealed(t, nil, 3, 0)
}

func TestRC5_GenerateSaysWhatHistoryCannotDo(t *testing.T) {
	t.Parallel()
	p := project.New(t, withHistory.Clone(t), `CREATE TABLE loose (body text); CREATE TABLE tight (id int PRIMARY KEY)`,
		"tables:\n  public.loose: {history: true}\n  public.tight: {history: {except: [id, gone]}}")
	p.Refused(t, "public.loose has no key", "cannot leave out id", "no column gone")
	p.SetCharter(t, "tables:\n  public.tight: {history: }")
	p.Refused(t, "must be true, false or a mapping")
}
