package mcp

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/desk"
)

var (
	//go:embed sql/news.sql
	newsSQL string
	//go:embed sql/twin.sql
	twinSQL string
)

// scalar is text that a model may send as a number or a boolean. A number keeps its digits.
type scalar string

func (s *scalar) UnmarshalJSON(value []byte) error {
	if value[0] == '"' {
		return json.Unmarshal(value, (*string)(s))
	}
	*s = scalar(value)
	return nil
}

// thread is how much of a request's discussion the agent has been shown.
type thread struct {
	commentIDs []int64
	votes      int
}

// present notes what the agent is shown, so that a later wait knows what is new to it.
func (s *Server) present(r desk.Request, err error) (request, error) {
	if err != nil {
		return request{}, err
	}
	seen := thread{votes: len(r.Votes)}
	for _, c := range r.Comments {
		seen.commentIDs = append(seen.commentIDs, c.CommentID)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.shown[r.RequestCode] = seen; r.Status != "pending" {
		delete(s.shown, r.RequestCode)
	}
	return requestOf(r, s.limits.Bytes), nil
}

type proposeInput struct {
	SQL            string `json:"sql" jsonschema:"one statement, or several that are decided together"`
	Reason         string `json:"reason" jsonschema:"why, for the approvers"`
	IdempotencyKey scalar `json:"idempotency_key,omitempty" jsonschema:"a retry with the same key gives the same request"`
	Replaces       scalar `json:"replaces,omitempty" jsonschema:"the code of your earlier request, which is withdrawn"`
}

func (s *Server) propose(ctx context.Context, in proposeInput) (request, error) {
	made, err := s.present(s.desk.Propose(ctx,
		desk.Proposal{SQL: in.SQL, Reason: in.Reason, IdempotencyKey: string(in.IdempotencyKey), Replaces: string(in.Replaces)}, desk.Extent{}))
	if err != nil || made.Status != "pending" {
		return made, err
	}
	// The request is made, so a failure to look for its twin is no failure of the call.
	var twin string
	if s.transact(ctx, reading, nil, func(tx pgx.Tx) error { return tx.QueryRow(ctx, twinSQL, made.Code).Scan(&twin) }) == nil {
		made.Advice = fmt.Sprintf("Your earlier request %s is still pending, and shows the same changes. "+
			"Unless you mean both, execute SELECT charter.withdraw('%s').", twin, made.Code)
	}
	return made, nil
}

type escalateInput struct {
	About  string            `json:"about" jsonschema:"a table, or a request's code"`
	Reason string            `json:"reason" jsonschema:"what the human should know or decide"`
	Row    map[string]scalar `json:"row,omitempty" jsonschema:"the primary key of one of the table's rows"`
}

func (s *Server) escalate(ctx context.Context, in escalateInput) (request, error) {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(in.Row)) {
		pairs = append(pairs, name+"="+string(in.Row[name]))
	}
	return s.present(s.desk.Escalate(ctx, in.About, pairs, in.Reason))
}

type statusInput struct {
	Code        scalar `json:"code" jsonschema:"such as APR-042"`
	WaitSeconds uint   `json:"wait_seconds,omitempty" jsonschema:"how long to wait while it is pending, up to 50"`
}

const (
	maxWaitSeconds = 50 // clients commonly give up on a call after a minute
	pollInterval   = time.Second
)

func (s *Server) requestStatus(ctx context.Context, in statusInput) (request, error) {
	show := timed(s.limits.Time, func(ctx context.Context, code string) (desk.Request, error) {
		return s.desk.Show(ctx, code, desk.Extent{})
	})
	found, err := show(ctx, string(in.Code))
	if err == nil && found.Status == "pending" && in.WaitSeconds > 0 {
		if err = s.awaitNews(ctx, found.RequestCode, time.Duration(min(in.WaitSeconds, maxWaitSeconds))*time.Second); err == nil {
			found, err = show(ctx, string(in.Code))
		}
	}
	return s.present(found, err)
}

// awaitNews returns at a decision, or at a vote or a comment that the agent has not been shown. It polls, so it holds
// no connection meanwhile and works behind a pooler.
func (s *Server) awaitNews(ctx context.Context, code string, patience time.Duration) error {
	s.mutex.Lock()
	seen := s.shown[code]
	s.mutex.Unlock()
	hasNews := timed(s.limits.Time, func(ctx context.Context, code string) (hasNews bool, err error) {
		err = s.transact(ctx, reading, nil, func(tx pgx.Tx) error {
			return tx.QueryRow(ctx, newsSQL, code, seen.commentIDs, seen.votes).Scan(&hasNews)
		})
		return hasNews, err
	})
	timeUp := time.After(patience)
	for {
		if isOver, err := hasNews(ctx, code); isOver || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-timeUp:
			return nil
		case <-time.After(pollInterval):
		}
	}
}
