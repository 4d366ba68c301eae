package desk

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/rewrite"
)

// Proposal asks for changes to rows.
type Proposal struct {
	SQL     string          // INSERT, UPDATE and DELETE statements,
	Changes json.RawMessage // or else the array that charter.propose_changes takes
	Reason  string

	IdempotencyKey string
	Replaces       string // the code of an earlier request of the proposer's
	IsDryRun       bool
}

// errDryRun rolls a transaction back.
var errDryRun = errors.New("dry run")

// Propose makes one request of all the changes. A dry run makes it too, so that the database judges it, and then rolls back.
func (d Desk) Propose(ctx context.Context, p Proposal, extent Extent) (request Request, err error) {
	const attempts = 3
	for range attempts {
		// One snapshot, or a row could change between the query for its new values and the kit's note of its old ones.
		request, err = transactTx(ctx, d, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) (Request, error) {
			return p.make(ctx, tx, extent)
		})
		if pgErr, ok := errors.AsType[*pgconn.PgError](err); !ok || pgErr.Code != "40001" {
			break
		}
	}
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return request, err
}

func (p Proposal) make(ctx context.Context, tx pgx.Tx, extent Extent) (Request, error) {
	q := gen.New(tx)
	if err := requirePrincipal(ctx, q); err != nil {
		return Request{}, err
	}
	if p.Replaces != "" {
		p.Replaces = normalCode(p.Replaces)
	}

	var changes []rewrite.Change
	if p.Changes == nil {
		if p.IdempotencyKey != "" {
			earlier, err := p.bindKeyToSQL(ctx, q)
			if err != nil {
				return Request{}, err
			} else if earlier != "" {
				return loadWhole(ctx, q, earlier, extent)
			}
		}
		var err error
		if changes, err = rewrite.Changes(ctx, tx, p.SQL); err != nil {
			return Request{}, err
		}
		if p.Changes, err = json.Marshal(changes); err != nil {
			return Request{}, err
		}
	}

	code, err := q.ProposeChanges(ctx, gen.ProposeChangesParams{
		Changes: p.Changes, Reason: p.Reason, IdempotencyKey: optional(p.IdempotencyKey), Replaces: optional(p.Replaces),
	})
	if err != nil {
		return Request{}, nameChange(changes, err)
	}
	request, err := loadWhole(ctx, q, code, extent)
	if err == nil && p.IsDryRun {
		request.IsDryRun, err = true, errDryRun
	}
	return request, err
}

// nameChange says which row the kit's "change 17" is, since whoever wrote SQL has never seen the list.
func nameChange(changes []rewrite.Change, err error) error {
	var number int
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		_, _ = fmt.Sscanf(pgErr.Message, "change %d:", &number) // it stays 0 for any other message
	}
	if number < 1 || number > len(changes) {
		return err
	}
	return fmt.Errorf("%s: %w", changes[number-1], err)
}

// bindKeyToSQL makes the key stand for the SQL, and gives the request that it was used for, if any. The kit ties a key
// to the rows, but a retry finds other rows once the request is applied, or if it calls now().
func (p *Proposal) bindKeyToSQL(ctx context.Context, q *gen.Queries) (string, error) {
	given, prefix := p.IdempotencyKey, p.IdempotencyKey+" for SQL "
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", p.SQL, p.Reason, p.Replaces))
	p.IdempotencyKey = fmt.Sprintf("%s%x", prefix, digest[:12])

	used, err := q.ListMyIdempotencyKeys(ctx, given)
	for _, earlier := range used {
		switch key := earlier.IdempotencyKey; {
		case key == p.IdempotencyKey:
			return earlier.RequestCode, nil
		case key == given || len(key) == len(p.IdempotencyKey) && key[:len(prefix)] == prefix:
			return "", keyConflictError{given, earlier.RequestCode}
		}
	}
	return "", err
}

type keyConflictError struct{ key, code string }

func (e keyConflictError) Error() string {
	return fmt.Sprintf("idempotency key %q was used for %s, which asks for something else; repeat the same SQL and reason, or use a new key", e.key, e.code)
}

func (keyConflictError) Unwrap() error { return pgcharter.ErrIdempotencyConflict }

// IsRefusal tells the desk's own refusals from failures to run.
func IsRefusal(err error) bool {
	return errors.Is(err, ErrNoRequest) || errors.Is(err, ErrNobody) || errors.As(err, new(keyConflictError)) || rewrite.IsRefusal(err)
}

func optional(value string) *string {
	if value == "" {
		return nil
	}
	return &value
}
