package cockpit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

// request puts a request into the words of the pages.
type request struct {
	desk.Request
	purpose string // of its action type
	Names   names
}

func (v *visit) describe(requests ...desk.Request) ([]request, error) {
	purposes := map[string]string{}
	if slices.ContainsFunc(requests, func(r desk.Request) bool { return !r.IsRowChange() }) { // a row change is called by its row
		types, err := v.q.ListActionTypes(v.Context())
		if err != nil {
			return nil, err
		}
		for _, t := range types {
			purposes[t.ActionCode] = t.Description
		}
	}
	described := make([]request, len(requests))
	var parties, codes []string
	for i, r := range requests {
		described[i] = request{r, cmp.Or(purposes[r.ActionCode], capital(r.ActionCode)), v.Names}
		parties, codes = append(parties, nullable.Text(r.Proposer), nullable.Text(r.Subject)), append(codes, r.RequestCode)
		for _, said := range threadOf(r) {
			parties = append(parties, said.Author)
		}
	}
	return described, v.learnNames(parties, codes...)
}

// Path is the request's page.
func (r request) Path() string { return requestPath(r.RequestCode) }

func requestPath(code string) string { return "/requests/" + code }

// IsEscalation tells a matter that only asks for an answer.
func (r request) IsEscalation() bool { return r.ActionCode == "escalation" }

func (r request) isForRole() bool { return r.ActionCode == "role.request" && r.ShowsValues }

// Headline says in a few words what is asked for.
func (r request) Headline() string {
	asked, size := fieldsOf(r.Payload), max(r.RowCount, r.Size())
	switch {
	case size > 1:
		return "Change " + counted(size, "record") + ", starting in " + tableName(r.Resource)
	case r.IsRowChange():
		return r.Glimpse().Headline()
	case r.About() != "":
		return "Help needed with " + r.About()
	case r.IsEscalation():
		return strings.TrimSpace("A question about " + tableName(r.Resource) + " " + keyName(r.RowKey))
	case r.isForRole():
		return fmt.Sprintf("A role for %s: %s, %s", r.By(), words(nullable.Text(asked["role_code"])), scopeName(nullable.Text(asked["scope_kind"]), asked["scope_ref"]))
	}
	if subject := cmp.Or(r.Names.Of(nullable.Text(r.Subject)).String(), nullable.Text(asked["object_ref"])); subject != "" {
		return r.purpose + ": " + subject
	}
	return r.purpose
}

// About is the code of the request that an escalation is about, or "".
func (r request) About() string {
	if !r.IsEscalation() {
		return ""
	}
	return nullable.Text(fieldsOf(r.Payload)["request_code"])
}

// Glimpse is the row of a request for one, as its payload has it. That spares a list a query for each entry.
func (r request) Glimpse() row {
	var payload struct {
		Columns        []string
		Before, Values desk.Image
	}
	if r.IsRowChange() {
		_ = json.Unmarshal(r.Payload, &payload) // the kit wrote it, or it is hidden
	}
	return row{desk.Row{
		Resource: r.Resource, Operation: map[string]string{"add": "insert", "modify": "update", "delete": "delete"}[r.Action], RowKey: r.RowKey,
		Columns: payload.Columns, OldValues: payload.Before, NewValues: payload.Values, ChangedColumns: slices.Collect(maps.Keys(payload.Values)),
	}}
}

// By is the proposer.
func (r request) By() named {
	return r.Names.Of(cmp.Or(nullable.Text(r.Proposer), "login "+r.ProposerLogin))
}

// IsByAgent reports that the reason is an agent's.
func (r request) IsByAgent() bool { return r.Proposer != nil && !r.IsProposerHuman }

// standing is a status in plain words.
type standing struct{ Label, Tone, Meaning string }

var standings = map[string]standing{
	"pending":   {"Waiting", "wait", ""},
	"approved":  {"Approved", "good", "It has all its approvals, and waits to be carried out."},
	"applied":   {"Done", "good", "It was approved and carried out."},
	"rejected":  {"Rejected", "bad", "It was rejected, and nothing was changed."},
	"withdrawn": {"Withdrawn", "quiet", "It was withdrawn, and nothing was changed."},
	"expired":   {"Expired", "quiet", "It was not decided in time, and nothing was changed."},
	"stale":     {"Out of date", "warn", "What it is about has changed since it was made, so it cannot be carried out. If it is still needed, it must be made again."},
	"failed":    {"Failed", "bad", "It could not be carried out, and nothing was changed."},
}

// State is where the request stands.
func (r request) State() standing {
	if r.IsEscalation() && r.Status == "applied" {
		return standing{"Agreed", "good", "The answer was yes. That changes nothing by itself."}
	}
	return cmp.Or(standings[r.Status], standing{capital(r.Status), "quiet", ""})
}

// chair is the place of one approval.
type chair struct {
	Seat, Voter string
	IsOpen      bool
}

// quorum is the chairs of one rule.
type quorum struct {
	Rule   string
	Chairs []chair
	Filled int
}

var seatNames = map[string]string{"human approver": "Approver", "human seat holder": "Seat holder"}

// Quorums are the rules of a pending request, each with its seats in the order in which they open.
func (r request) Quorums() (quorums []quorum) {
	seats := slices.Clone(r.Seats)
	slices.SortStableFunc(seats, func(a, b gen.CharterRequestSeat) int {
		return cmp.Or(cmp.Compare(a.RuleCode, b.RuleCode), cmp.Compare(a.Position, b.Position))
	})
	for i, seat := range seats {
		if i == 0 || seat.RuleCode != seats[i-1].RuleCode {
			quorums = append(quorums, quorum{Rule: seat.RuleCode})
		}
		q := &quorums[len(quorums)-1]
		name := cmp.Or(seatNames[seat.Seat], capital(cmp.Or(nullable.Text(r.AddressedTo), seat.Seat)))
		for _, voter := range seat.FilledBy {
			q.Chairs, q.Filled = append(q.Chairs, chair{name, voter, seat.IsOpen}), q.Filled+1
		}
		q.Chairs = append(q.Chairs, slices.Repeat([]chair{{Seat: name, IsOpen: seat.IsOpen}}, int(seat.Missing))...)
	}
	return quorums
}

// Progress is the quorum that lacks the most.
func (r request) Progress() quorum {
	return slices.MaxFunc(append(r.Quorums(), quorum{}), func(a, b quorum) int {
		return cmp.Compare(len(a.Chairs)-a.Filled, len(b.Chairs)-b.Filled)
	})
}

// Particulars is the payload of a request that changes no row.
func (r request) Particulars() []cell {
	if r.IsEscalation() {
		return nil
	}
	asked := fieldsOf(r.Payload)
	var length pgtype.Interval
	if r.isForRole() && length.Scan(nullable.Text(asked["duration"])) == nil {
		return []cell{
			{Name: "role", New: new(capital(nullable.Text(asked["role_code"])))},
			{Name: "where", New: new(scopeName(nullable.Text(asked["scope_kind"]), asked["scope_ref"]))},
			{Name: "for how long", New: new(span(length))},
		}
	}
	var cells []cell
	for _, name := range slices.Sorted(maps.Keys(asked)) {
		if name != "reason" || nullable.Text(asked[name]) != nullable.Text(r.Reason) {
			cells = append(cells, cell{Name: name, New: asked[name]})
		}
	}
	return cells
}

// fieldsOf gives an object's strings as they are, and its other values as JSON.
func fieldsOf(object json.RawMessage) desk.Image {
	var raw map[string]json.RawMessage
	if json.Unmarshal(object, &raw) != nil && object != nil {
		return desk.Image{"value": new(string(object))}
	}
	fields := desk.Image{}
	for name, value := range raw {
		var field *string
		if json.Unmarshal(value, &field) != nil {
			field = new(string(value))
		}
		fields[name] = field
	}
	return fields
}
