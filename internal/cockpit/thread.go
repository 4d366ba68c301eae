package cockpit

import (
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

// remark is a comment or a vote.
type remark struct {
	Author  string
	IsAgent bool
	Deed    string // commented, approved, endorsed or rejected
	Text    string
	At      pgtype.Timestamptz
}

func threadOf(r desk.Request) (thread []remark) {
	for _, c := range r.Comments {
		thread = append(thread, remark{c.Author, !c.IsHuman, "commented", c.Body, c.CommentedAt})
	}
	for _, v := range r.Votes {
		deed := "rejected"
		if v.Decision == "approve" && v.IsHuman {
			deed = "approved"
		} else if v.Decision == "approve" {
			deed = "endorsed"
		}
		thread = append(thread, remark{v.Voter, !v.IsHuman, deed, nullable.Text(v.Reason), v.VotedAt})
	}
	slices.SortStableFunc(thread, func(a, b remark) int { return a.At.Time.Compare(b.At.Time) })
	return thread
}
