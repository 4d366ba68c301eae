package invariants

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// dumpOf is all that a backup of the database would hold.
func dumpOf(t *testing.T, db *harness.DB) string {
	t.Helper()
	return runProgram(t, filepath.Join(dumpingBinaries(t), "pg_dump"), "--data-only", "--disable-triggers", db.SuperuserURL())
}

func wantInDump(t *testing.T, db *harness.DB, isThere bool, phrases ...string) {
	t.Helper()
	dump := dumpOf(t, db)
	for _, phrase := range phrases {
		if at := strings.Index(dump, phrase); isThere && at < 0 {
			t.Errorf("the dump lacks %q", phrase)
		} else if !isThere && at >= 0 {
			t.Errorf("the dump has %q in: %s", phrase, dump[max(at-200, 0):min(at+100, len(dump))])
		}
	}
}

// readsRequests fails if a request that was emptied breaks a view.
func readsRequests(t *testing.T, readers ...*harness.Conn) {
	t.Helper()
	for _, reader := range readers {
		reader.Run(t, `SELECT * FROM charter.requests; SELECT * FROM charter.request_rows; SELECT * FROM charter.request_changes; SELECT * FROM charter.inbox;
			SELECT * FROM charter.votes; SELECT * FROM charter.comments; SELECT charter.request_children(request_code) FROM charter.requests`)
	}
}

func TestRC6_NoValueOfAnErasedRowIsLeftInADump(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	const (
		propose = `SELECT charter.propose_changes($1, $2, idempotency_key => $3, replaces => nullif($4, ''))`
		visit   = `{"table": "visit", "operation": "insert", "values": {"email": "zed@secret", "day": "2027-01-01", "note": "secret note"}}`
		other   = `{"table": "claim", "operation": "update", "key": {"id": 2}, "values": {"address": "Kept Street"}}`
		key     = `{"email": "zed@secret", "day": "2027-01-01"}`
	)
	first := h.lee.Text(t, propose, `[`+strings.Replace(visit, "2027-01-01", "2027-01-02", 1)+`]`, "secret reason", "secret key 1", "")
	second := h.lee.Text(t, propose, `[`+other+`,`+visit+`]`, "secret reason", "secret key 2", first)
	h.lia.Run(t, `SELECT charter.comment($1, 'secret comment'), charter.vote($1, 'approve', 'secret vote')`, second)
	h.lee.Run(t, `UPDATE visit SET note = 'secret edit'`)
	h.lee.Run(t, `SELECT charter.escalate('visit', 'secret escalation', $1), charter.escalate_request($2, 'secret too')`, key, second)
	open := h.lee.Text(t, `SELECT charter.propose_change('visit', 'update', $1, '{"note": "secret plan"}', 'secret why')`, key)
	h.lee.Run(t, `UPDATE visit SET day = '2029-01-01'`)
	h.lee.Run(t, `DELETE FROM visit`)
	head := h.wantSealed(t, nil, 5, 0)
	salts := h.owner.Texts(t, `SELECT salt::text FROM charter.approval_requests UNION ALL SELECT salt::text FROM charter.recorded_change WHERE table_name = 'public.visit'
		UNION ALL SELECT encode(input_digest, 'hex') FROM charter.approval_requests WHERE input_digest IS NOT NULL`)
	wantInDump(t, h.db, true, append(salts, "secret comment", "secret vote", "secret edit", "secret plan", "secret too")...)

	h.owner.Want(t, "9", `SELECT charter.erase('visit', '{"email": "zed@secret", "day": "2029-01-01"}', 'Asked for')`)
	wantInDump(t, h.db, false, append(salts, "secret", "2029-01-01")...)
	h.wantSealed(t, head, 1, 4)
	h.auditor.Want(t, "Kept Street,NULL", `SELECT new_values ->> 'address' FROM charter.request_rows WHERE request_code = $1 ORDER BY row_number`, second)
	h.auditor.Want(t, "withdrawn,applied,withdrawn", `SELECT status FROM charter.requests WHERE request_code IN ($1, $2, $3) ORDER BY request_id`, first, second, open)
	h.auditor.Want(t, "public.visit Asked for", `SELECT subject || ' ' || (details ->> 'reason') FROM charter.changelog WHERE kind = 'row.erased'`)
	readsRequests(t, h.lee, h.lia, h.auditor)
	runCommand(t, h.owner, "show", second)
	runCommand(t, h.owner, "show", open)
	h.owner.Refused(t, string(pgcharter.ErrImmutable), `UPDATE charter.approval_requests SET reason = ''`)
}

func TestRC6_NoDigestOrCascadeGivesAChildRowAway(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.lee.Run(t, `INSERT INTO line VALUES (777001, 1, 'secret'), (5, 2, 'kept')`)
	for _, change := range []string{`'update', '{"id": 1}', '{"amount": 1}'`, `'update', '{"id": 2}', '{"amount": 2}'`, `'delete', '{"id": 1}', NULL`} {
		h.lia.Want(t, "applied", castApprove, h.lee.Text(t, `SELECT charter.propose_change('claim', `+change+`, 'Why')`))
	}
	digests := h.owner.Texts(t, `SELECT payload ->> 'children' FROM charter.approval_requests ORDER BY request_id`)
	wantInDump(t, h.db, true, "777001", digests[0])

	h.owner.Run(t, `SELECT charter.erase('line', '{"id": 777001}', 'Asked for')`)
	wantInDump(t, h.db, false, "777001", "secret", digests[0], digests[2])
	wantInDump(t, h.db, true, "Elm Street", digests[1])

	mark := h.owner.Text(t, `SELECT encode(charter.key_digest('{"id": "1"}'), 'hex')`)
	h.owner.Run(t, `SELECT charter.erase('claim', '[{"id": 1}]', 'Asked for')`)
	wantInDump(t, h.db, false, "Elm Street", mark)
	readsRequests(t, h.lee, h.auditor)
}

func TestRC6_AP17_TheOtherRowsOfARequestShowAsBefore(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.owner.Run(t, `UPDATE claim SET pin = '1234'`)
	h.lia.Want(t, "applied", castApprove, h.lee.Text(t, `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object(
		'table', 'claim', 'operation', 'update', 'key', jsonb_build_object('id', n), 'values', '{"amount": 5}'::jsonb)), 'Why') FROM generate_series(1, 2) n`))
	const second = `SELECT r::text FROM charter.request_rows r WHERE row_number = 2`
	before := h.lee.Text(t, second)

	h.owner.Run(t, `SELECT charter.erase('claim', '{"id": 1}', 'Asked for')`)
	h.lee.Want(t, before, second)
	h.lee.Want(t, "true {}", `SELECT shows_values || ' ' || columns::text FROM charter.request_rows WHERE row_number = 1`)
}

func TestRC6_ARequestThatNoKeyLeadsToIsErasedByItsCode(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	code := h.lee.Text(t, `SELECT charter.propose_change('memo', 'insert', NULL, '{"id": 1, "body": "secret"}', 'secret')`)
	const erase = `SELECT charter.erase('charter.requests', jsonb_build_object('request_code', $1::text), 'Asked for')`
	h.owner.Refused(t, string(pgcharter.ErrRequestOpen), erase, code)
	h.lia.Run(t, `SELECT charter.vote($1, 'reject', 'secret')`, code)
	h.owner.Want(t, "1", erase, code)
	wantInDump(t, h.db, false, "secret")
}

func TestRC6_ABadErasureChangesNothing(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.lee.Run(t, `UPDATE claim SET address = 'Ash Street'`)
	before := kitContents(t, h.db)

	const erase = `SELECT charter.erase($1, $2, $3)`
	h.lee.Refused(t, denied, erase, "claim", `{"id": 1}`, "Why")
	h.auditor.Refused(t, denied, erase, "claim", `{"id": 1}`, "Why")
	h.owner.Refused(t, string(pgcharter.ErrNoSuchRow), erase, "claim", `[{"id": 1}, {"id": 9}]`, "Why")
	h.owner.Refused(t, string(pgcharter.ErrUnknownResource), erase, "claims", `{"id": 1}`, "Why")
	h.owner.Refused(t, string(pgcharter.ErrUnknownRequest), erase, "charter.requests", `{"id": 1}`, "Why")
	for _, key := range []string{`[]`, `{}`, `1`, `{"id": "x"}`, `{"address": "Ash Street"}`} {
		h.owner.Refused(t, string(pgcharter.ErrInvalidArgument), erase, "claim", key, "Why")
	}
	h.owner.Refused(t, string(pgcharter.ErrInvalidArgument), erase, "claim", `{"id": 1}`, " ")
	if kitContents(t, h.db) != before {
		t.Error("a refused erasure changed the kit's tables")
	}

	h.owner.Run(t, erase, "claim", `{"id": 1}`, "Why")
	if said := strings.Join(h.owner.Notices(), "\n"); !strings.Contains(said, "still has 1 of these rows") || !strings.Contains(said, "public.line keep their own") {
		t.Errorf("it does not say what remains: %s", said)
	}
}

func TestRC6_ARequestMadeWithVersion1IsErased(t *testing.T) {
	t.Parallel()
	p := releasedProject(t, "kit_v1", 1)
	owner, lee := p.DB.Owner(t), project.Human(t, p.DB, "lee", "department_lead department 1")
	owner.Run(t, `INSERT INTO expense (id, title, amount, dept_id, created_by) VALUES (1, 'secret trip', 1, 1, 'secret person')`)
	code := project.Agent(t, p.DB, "bot", "ai_agent department 1").Text(t,
		`SELECT charter.propose_change('expense', 'update', '{"id": 1}', '{"iban": "secret iban"}', 'secret reason', 'secret key')`)
	lee.Want(t, "applied", `SELECT charter.vote($1, 'approve', 'secret vote')`, code)
	head := verifyLog(t, owner, nil).Head

	p.Apply(t)
	owner.Run(t, `BEGIN; SELECT charter.begin_maintenance('Erasure'); DELETE FROM expense; SELECT charter.erase('expense', '{"id": 1}', 'Asked for'); COMMIT`)
	wantInDump(t, p.DB, false, "secret")
	if report := verifyLog(t, owner, head); !report.Intact {
		t.Error(report.Fault)
	}
	readsRequests(t, lee, owner)
}
