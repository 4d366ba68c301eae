package mcp

import (
	"context"
	_ "embed"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/desk"
)

//go:embed sql/news.sql
var newsSQL string

type proposeInput struct {
	SQL            string `json:"sql" jsonschema:"one statement, or several that are decided together"`
	Reason         string `json:"reason" jsonschema:"why, for the approvers"`
	IdempotencyKey string `json:"idempotency_key,omitempty" jsonschema:"a retry with the same key gives the same request"`
	Replaces       string `json:"replaces,omitempty" jsonschema:"the code of your earlier request, which is withdrawn"`
}

func (s *Server) propose(ctx context.Context, in proposeInput) (request, error) {
	made, err := s.desk.Propose(ctx, desk.Proposal{SQL: in.SQL, Reason: in.Reason, IdempotencyKey: in.IdempotencyKey, Replaces: in.Replaces}, desk.Extent{})
	return requestOf(made, s.limits.Bytes), err
}

type escalateInput struct {
	About  string            `json:"about" jsonschema:"a table, or a request's code"`
	Reason string            `json:"reason" jsonschema:"what the human should know or decide"`
	Row    map[string]string `json:"row,omitempty" jsonschema:"the primary key of one of the table's rows"`
}

func (s *Server) escalate(ctx context.Context, in escalateInput) (request, error) {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(in.Row)) {
		pairs = append(pairs, name+"="+in.Row[name])
	}
	made, err := s.desk.Escalate(ctx, in.About, pairs, in.Reason)
	return requestOf(made, s.limits.Bytes), err
}

type statusInput struct {
	Code        string `json:"code" jsonschema:"such as APR-042"`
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
	found, err := show(ctx, in.Code)
	if err == nil && found.Status == "pending" && in.WaitSeconds > 0 {
		if err = s.awaitNews(ctx, found, time.Duration(min(in.WaitSeconds, maxWaitSeconds))*time.Second); err == nil {
			found, err = show(ctx, in.Code)
		}
	}
	return requestOf(found, s.limits.Bytes), err
}

// awaitNews returns at a decision, or at a comment, which may be a question. It polls, so it holds no connection meanwhile
// and works behind a pooler.
func (s *Server) awaitNews(ctx context.Context, seen desk.Request, patience time.Duration) error {
	hasNews := timed(s.limits.Time, func(ctx context.Context, code string) (hasNews bool, err error) {
		err = s.transact(ctx, reading, nil, func(tx pgx.Tx) error { return tx.QueryRow(ctx, newsSQL, code, len(seen.Comments)).Scan(&hasNews) })
		return hasNews, err
	})
	timeUp := time.After(patience)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-timeUp:
			return nil
		case <-time.After(pollInterval):
		}
		if isOver, err := hasNews(ctx, seen.RequestCode); isOver || err != nil {
			return err
		}
	}
}
