package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestGV1_TheFourActionsAreHighReservedAndNeverAdd(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSeated)
	for _, action := range []string{"assign_governance_owner", "grant_governance_exception", "delegate_authority", "assign_axis_owner"} {
		g.want("high high reserved", `SELECT concat_ws(' ', risk, rule_code, status) FROM charter.action_types WHERE action_code = $1`, action)
		g.refusedCall("cora", pgcharter.ErrHandlerUnimplemented, `SELECT charter.propose($1, '{}')`, action)
		if action != "assign_governance_owner" {
			g.admin.Run(t, `SELECT charter.activate_handler($1)`, action)
			g.refusedCall("cora", pgcharter.ErrInvalidArgument, `SELECT charter.propose($1, '{}', 'add')`, action)
		}
	}

	g.admin.Run(t, `SELECT charter.seal()`)
	request := g.endorse(g.text("cora", `SELECT charter.propose('activate_handler', '{"action_code": "assign_governance_owner"}')`))
	g.decide(request, "pending")
	g.refused("cora", pgcharter.ErrHandlerUnimplemented, ticketOwner("health", "OPS"))
	g.text("sov", govVote, request)

	g.refusedCall("cora", pgcharter.ErrInvalidArgument, `SELECT charter.propose('assign_governance_owner', $1, 'add')`, ticketOwner("health", "OPS"))
	g.pass("cora", ticketOwner("health", "OPS"), "applied")
}

func TestGV1_PayloadsAreCheckedWhenProposedAndWhenApplied(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	const want = "action must be delegate_authority; end_state_plan is empty; expiry must be an ISO 8601 time with an offset, such as " +
		"2030-01-31T12:00:00Z; from_owner_gov_code is missing; object_ref must be a string; rationale is empty; rationle is unknown; " +
		"scope must be approval or audit or execution or health or policy or render; to_delegate_gov_code must be at most 500 bytes"
	if got := g.refusedCall("cora", pgcharter.ErrBadPayload, `SELECT charter.propose('delegate_authority', $1)`,
		`{"action": "other", "object_type": "table", "object_ref": 7, "scope": "all", "to_delegate_gov_code": " NEW", "expiry": "01/02/2099",
		  "end_state_plan": " ", "rationale": null, "rationle": "x", "owner_kind": null}`); !strings.Contains(got, want) {
		t.Fatalf("got  %s\nwant %s", got, want)
	}

	request := g.endorse(g.propose("cora", ticketOwner("health", "DATA")))
	g.pass("cora", pgcharter.ChangeAgency{GovCode: "DATA", Status: "retired", Rationale: "Merged."}, "applied")
	g.decide(request, "failed")
	g.want("NULL", ticketOwnerOf, "health")
}

func TestGV2_GV10_AnOwnerIsAssignedLoggedAndAnnounced(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.sweep()
	g.sweep()
	const gaps = `SELECT details ->> 'scope' FROM charter.open_issues WHERE issue_type = 'OWNER_GAP' AND subject = 'table public.ticket' ORDER BY 1`
	g.want("approval,audit,execution,health,policy,render", gaps)
	g.want("true", `SELECT count(*) = 6 * (SELECT count(*) FROM charter.objects) FROM charter.issues`)

	spelt := ticketOwner("health", "OPS")
	spelt.ObjectRef = `"ticket"`
	request := g.pass("ann", spelt, "applied")
	g.want("OPS", ticketOwnerOf, "health")
	g.want(request, `SELECT details ->> 'request_code' FROM charter.changelog WHERE kind = 'owner.assigned'`)
	g.wantEvents("owner.assigned")
	g.want("approval,audit,execution,policy,render", gaps)
	g.sweep()
	g.want("approval,audit,execution,policy,render", gaps)
	g.want("5", `SELECT count(issue_id) FROM charter.owner_gaps WHERE object_ref = 'public.ticket'`)
}

func TestGV2_ASecondOwnerConflictsUnlessItNamesTheFirst(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	second := ticketOwner("health", "DATA")
	second.SupersedesOwnerGovCode = "OPS"
	g.refused("ann", pgcharter.ErrNotTheOwner, second)
	g.pass("ann", ticketOwner("health", "OPS"), "applied")
	g.refused("ann", pgcharter.ErrAlreadyExists, ticketOwner("health", "OPS"))

	if outcome := g.outcome(g.pass("ann", ticketOwner("health", "DATA"), "failed")); !strings.Contains(outcome, "governance.owner.conflict") {
		t.Fatalf("failed with %q", outcome)
	}
	if notices := strings.Join(g.gateway.Notices(), "\n"); strings.Count(notices, "this request will fail") != 1 {
		t.Fatalf("the proposer was told %q", notices)
	}
	g.wantEvents("owner.assigned,owner.conflict")

	supporter := ticketOwner("health", "COUNCIL")
	supporter.OwnerKind = "supporting"
	g.pass("ann", supporter, "applied")
	g.want("OPS", ticketOwnerOf, "health")

	before := g.admin.Text(t, `SELECT clock_timestamp()::text`)
	g.pass("ann", second, "applied")
	g.want("OPS t,COUNCIL f,DATA f", `SELECT concat_ws(' ', owner_gov_code, ended_at IS NOT NULL) FROM charter.ownership_history ORDER BY ownership_id`)
	g.want("DATA", `SELECT owner_gov_code FROM charter.effective_owners`)
	g.want("OPS", `SELECT owner_gov_code FROM charter.owners_at($1::text::timestamptz)`, before)

	g.admin.Refused(t, "23505", `UPDATE charter.governance_object_ownership SET ended_at = NULL`)
	g.admin.Refused(t, string(pgcharter.ErrImmutable), `DELETE FROM charter.governance_object_ownership`)
}

func TestGV2_TwoRequestsDecidedAtOnceLeaveOneOwner(t *testing.T) {
	t.Parallel()
	for _, level := range []string{"READ COMMITTED", "REPEATABLE READ"} {
		t.Run(level, func(t *testing.T) {
			t.Parallel()
			g := newGov(t, govSealed)
			first, second := g.endorse(g.propose("ann", ticketOwner("health", "OPS"))), g.endorse(g.propose("ann", ticketOwner("health", "DATA")))
			one, other := g.gateway.Again(t), g.gateway.Again(t)
			for _, conn := range []*harness.Conn{one, other} {
				conn.Run(t, `BEGIN ISOLATION LEVEL `+level+`; SELECT charter.act_as('pres')`)
			}

			one.Want(t, "applied", govVote, first)
			vote := other.Start(t, govVote, second)
			vote.WaitBlocked(t)
			one.Run(t, `COMMIT`)
			err := vote.Wait(t)
			other.Run(t, `COMMIT`)
			if level == "REPEATABLE READ" && harness.SQLState(err) == "40001" {
				g.decide(second, "failed")
			} else if err != nil {
				t.Fatal(err)
			}

			g.want("failed", `SELECT charter.request_status($1)`, second)
			g.want("OPS", `SELECT owner_gov_code FROM charter.ownership_history`)
			g.wantEvents("owner.assigned,owner.conflict")
		})
	}
}

func TestGV3_OwnersAreActiveAndRequestersAreHumansOrTheScanner(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.refused("ann", pgcharter.ErrUnknownAgency, ticketOwner("health", "NOBODY"))
	g.refused("ann", pgcharter.ErrAgencyNotActive, ticketOwner("health", "NEW"), "a draft")
	g.refused("ann", pgcharter.ErrAgencyNotActive, ticketOwner("health", "OLD"), "retired")
	g.refused("bot", pgcharter.ErrDenied, ticketOwner("health", "OPS"))
	stranger := ticketOwner("health", "OPS")
	stranger.ObjectRef = "public.ticket; --"
	g.refused("ann", pgcharter.ErrUnknownObject, stranger)

	g.pass("scanbot", ticketOwner("health", "OPS"), "applied")
	g.refused("ann", pgcharter.ErrAgencyInUse, pgcharter.ChangeAgency{GovCode: "OPS", Status: "retired", Rationale: "Closed."}, "health of table public.ticket")

	outsider := g.db.Login(t, "outsider", "charter_user", "charter_admin")
	outsider.Want(t, "0", `SELECT count(*) FROM (SELECT FROM charter.agencies UNION ALL SELECT FROM charter.objects UNION ALL SELECT FROM charter.axis_list
		UNION ALL SELECT FROM charter.effective_owners UNION ALL SELECT FROM charter.ownership_history UNION ALL SELECT FROM charter.owner_gaps) seen`)
	outsider.Refused(t, denied, ticketOwnerOf, "health")
	outsider.Refused(t, denied, `SELECT charter.sweep()`)
}

func TestGV3_AfterTheSealAgenciesAndAxesChangeByRequest(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	for _, call := range []string{
		`add_agency('X', 'X')`, `appoint_agency('OPS', 'council')`, `add_speaker('COUNCIL', 'ann')`, `remove_speaker('COUNCIL', 'cora')`,
		`add_axis('x', 'y')`, `register_object('report', 'x')`,
	} {
		g.admin.Refused(t, string(pgcharter.ErrSealed), `SELECT charter.`+call)
	}

	board := pgcharter.ChangeAgency{GovCode: "BOARD", Duty: "council", AddSpeakers: []string{"ann", "otto"}, Rationale: "Elected."}
	g.refused("ann", pgcharter.ErrUnknownAgency, board)
	board.Name = "The board"
	g.refused("bot", pgcharter.ErrDenied, board)
	g.pass("ann", board, "applied")
	g.pass("ann", pgcharter.ChangeAgency{GovCode: "BOARD", RemoveSpeakers: []string{"otto"}, Rationale: "Left."}, "applied")
	g.want("BOARD The board active {ann}", `SELECT concat_ws(' ', gov_code, name, status, speakers) FROM charter.agencies WHERE duty = 'council'`)
}

func TestGV4_ObjectsAreBornByRequestWithCodesThatOutgrow999(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSeated)
	g.admin.Run(t, `SELECT charter.register_object('report', 'r' || n) FROM generate_series(1, 999) n`)
	g.want("REP-001,REP-999", `SELECT charter.register_object('report', ref) FROM unnest('{r1,r999}'::text[]) ref`)
	g.admin.Refused(t, string(pgcharter.ErrUnknownObject), `SELECT charter.register_object('table', 'public.missing')`)
	g.admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.register_object('role', 'missing')`)
	g.admin.Run(t, `SELECT charter.seal()`)

	birth := pgcharter.RegisterObject{ObjectType: "repository", ObjectRef: "docs", Rationale: "New."}
	const born = `SELECT concat_ws(' ', catalog_code, origin, request_code, retired_at IS NULL) FROM charter.objects WHERE object_ref = 'docs'`
	request := g.propose("ann", birth)
	g.want("", born)
	g.decide(request, "applied")
	g.want("REP-1000 request "+request+" t", born)
	g.refused("ann", pgcharter.ErrAlreadyExists, birth, "REP-1000")

	g.pass("ann", pgcharter.RetireObject(birth), "applied")
	g.want("REP-1000 request "+request+" f", born)
	g.refused("ann", pgcharter.ErrInvalidArgument, pgcharter.RetireObject{ObjectType: "table", ObjectRef: "ticket", Rationale: "Hide it."})
}

func TestGV4_ACodeNamesItsObjectAndTheKitsTablesAreOne(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	byCode := ticketOwner("health", "OPS")
	byCode.ObjectRef = g.admin.Text(t, `SELECT catalog_code FROM charter.objects WHERE object_ref = 'public.ticket'`)
	g.pass("ann", byCode, "applied")
	g.want("OPS", ticketOwnerOf, "health")
	g.want("OPS", `SELECT charter.owner_of('table', $1, 'health')`, byCode.ObjectRef)
	byCode.ObjectType = "role"
	g.refused("ann", pgcharter.ErrUnknownObject, byCode, "that code has object_type table")

	law := pgcharter.RegisterObject{ObjectType: "law", ObjectRef: "LAW-001", Rationale: "By its code."}
	g.refused("ann", pgcharter.ErrAlreadyExists, law)
	g.pass("ann", pgcharter.RetireObject(law), "applied")
	g.decide(g.propose("ann", law), "applied")
	g.want("LAW-001 topics t", `SELECT concat_ws(' ', catalog_code, object_ref, retired_at IS NULL) FROM charter.objects WHERE object_type = 'law'`)

	kit := ticketOwner("audit", "DATA")
	kit.ObjectType, kit.ObjectRef = "kit", "charter"
	g.pass("ann", kit, "applied")
	g.want("DATA", `SELECT DISTINCT charter.owner_of('table', 'charter.' || tablename, 'audit') FROM pg_tables WHERE schemaname = 'charter'`)
	const kitFingerprint = `SELECT charter.fingerprint_of(catalog_code) FROM charter.objects WHERE object_type = 'kit'`
	before := g.admin.Text(t, kitFingerprint)
	g.admin.Run(t, `GRANT SELECT ON charter.verb TO PUBLIC`)
	if g.admin.Text(t, kitFingerprint) == before {
		t.Fatal("a grant on one of the kit's tables left its fingerprint as it was")
	}
}

func TestGV10_NoGapOpensBeforeAnAgencyIsFounded(t *testing.T) {
	t.Parallel()
	admin := tickets.Clone(t).Owner(t)
	admin.Want(t, "0", `SELECT gaps_opened FROM charter.sweep()`)
	admin.Want(t, "0", `SELECT count(*) FROM charter.issues`)
	admin.Run(t, `SELECT charter.add_agency('OPS', 'Operations')`)
	admin.Want(t, "true", `SELECT gaps_opened > 0 FROM charter.sweep()`)
	admin.Want(t, "6", `SELECT count(*) FROM charter.findings WHERE object_ref LIKE 'charter%'`)
}

func TestGV4_MigrationsRegisterTheirObjectsAndKeepTheCodes(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE "Order Line" (id int PRIMARY KEY); CREATE TABLE zone (id int PRIMARY KEY)`, `
tables: {'"Order Line"': {}, zone: {}}
roles:
  clerk: {permissions: [{verb: view, resource: zone}, {verb: edit, resource: zone}]}`)
	admin := p.DB.Owner(t)
	admin.Want(t, "kit charter", `SELECT object_type || ' ' || object_ref FROM charter.objects WHERE origin = 'kit' AND object_type <> 'role'`)
	admin.Run(t, `SELECT charter.add_agency('OPS', 'Operations')`)

	const live = `SELECT catalog_code || ' ' || object_ref FROM charter.objects WHERE origin = 'migration' AND retired_at IS NULL ORDER BY 1`
	const want = `PRM-001 clerk allow edit public.zone,PRM-002 clerk allow view public.zone,ROL-001 clerk,TBL-001 public."Order Line",TBL-002 public.zone`
	admin.Want(t, want, live)
	admin.Run(t, `SELECT charter.sweep()`)

	p.Down(t)
	admin.Want(t, "", live)
	admin.Run(t, `SELECT charter.sweep()`)
	admin.Want(t, "0", `SELECT count(*) FROM charter.findings WHERE catalog_code NOT LIKE 'KIT-%'`)
	p.Up(t)
	admin.Want(t, want, live)

	p.Down(t)
	p.Down(t) // the kit's: neither the catalog nor a sweep holds it back
}
