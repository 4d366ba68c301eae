package mcp

import (
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/rewrite"
)

// problem is an error as the agent gets it.
type problem struct {
	Message  string `json:"message"`
	SQLState string `json:"sqlstate,omitempty"`
	Detail   string `json:"detail,omitempty"`
	Hint     string `json:"hint,omitempty"`
	Position int    `json:"position,omitempty"` // in characters, from 1

	IsOutcomeUnknown bool   `json:"is_outcome_unknown,omitempty"`
	CanPropose       *bool  `json:"can_propose,omitempty"`
	Advice           string `json:"advice,omitempty"`
}

// advisedError has this package's word on what to do next, in place of a hint that is meant for other clients.
type advisedError struct {
	error
	advice     string
	canPropose *bool
}

func (e advisedError) Unwrap() error { return e.error }

func refuse(cause, advice string) error {
	return advisedError{error: errors.New(cause), advice: advice}
}

// maxTextBytes bounds a message, which can quote a whole value.
const maxTextBytes = 2000

func problemOf(err error) problem {
	p := problem{Message: err.Error()}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		p.Message = strings.Replace(p.Message, pgErr.Error(), pgErr.Message, 1)
		p.SQLState, p.Detail, p.Hint = pgErr.Code, clip(pgErr.Detail, maxTextBytes), clip(pgErr.Hint, maxTextBytes)
	}
	if placed, ok := errors.AsType[placedError](err); ok {
		p.Position = placed.position
	}

	ours, isAdvised := errors.AsType[advisedError](err)
	refusal, isRefusal := errors.AsType[*rewrite.RefusalError](err)
	switch {
	case isAdvised:
		p.Advice, p.CanPropose = ours.advice, ours.canPropose
		p.dropOtherWays(err)
	case isRefusal:
		p.Message, p.Advice = strings.Replace(p.Message, refusal.Error(), refusal.Cause, 1), refusal.Fix
	case errors.Is(err, errUnknown):
		p.IsOutcomeUnknown = true
		p.Advice = "Do not send it again before you have looked: query the rows, or for a request charter.my_requests."
	case errors.Is(err, errLost):
		p.Advice = "Nothing was changed. The next call connects again."
	case errors.Is(err, errOversized):
		p.Advice = "Nothing was changed. " + narrowAdvice
	case errors.Is(err, errTimeUp), p.SQLState == "57014":
		p.Message, p.SQLState = "the statement was stopped before it finished, as happens at the time limit", "57014"
		p.Advice = "Nothing was changed. Ask for less at a time, or try later if a row was locked."
	}
	p.Message = clip(p.Message, maxTextBytes)
	return p
}

// dropOtherWays takes out what the kit tells those who call its functions or write the charter. The kit has not tried the proposal.
func (p *problem) dropOtherWays(err error) {
	pgErr, _ := errors.AsType[*pgconn.PgError](err)
	switch pgcharter.Code(p.SQLState) { //nolint:exhaustive // the others name no other way
	case pgcharter.ErrApprovalRequired:
		p.Message, p.Detail, p.Hint = fmt.Sprintf("this change of %s.%s needs approval", pgErr.SchemaName, pgErr.TableName), "", ""
		if pgErr.ConstraintName != "" {
			p.Message += " under rule " + strings.ReplaceAll(pgErr.ConstraintName, ",", " and ")
		}
	case pgcharter.ErrDenied:
		p.Detail, p.Hint = "", ""
	}
}

const narrowAdvice = "Leave long values out, or read them in parts with substr(value::text, start, length)."

// clip ends a text that it has cut with an ellipsis.
func clip(text string, bytes int) string {
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes], "") + "…"
}
