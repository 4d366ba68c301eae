package invariants

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// modelKinds gives, for each kind of request, who can sit in each of its chairs.
var modelKinds = map[string][][]string{
	"iban":       {{"lee", "pat", "cal"}},
	"terms":      {{"pat"}, {"ai1", "ai2"}, {"ai1", "ai2"}},
	"mixed_task": {{"pat"}, {"pat", "cal"}},
}

var modelVoters = []string{"lee", "pat", "cal", "ai1", "ai2"}

type modelRequest struct {
	code, kind, value, proposer, status string
	rowVersion                          int
	votes                               map[string]string
}

// approvalModel is what the database should do, for one row and the principals of modelVoters.
type approvalModel struct {
	requests   []*modelRequest
	revoked    map[string]bool
	row        map[string]string
	rowVersion int
	tasksDone  int
}

func (m *approvalModel) canSit(r *modelRequest, voter string, chair []string) bool {
	return voter != r.proposer && !m.revoked[voter] && slices.Contains(chair, voter)
}

// fills tries every seating.
func (m *approvalModel) fills(r *modelRequest, chairs [][]string, seated []string) bool {
	return len(chairs) == 0 || slices.ContainsFunc(chairs[0], func(voter string) bool {
		return r.votes[voter] == "approve" && m.canSit(r, voter, chairs[0]) && !slices.Contains(seated, voter) &&
			m.fills(r, chairs[1:], append(slices.Clone(seated), voter))
	})
}

// shownStatus is stale as soon as the row has changed, though only a vote ends the request.
func (m *approvalModel) shownStatus(r *modelRequest) string {
	if r.status == "pending" && r.kind != "mixed_task" && r.rowVersion != m.rowVersion {
		return "stale"
	}
	return r.status
}

// vote gives the status, or the SQLSTATE of the refusal.
func (m *approvalModel) vote(r *modelRequest, voter, decision string) string {
	switch earlier := r.votes[voter]; {
	case earlier == decision:
	case earlier != "":
		return string(pgcharter.ErrAlreadyVoted)
	case !slices.ContainsFunc(modelKinds[r.kind], func(chair []string) bool { return m.canSit(r, voter, chair) }):
		return denied
	case r.status == "expired":
		return string(pgcharter.ErrRequestExpired)
	case r.status != "pending":
		return isClosed
	}
	r.votes[voter] = decision

	switch {
	case r.status != "pending":
	case decision == "reject":
		r.status = "rejected"
	case m.shownStatus(r) == "stale":
		r.status = "stale"
	case !m.fills(r, modelKinds[r.kind], nil):
	case r.kind == "mixed_task":
		r.status = "applied"
		m.tasksDone++
	default:
		r.status, m.row[r.kind] = "applied", r.value
		m.rowVersion++
	}
	return r.status
}

// modelRun takes the same steps in the model and in the database.
type modelRun struct {
	*office
	approvalModel
	random *rand.Rand
	clock  *harness.Conn // a superuser with triggers off, who can move an expiry
}

func (run *modelRun) oneOf(choices ...string) string { return choices[run.random.IntN(len(choices))] }

func (run *modelRun) step(value string) {
	switch dice := run.random.IntN(100); {
	case dice < 15 || len(run.requests) == 0:
		run.stepPropose(value)
	case dice < 19:
		run.admin.Run(run.t, run.oneOf(`UPDATE bill SET note = $1 WHERE id = 1`, `INSERT INTO bill_line (bill_id, item) VALUES (1, $1)`), value)
		run.rowVersion++
	case dice < 29:
		voter := run.oneOf(modelVoters...)
		if run.revoked[voter] {
			project.Grant(run.t, run.admin, voter, billStaff[voter])
			run.revoked[voter] = false
		} else if dice < 22 {
			run.admin.Run(run.t, revokeGrantsOf, voter)
			run.revoked[voter] = true
		}
	case dice < 32:
		if r := run.recent(); r.status == "pending" {
			run.clock.Run(run.t, `UPDATE charter.approval_requests SET expires_at = now() WHERE request_code = $1`, r.code)
			r.status = "expired"
		}
	default:
		run.stepVote(dice >= 95)
	}
}

func (run *modelRun) recent() *modelRequest {
	return run.requests[max(len(run.requests)-1-run.random.IntN(3), 0)]
}

func (run *modelRun) stepPropose(value string) {
	r := &modelRequest{
		kind: run.oneOf(slices.Sorted(maps.Keys(modelKinds))...), proposer: run.oneOf("ann", "ann", "cal"),
		value: value, status: "pending", rowVersion: run.rowVersion, votes: map[string]string{},
	}
	if run.revoked[r.proposer] {
		return
	}
	if r.kind == "mixed_task" {
		r.code = run.propose(r.proposer, r.kind, `{}`)
	} else {
		r.code = run.change(r.proposer, 1, fmt.Sprintf(`{%q: %q}`, r.kind, value))
	}
	run.requests = append(run.requests, r)
}

func (run *modelRun) stepVote(rejects bool) {
	r, voter, decision := run.recent(), run.oneOf(modelVoters...), "approve"
	if rejects {
		decision = "reject"
	}
	var got string
	if err := run.as(voter).QueryRow(run.t.Context(), `SELECT charter.vote($1, $2)`, r.code, decision).Scan(&got); err != nil {
		got = harness.SQLState(err)
	}
	if want := run.vote(r, voter, decision); got != want {
		run.t.Fatalf("%s's %s of %+v gave %q, want %q", voter, decision, r, got, want)
	}
}

func TestAP1toAP9_TheDatabaseFollowsAModel(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			run := &modelRun{o, approvalModel{revoked: map[string]bool{}, row: map[string]string{"iban": "A"}}, rand.New(rand.NewPCG(seed, 1)), o.Superuser(t)}
			run.clock.Run(t, `SET session_replication_role = replica`)
			for i := range 500 {
				run.step(fmt.Sprint("v", i))
				o.wantBill(1, `concat(iban, ' ', terms)`, run.row["iban"]+" "+run.row["terms"])
			}

			reached := map[string]bool{}
			for _, r := range run.requests {
				o.admin.Want(t, run.shownStatus(r), statusOf, r.code)
				reached[r.status] = true
			}
			o.admin.Want(t, fmt.Sprint(run.tasksDone), `SELECT count(*) FROM done`)
			if len(reached) != len([]string{"pending", "applied", "rejected", "stale", "expired"}) {
				t.Errorf("the run reached only %v", reached)
			}
		})
	}
}
