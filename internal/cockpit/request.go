package cockpit

import (
	"fmt"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

const (
	rowsPerPage = 50
	// A summary reads every row, so that of a larger request waits to be asked for.
	summarisedUnasked = 1000
)

// review is the page of one request.
type review struct {
	request
	Diff      list[row]
	Thread    []remark
	AwaitsMe  bool
	MyVote    string
	IsMine    bool
	Next      string // the code of the request to turn to
	SummaryAt string // the address of a summary that is not shown
}

func requestPage(v *visit) (view, error) {
	r, err := desk.Read(v.Context(), v.q, v.PathValue("code"))
	if err != nil {
		return view{}, err
	}
	described, err := v.describe(r)
	if err != nil {
		return view{}, err
	}
	shown := review{request: described[0], IsMine: nullable.Text(r.Proposer) == v.Principal, Thread: threadOf(r)}
	for _, cast := range r.Votes {
		if cast.Voter == v.Principal {
			shown.MyVote = cast.Decision
		}
	}
	if shown.AwaitsMe, err = ask[bool](v, "awaits_vote", r.RequestID); err != nil {
		return view{}, err
	}
	if shown.MyVote != "" && v.Notice.Text != "" { // as it is just after a vote
		if shown.Next, err = ask[string](v, "next_waiting"); err != nil {
			return view{}, err
		}
	}
	if r.IsRowChange() {
		err = shown.readDiff(v)
	}
	return view{"request", r.RequestCode + " " + shown.Headline(), shown}, err
}

func (r *review) readDiff(v *visit) error {
	count := int32(r.RowCount) //nolint:gosec // the kit allows 10,000 rows
	last := max(1, (count+rowsPerPage-1)/rowsPerPage)
	page := min(v.pageNumber("page"), last)

	switch {
	case r.RowCount <= 1:
	case page == 1 && (r.RowCount <= summarisedUnasked || v.URL.Query().Has("summary")):
		if err := r.ReadSummary(v.Context(), v.q); err != nil {
			return err
		}
	default:
		r.SummaryAt = r.Path() + "?summary"
	}

	after := (page - 1) * rowsPerPage
	if err := r.ReadRows(v.Context(), v.q, after, rowsPerPage); err != nil {
		return err
	}
	for _, each := range r.Rows {
		r.Diff.Items = append(r.Diff.Items, row{each})
	}
	r.Diff.Pager.Label = fmt.Sprintf("%s to %s of %s", number(int(after)+1), number(int(after)+len(r.Rows)), number(r.RowCount))
	if page > 1 {
		r.Diff.Pager.Previous = fmt.Sprintf("%s?page=%d#changes", r.Path(), page-1)
	}
	if page < last {
		r.Diff.Pager.Next = fmt.Sprintf("%s?page=%d#changes", r.Path(), page+1)
	}
	return nil
}
