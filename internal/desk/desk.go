// Package desk is the command line's side of approvals: it makes and reads requests, and sends votes. The
// database decides what each caller sees and may do.
package desk

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/why"
)

// Desk is a database and the principal who acts in it.
type Desk struct {
	Target connect.Target
	As     string // for a gateway login; empty for a bound one

	// Transact, if set, runs each transaction in place of Target and As.
	Transact func(context.Context, pgx.TxOptions, func(pgx.Tx) error) error
}

var (
	// ErrNoRequest is a code that names no request, or one that the caller may not see.
	ErrNoRequest = errors.New("there is no such request that you can see")
	// ErrNobody is a login that would see an empty list whatever there is.
	ErrNobody = errors.New("this login is not acting as an active principal; use a bound login, or a gateway with --as")
)

// Inbox lists the requests that wait for the principal's vote, oldest first.
func (d Desk) Inbox(ctx context.Context) ([]Request, error) {
	return d.list(ctx, func(q *gen.Queries) ([]Request, error) {
		rows, err := q.ListInbox(ctx)
		return requestsOf(rows), err
	})
}

// Mine lists the principal's latest requests, newest first.
func (d Desk) Mine(ctx context.Context, limit int32) ([]Request, error) {
	return d.list(ctx, func(q *gen.Queries) ([]Request, error) {
		rows, err := q.ListMyRequests(ctx, gen.ListMyRequestsParams{PageSize: limit})
		return requestsOf(rows), err
	})
}

func (d Desk) list(ctx context.Context, read func(*gen.Queries) ([]Request, error)) ([]Request, error) {
	return transact(ctx, d, reading, func(q *gen.Queries) ([]Request, error) {
		if err := requirePrincipal(ctx, q); err != nil {
			return nil, err
		}
		requests, err := read(q)
		if err != nil {
			return nil, err
		}
		return requests, addSeats(ctx, q, requests)
	})
}

func requirePrincipal(ctx context.Context, q *gen.Queries) error {
	principal, err := q.CurrentPrincipal(ctx)
	if err == nil && principal == "" {
		return ErrNobody
	}
	return err
}

// Show reads one request with its seats, votes, comments and rows.
func (d Desk) Show(ctx context.Context, code string, extent Extent) (Request, error) {
	return transact(ctx, d, reading, func(q *gen.Queries) (Request, error) { return loadWhole(ctx, q, normalCode(code), extent) })
}

// Vote records approve or reject, and gives the request as the vote left it.
func (d Desk) Vote(ctx context.Context, code, decision, reason string) (Request, error) {
	code = normalCode(code)
	return transact(ctx, d, writing, func(q *gen.Queries) (Request, error) {
		status, err := q.Vote(ctx, gen.VoteParams{RequestCode: code, Decision: decision, Reason: optional(reason)})
		if err != nil {
			return Request{}, err
		}
		// A change of gateway can end the voter's own access, and the vote must stand even so.
		request, err := load(ctx, q, code)
		if errors.Is(err, ErrNoRequest) {
			request.RequestCode, request.Status, err = code, status, nil
		}
		return request, err
	})
}

// Escalate sends a matter up, and gives the escalation. The matter is a request's code or a
// resource, and row holds a COLUMN=VALUE for each column of a row's key.
func (d Desk) Escalate(ctx context.Context, matter string, row []string, reason string) (Request, error) {
	var key []byte
	if len(row) > 0 {
		var err error
		if key, err = why.Pairs(row); err != nil {
			return Request{}, err
		}
	}
	isRequest := codeForm.MatchString(matter)
	if isRequest && key != nil {
		return Request{}, errors.New("a request needs no --row; name a table to escalate one of its rows")
	}

	return transact(ctx, d, writing, func(q *gen.Queries) (Request, error) {
		var code string
		var err error
		if isRequest {
			code, err = q.EscalateRequest(ctx, gen.EscalateRequestParams{RequestCode: normalCode(matter), Reason: reason})
		} else {
			code, err = q.Escalate(ctx, gen.EscalateParams{Resource: matter, Reason: reason, RowKey: key})
		}
		if err != nil {
			return Request{}, err
		}
		return load(ctx, q, code)
	})
}

var codeForm = regexp.MustCompile(`^(?i:APR-)?0*([0-9]+)$`)

// normalCode takes apr-7 and 7 for APR-007.
func normalCode(code string) string {
	match := codeForm.FindStringSubmatch(strings.TrimSpace(code))
	if match == nil {
		return code
	}
	return fmt.Sprintf("APR-%03s", match[1])
}

// Codes spells out each code once. It refuses them all if one is no code, as when a reason lacks its flag.
func Codes(given []string) ([]string, error) {
	var codes []string
	for _, code := range given {
		if code = normalCode(code); !codeForm.MatchString(code) {
			return nil, fmt.Errorf("%q is not a request's code, such as APR-042", code)
		} else if !slices.Contains(codes, code) {
			codes = append(codes, code)
		}
	}
	return codes, nil
}

var (
	reading = pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	writing = pgx.TxOptions{IsoLevel: pgx.ReadCommitted} // whatever the server's default, so that two votes wait in turn
)

func transact[T any](ctx context.Context, d Desk, options pgx.TxOptions, work func(*gen.Queries) (T, error)) (T, error) {
	return transactTx(ctx, d, options, func(tx pgx.Tx) (T, error) { return work(gen.New(tx)) })
}

func transactTx[T any](ctx context.Context, d Desk, options pgx.TxOptions, work func(pgx.Tx) (T, error)) (result T, err error) {
	run := func(tx pgx.Tx) (err error) {
		result, err = work(tx)
		return err
	}
	if d.Transact != nil {
		err = d.Transact(ctx, options, run)
		return result, err
	}

	conn, err := d.Target.Conn(ctx)
	if err != nil {
		return result, err
	}
	defer conn.Close(ctx)
	if d.As == "" {
		err = pgx.BeginTxFunc(ctx, conn, options, run)
	} else {
		err = pgcharter.AsWith(ctx, conn, d.As, options, run)
	}
	return result, err
}
