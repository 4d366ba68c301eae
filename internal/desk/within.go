package desk

import (
	"context"
	"math"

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
	request, err := load(ctx, q, normalCode(code))
	request.RowCount = request.Size()
	return request, err
}

// mostChildren is shared among the rows that ReadRows asks for.
const mostChildren = 5000

// ReadRows gives the request at most so many of the rows that follow a row's number, and fetches no other.
func (r *Request) ReadRows(ctx context.Context, q *gen.Queries, after, most int32) (err error) {
	if r.Rows, err = readRows(ctx, q, r.RequestCode, after, most); err != nil {
		return err
	}
	return r.addChildren(ctx, q, mostChildren/most)
}

// ReadSummary goes through all of the request's rows for its Summary.
func (r *Request) ReadSummary(ctx context.Context, q *gen.Queries) error {
	rows, err := readRows(ctx, q, r.RequestCode, 0, math.MaxInt32)
	r.Summary = summarise(rows)
	return err
}

// Size is how many rows the request changes, as far as its payload tells the caller.
func (r Request) Size() int {
	if !r.IsRowChange() || !r.ShowsValues {
		return 0
	}
	return max(1, r.statedRows())
}
