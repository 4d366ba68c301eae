package desk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
)

// Request is a request as the caller may see it. Lists have only its seats, and only Show and Propose give its rows.
type Request struct {
	gen.CharterRequest
	// These three hide the fields of the same name, which would be printed in base64.
	RowKey  json.RawMessage `json:"row_key"`
	Payload json.RawMessage `json:"payload"`
	Result  json.RawMessage `json:"result"`

	Seats    []gen.CharterRequestSeat   `json:"seats,omitempty"` // while it is pending
	Votes    []gen.CharterVote          `json:"votes,omitempty"`
	Changes  []gen.CharterRequestChange `json:"changes,omitempty"` // of a request for one row
	Cascades []Cascade                  `json:"cascades,omitempty"`
	Comments []gen.CharterComment       `json:"comments,omitempty"`

	RowCount int     `json:"row_count,omitempty"`
	Summary  []Group `json:"summary,omitempty"` // of all its rows, and not given with a page
	Rows     []Row   `json:"rows,omitempty"`    // those of the Extent
	Page     int     `json:"page,omitempty"`
	IsDryRun bool    `json:"is_dry_run,omitempty"` // it was rolled back, and its code names nothing
}

// Cascade is what foreign keys would do to one table.
type Cascade struct {
	gen.CharterRequestCascade
	RowKeys json.RawMessage `json:"row_keys"` // hides the field that would be printed in base64
}

var operations = map[string]string{"add": "insert", "modify": "update", "delete": "delete"}

// IsRowChange tells a request of propose_change from the others.
func (r Request) IsRowChange() bool { return r.ActionCode == "row_change" }

// IsOpen reports that the request can still be applied.
func (r Request) IsOpen() bool { return r.Status == "pending" || r.Status == "approved" }

// statedRows is what the payload of a request for many rows has in their place, or 0.
func (r Request) statedRows() int {
	var payload struct{ Rows int }
	if r.IsRowChange() {
		_ = json.Unmarshal(r.Payload, &payload) // the kit wrote it
	}
	return payload.Rows
}

// Title says in a few words what is asked for: update public.expense {"id": "7"}.
func (r Request) Title() string {
	if count := max(r.RowCount, r.statedRows()); count > 1 {
		return fmt.Sprintf("%d rows, starting in %s", count, r.Resource)
	}
	words := []string{r.ActionCode}
	if r.IsRowChange() {
		words[0] = operations[r.Action]
	}
	if r.Subject != nil {
		words = append(words, "for", *r.Subject)
	} else if r.Resource != "*" {
		words = append(words, r.Resource)
	}
	return strings.TrimSpace(strings.Join(append(words, string(r.RowKey)), " "))
}

// Missing names the empty seats, each kind once with the most that any rule lacks: "1 president, 2 ai_council".
func (r Request) Missing() string {
	var kinds []string
	most := map[string]int32{}
	for _, seat := range r.Seats {
		if seat.Missing > 0 && !slices.Contains(kinds, seat.Seat) {
			kinds = append(kinds, seat.Seat)
		}
		most[seat.Seat] = max(most[seat.Seat], seat.Missing)
	}
	for i, kind := range kinds {
		kinds[i] = fmt.Sprint(most[kind], " ", kind)
		// A role's code has no blank, and is left as it is.
		if most[kind] > 1 && strings.Contains(kind, " ") {
			kinds[i] += "s"
		}
	}
	return strings.Join(kinds, ", ")
}

// LacksNothing reports a pending request whose seats were filled without a new vote, as when a voter was reinstated.
func (r Request) LacksNothing() bool { return len(r.Seats) > 0 && r.Missing() == "" }

// HasUnseatedApproval reports that a person's approval fills none of the seats, which are those of the rows that lack most.
func (r Request) HasUnseatedApproval() bool {
	return r.Missing() != "" && slices.ContainsFunc(r.Votes, func(v gen.CharterVote) bool {
		return v.IsHuman && !slices.ContainsFunc(r.Seats, func(s gen.CharterRequestSeat) bool { return slices.Contains(s.FilledBy, v.Voter) })
	})
}

func requestsOf[Row gen.CharterRequest | gen.CharterInbox | gen.CharterMyRequest](rows []Row) []Request {
	requests := make([]Request, len(rows))
	for i, row := range rows {
		r := gen.CharterRequest(row)
		requests[i] = Request{CharterRequest: r, RowKey: r.RowKey, Payload: r.Payload, Result: r.Result}
	}
	return requests
}

func addSeats(ctx context.Context, q *gen.Queries, requests []Request) error {
	codes, byCode := make([]string, len(requests)), map[string]*Request{}
	for i := range requests {
		codes[i], byCode[requests[i].RequestCode] = requests[i].RequestCode, &requests[i]
	}
	seats, err := q.ListRequestSeats(ctx, codes)
	for _, seat := range seats {
		request := byCode[seat.RequestCode]
		request.Seats = append(request.Seats, seat)
	}
	return err
}

// load is loadOutline with the Changes of a request for one row.
func load(ctx context.Context, q *gen.Queries, code string) (Request, error) {
	request, err := loadOutline(ctx, q, code)
	if err == nil && request.Size() == 1 {
		request.Changes, err = q.ListRequestChanges(ctx, code)
	}
	return request, err
}

func loadOutline(ctx context.Context, q *gen.Queries, code string) (Request, error) {
	row, err := q.GetRequest(ctx, code)
	if errors.Is(err, pgx.ErrNoRows) {
		return Request{}, fmt.Errorf("%q: %w", code, ErrNoRequest)
	} else if err != nil {
		return Request{}, err
	}

	found := requestsOf([]gen.CharterRequest{row})
	if found[0].Votes, err = q.ListVotes(ctx, code); err != nil {
		return Request{}, err
	}
	if found[0].Comments, err = q.ListComments(ctx, code); err != nil {
		return Request{}, err
	}
	cascades, err := q.ListRequestCascades(ctx, code)
	if err != nil {
		return Request{}, err
	}
	for _, c := range cascades {
		found[0].Cascades = append(found[0].Cascades, Cascade{c, c.RowKeys})
	}
	err = addSeats(ctx, q, found)
	return found[0], err
}

// loadWhole is load with the request's rows.
func loadWhole(ctx context.Context, q *gen.Queries, code string, extent Extent) (Request, error) {
	request, err := load(ctx, q, code)
	if err == nil && request.IsRowChange() {
		err = request.addRows(ctx, q, extent)
	}
	return request, err
}
