package desk

import (
	"context"

	"github.com/pgcharter/pgcharter/gen"
)

// These read within a transaction of the caller's, which already acts as a principal.

// WithSeats turns rows of charter.requests, or of a view of its shape, into a list.
func WithSeats(ctx context.Context, q *gen.Queries, rows []gen.CharterRequest) ([]Request, error) {
	requests := requestsOf(rows)
	return requests, addSeats(ctx, q, requests)
}

// Read gives a request with its seats, votes and comments, and the number of its rows.
func Read(ctx context.Context, q *gen.Queries, code string) (Request, error) {
	request, err := loadOutline(ctx, q, normalCode(code))
	if request.RowCount = request.Size(); err == nil && request.RowCount == 0 && request.IsRowChange() {
		err = request.readRows(ctx, q, 0, 1) // the payload is hidden, as when one of many rows is
	}
	return request, err
}

// mostChildren is shared among the rows that ReadRows asks for.
const mostChildren = 5000

// ReadRows gives the request at most so many of the rows that follow a row's number, with their children. It fetches
// them unless ReadSummary has left every row.
func (r *Request) ReadRows(ctx context.Context, q *gen.Queries, after, most int32) error {
	if count := len(r.Rows); count > 0 && count == r.RowCount {
		r.Rows = r.Rows[min(count, int(after)):min(count, int(after+most))]
	} else if err := r.readRows(ctx, q, after, most); err != nil {
		return err
	}
	return r.addChildren(ctx, q, mostChildren/int32(max(1, len(r.Rows)))) //nolint:gosec // no more than most
}

// Size is how many rows the request changes, as far as its payload tells the caller.
func (r Request) Size() int {
	if !r.IsRowChange() || !r.ShowsValues {
		return 0
	}
	return max(1, r.statedRows())
}
