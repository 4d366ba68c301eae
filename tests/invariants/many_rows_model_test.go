package invariants

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// The prices that the model changes, with their owners. Those above 50 are of department 2.
var modelPrices = map[int]string{1: "", 2: "lee", 3: "tom", 51: "", 52: "tia"}

var (
	modelPriceIDs = []int{1, 2, 3, 51, 52}
	shopVoters    = []string{"lee", "max", "pat", "tia", "tom"}
)

type repricing struct {
	code, status string
	amounts      map[int]int
	versions     map[int]int
	approvers    []string // in the order of their turns
	decisions    map[string]string
	isReplaced   bool
	comments     int
}

// shopModel is what the database should do with requests for several prices, under rule low and the ordered rule purchase.
type shopModel struct {
	amounts, versions map[int]int
	requests          []*repricing
}

func leads(voter string, id int) bool {
	return voter == "pat" || id > 50 && voter == "max" || id <= 50 && (voter == "lee" || voter == "tom")
}

// purchaseSeat says whether a voter can fill a price's first or second seat of that rule.
func purchaseSeat(seat int, voter string, id int) bool {
	return voter != modelPrices[id] && (seat == 0 && leads(voter, id) || seat == 1 && (voter == "tia" || voter == "tom"))
}

// purchaseSeatsFilled counts the seats that these votes fill, one after another.
func purchaseSeatsFilled(approvers []string, id int) (filled int) {
	for _, voter := range approvers {
		if purchaseSeat(filled, voter, id) {
			filled++
		}
	}
	return filled
}

func (r *repricing) needsPurchase(id int) bool { return r.amounts[id] > 1000 }

func (r *repricing) emptyChairs(approvers []string) (empty int) {
	for id := range r.amounts {
		if !slices.ContainsFunc(approvers, func(voter string) bool { return leads(voter, id) }) {
			empty++
		}
		if r.needsPurchase(id) {
			empty += 2 - purchaseSeatsFilled(approvers, id)
		}
	}
	return empty
}

func (r *repricing) seatOf(voter string) (hasSeat, isOpen bool) {
	for id := range r.amounts {
		isTreasurer := r.needsPurchase(id) && purchaseSeat(1, voter, id)
		hasSeat = hasSeat || leads(voter, id) || isTreasurer
		isOpen = isOpen || leads(voter, id) || isTreasurer && purchaseSeatsFilled(r.approvers, id) > 0
	}
	return hasSeat, isOpen
}

func (m *shopModel) shownStatus(r *repricing) string {
	for id, version := range r.versions {
		if r.status == "pending" && version != m.versions[id] {
			return "stale"
		}
	}
	return r.status
}

// vote gives the status, or the SQLSTATE of the refusal.
func (m *shopModel) vote(r *repricing, voter, decision string) string {
	hasSeat, isOpen := r.seatOf(voter)
	last := append(slices.DeleteFunc(slices.Clone(r.approvers), func(other string) bool { return other == voter }), voter)
	switch earlier := r.decisions[voter]; {
	case earlier == decision && r.status != "pending":
		return r.status
	case earlier == decision:
		if r.emptyChairs(last) < r.emptyChairs(r.approvers) {
			r.approvers = last
		}
	case earlier != "":
		return string(pgcharter.ErrAlreadyVoted)
	case !hasSeat:
		return denied
	case r.status != "pending":
		return isClosed
	case decision == "reject":
		r.status = "rejected"
	case !isOpen:
		return notYourTurn
	default:
		r.approvers = last
	}
	r.decisions[voter] = decision

	if r.status = m.shownStatus(r); r.status == "pending" && r.emptyChairs(r.approvers) == 0 {
		r.status = "applied"
		for id, amount := range r.amounts {
			m.amounts[id] = amount
			m.versions[id]++
		}
	}
	return r.status
}

// shopRun takes the same steps in the model and in the database.
type shopRun struct {
	*office
	shopModel
	random *rand.Rand
}

func (run *shopRun) answer(principal, sql string, arguments ...any) (got string) {
	if err := run.as(principal).QueryRow(run.t.Context(), sql, arguments...).Scan(&got); err != nil {
		return harness.SQLState(err)
	}
	return got
}

func (run *shopRun) stepPropose(turn int, replaced *repricing) {
	r := &repricing{status: "pending", amounts: map[int]int{}, versions: map[int]int{}, decisions: map[string]string{}}
	var changes []string
	for _, place := range run.random.Perm(len(modelPriceIDs))[:1+run.random.IntN(3)] {
		// The gate asks about the row before as well, so a price that is over the threshold stays there.
		id, amount := modelPriceIDs[place], 20+turn
		if run.amounts[id] > 1000 || id != 1 && run.random.IntN(2) == 0 {
			amount += 1000
		}
		r.amounts[id], r.versions[id] = amount, run.versions[id]
		changes = append(changes, reprice(id, amount))
	}
	switch {
	case replaced == nil:
		r.code = run.changes("bot", changes...)
	case replaced.isReplaced || replaced.status == "applied":
		run.as("bot").Refused(run.t, isClosed, replaceWith, changeList(changes...), replaced.code)
		return
	default:
		r.code = run.as("bot").Text(run.t, replaceWith, changeList(changes...), replaced.code)
		if replaced.isReplaced = true; replaced.status == "pending" {
			replaced.status = "withdrawn"
		}
	}
	run.requests = append(run.requests, r)
}

func (run *shopRun) step(turn int) {
	dice := run.random.IntN(100)
	if dice < 10 || len(run.requests) == 0 {
		run.stepPropose(turn, nil)
		return
	}
	r := run.requests[max(len(run.requests)-1-run.random.IntN(3)/2, 0)]
	id, voter := modelPriceIDs[run.random.IntN(len(modelPriceIDs))], shopVoters[run.random.IntN(len(shopVoters))]
	switch {
	case dice < 15:
		run.stepPropose(turn, r)
	case dice < 18:
		run.admin.Run(run.t, `UPDATE price SET cost = $1 WHERE id = $2`, turn, id)
		run.versions[id]++
	case dice < 23:
		run.admin.Run(run.t, `UPDATE price SET updated_at = now() WHERE id = $1`, id)
	case dice < 28:
		run.as("pat").Run(run.t, `SELECT charter.comment($1, 'approve')`, r.code)
		r.comments++
	default:
		decision := "approve"
		if dice >= 94 {
			decision = "reject"
		}
		if got, want := run.answer(voter, `SELECT charter.vote($1, $2)`, r.code, decision), run.vote(r, voter, decision); got != want {
			run.t.Fatalf("%s's %s of %+v gave %q, want %q", voter, decision, r, got, want)
		}
	}
}

func TestAP18_RequestsForManyRowsFollowAModel(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	o := newShop(t)
	run := &shopRun{o, shopModel{amounts: map[int]int{}, versions: map[int]int{}}, rand.New(rand.NewPCG(1, 18))}
	for id, owner := range modelPrices {
		o.admin.Run(t, `UPDATE price SET keeper = nullif($2, '') WHERE id = $1`, id, owner)
		run.amounts[id] = 10
	}
	for turn := range 300 {
		run.step(turn)
		var want []string
		for _, id := range modelPriceIDs {
			want = append(want, fmt.Sprint(run.amounts[id]))
		}
		o.wantPrices(strings.Join(want, ","), modelPriceIDs...)
	}

	reached := map[string]bool{}
	for _, r := range run.requests {
		o.admin.Want(t, run.shownStatus(r), statusOf, r.code)
		o.admin.Want(t, fmt.Sprint(r.comments), `SELECT count(*) FROM charter.comments WHERE request_code = $1`, r.code)
		reached[r.status] = true
	}
	if len(reached) != len([]string{"pending", "applied", "rejected", "stale", "withdrawn"}) {
		t.Errorf("the run reached only %v", reached)
	}
}
