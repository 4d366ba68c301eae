package invariants

import (
	"testing"
	"time"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
)

const whoRenders = `SELECT concat_ws(' ', owner_gov_code, delegate_gov_code) FROM charter.effective_owners WHERE object_ref = 'public.ticket' AND scope = 'render'`

func renderDelegation(from, to string) pgcharter.DelegateAuthority {
	return pgcharter.DelegateAuthority{
		ObjectType: "table", ObjectRef: "public.ticket", Scope: "render", FromOwnerGovCode: from, ToDelegateGovCode: to,
		Expiry: inDays(90), EndStatePlan: "It takes over once it is active.", Rationale: "It builds the screens.",
	}
}

func TestGV8_GV11_ADelegationWarnsAndEndsAndTheOwnerStays(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.pass("ann", ticketOwner("render", "COUNCIL"), "applied")
	g.pass("cora", renderDelegation("COUNCIL", "NEW"), "applied")
	g.want("COUNCIL NEW", whoRenders)
	g.sweep()
	g.wantEvents("owner.assigned,authority.delegated")

	g.age(80)
	g.want("delegation", `SELECT kind FROM charter.expiring_soon`)
	g.sweep()
	g.sweep()
	g.wantEvents("owner.assigned,authority.delegated,delegation.expiring")
	g.want("COUNCIL NEW", whoRenders)

	g.age(11)
	g.want("COUNCIL", whoRenders) // with no sweep
	g.sweep()
	g.sweep()
	g.wantEvents("owner.assigned,authority.delegated,delegation.expiring,delegation.ended")
	g.want("COUNCIL", `SELECT owner_gov_code FROM charter.ownership_history WHERE ended_at IS NULL`)
	g.want("1", `SELECT count(*) FROM charter.ownership_history`)
}

func TestGV8_ADelegationComesFromTheOwnerAndCanEndEarly(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.refused("otto", pgcharter.ErrNotTheOwner, renderDelegation("OPS", "NEW"), "nobody")
	g.pass("ann", ticketOwner("render", "OPS"), "applied")

	endless := renderDelegation("OPS", "NEW")
	endless.Expiry = time.Time{}
	g.refused("otto", pgcharter.ErrBadPayload, endless, "expiry is missing")
	g.refusedCall("otto", pgcharter.ErrBadPayload, `SELECT charter.propose('delegate_authority', $1::jsonb || '{"expiry": "infinity"}')`, endless)
	g.refused("cora", pgcharter.ErrNotTheOwner, renderDelegation("COUNCIL", "NEW"))
	g.refused("ann", pgcharter.ErrDenied, renderDelegation("OPS", "NEW"))
	g.refused("otto", pgcharter.ErrAgencyNotActive, renderDelegation("OPS", "OLD"))
	g.refused("otto", pgcharter.ErrInvalidArgument, renderDelegation("OPS", "OPS"))

	g.pass("otto", renderDelegation("OPS", "NEW"), "applied")
	g.pass("cora", renderDelegation("OPS", "DATA"), "applied")
	g.want("OPS DATA", whoRenders)
	during := g.admin.Text(t, `SELECT clock_timestamp()::text`)

	const end = `SELECT charter.end_delegation((SELECT max(delegation_id) FROM charter.delegations), 'Done early.')`
	g.refusedCall("ann", pgcharter.ErrDenied, end)
	g.text("otto", end)
	g.refusedCall("otto", pgcharter.ErrNotInForce, end)
	g.want("OPS", whoRenders)
	g.want("DATA", `SELECT delegate_gov_code FROM charter.owners_at($1::text::timestamptz)`, during)

	g.pass("otto", renderDelegation("OPS", "NEW"), "applied")
	late := g.endorse(g.propose("otto", renderDelegation("OPS", "DATA")))
	handover := ticketOwner("render", "COUNCIL")
	handover.SupersedesOwnerGovCode = "OPS"
	g.pass("ann", handover, "applied")
	g.decide(late, "failed")
	g.want("COUNCIL", whoRenders)
	g.want("false,false,false", `SELECT is_live FROM charter.delegations`)
}

func TestGV8_ADomainsDelegationCoversItsOwnersTables(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.admin.Run(t, `UPDATE charter.governed_table SET fixed_attributes = '{"domain": "desk"}' WHERE resource IN ('public.ticket', 'public.setting')`)
	g.decide(g.propose("ann", pgcharter.RegisterObject{ObjectType: "domain", ObjectRef: "desk", Rationale: "New."}), "applied")
	for _, owned := range [][3]string{{"domain", "desk", "OPS"}, {"table", "ticket", "OPS"}, {"table", "setting", "DATA"}} {
		g.pass("ann", pgcharter.AssignGovernanceOwner{
			ObjectType: owned[0], ObjectRef: owned[1], OwnerGovCode: owned[2], Scope: "render", Rationale: "Its own.",
		}, "applied")
	}

	delegation := renderDelegation("OPS", "NEW")
	delegation.ObjectType, delegation.ObjectRef = "domain", "desk"
	g.pass("otto", delegation, "applied")
	g.as("ann", func(conn *harness.Conn) {
		conn.Want(t, "desk NEW,public.setting,public.ticket NEW", `SELECT concat_ws(' ', object_ref, delegate_gov_code) FROM charter.effective_owners ORDER BY 1`)
	})
}

func TestGV9_ARegisteredAxisGetsOneOwnerPerScope(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	topic := pgcharter.AssignAxisOwner{AxisCode: "topic", AxisFamily: "semantic", Scope: "policy", OwnerGovCode: "DATA"}
	g.refused("otto", pgcharter.ErrDenied, topic)
	g.refused("ann", pgcharter.ErrDenied, pgcharter.AssignGovernanceOwner{ObjectType: "axis", ObjectRef: "topic", Scope: "policy", OwnerGovCode: "OPS", Rationale: "Mine."})
	g.pass("ann", pgcharter.AssignGovernanceOwner{ObjectType: "law", ObjectRef: "topics", Scope: "policy", OwnerGovCode: "OPS", Rationale: "It wrote it."}, "applied")

	takeover := topic
	takeover.ObjectType = "law"
	g.refused("cora", pgcharter.ErrBadPayload, takeover, "object_type must be axis")
	takeover.ObjectType, takeover.VocabularyLawRef = "", "other"
	g.refused("cora", pgcharter.ErrAxisMismatch, takeover)

	topic.VocabularyLawRef = "topics"
	g.pass("otto", topic, "applied")
	topic.OwnerGovCode = "COUNCIL"
	g.pass("scanbot", topic, "failed")
	g.want("axis DATA,law OPS", `SELECT object_type || ' ' || owner_gov_code FROM charter.effective_owners ORDER BY 1`)
	g.wantEvents("owner.assigned,axis.owner_assigned,owner.conflict")
}

func TestGV9_AnUnregisteredAxisLeavesAnIssueAndNoOwner(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	region := pgcharter.AssignAxisOwner{AxisCode: "region", AxisFamily: "geographic", Scope: "health", OwnerGovCode: "DATA"}
	const issues, owner = `SELECT issue_type || ' ' || subject FROM charter.open_issues`, `SELECT charter.owner_of('axis', 'region', 'health')`
	g.pass("cora", region, "failed")
	g.want("axis_unregistered axis region", issues)
	g.want("NULL", owner)

	axis := pgcharter.ChangeAxis{AxisCode: "region", AxisFamily: "geographic", Rationale: "Sales needs it."}
	g.pass("ann", axis, "applied")
	g.want("", issues)
	g.pass("cora", region, "applied")
	g.want("DATA", owner)

	axis.Status = "retired"
	g.pass("ann", axis, "applied")
	g.want("NULL", owner)
}
