package mcp

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

// request is what an agent needs of one, within the limit on bytes.
type request struct {
	Code       string `json:"code"`
	Status     string `json:"status"`
	Standing   string `json:"standing"`
	ExpiresAt  string `json:"expires_at,omitempty"`
	Replaces   string `json:"replaces,omitempty"`
	ReplacedBy string `json:"replaced_by,omitempty"`
	Failure    string `json:"failure,omitempty"`

	Needs    []seat    `json:"needs,omitempty" jsonschema:"who must still approve"`
	Summary  []string  `json:"summary,omitempty"`
	Diff     []rowDiff `json:"diff,omitempty"`
	Votes    []vote    `json:"votes,omitempty"`
	Comments []comment `json:"comments,omitempty"`
	CutShort string    `json:"cut_short,omitempty"`
	advised
}

type seat struct {
	Rule    string `json:"rule"`
	Seat    string `json:"seat"`
	Missing int32  `json:"missing"`
}

// rowDiff has, of an update, only the columns that change.
type rowDiff struct {
	Table     string     `json:"table"`
	Operation string     `json:"operation"`
	Key       string     `json:"key,omitempty"`
	Old       desk.Image `json:"old,omitempty"`
	New       desk.Image `json:"new,omitempty"`
}

type vote struct {
	Voter    string `json:"voter"`
	Decision string `json:"decision"`
	Reason   string `json:"reason,omitempty"`
}

type comment struct {
	Author  string `json:"author"`
	IsHuman bool   `json:"is_human"`
	At      string `json:"at"`
	Body    string `json:"body"`
}

// maxValueBytes bounds a value in a diff.
const maxValueBytes = 200

func requestOf(r desk.Request, room int) request {
	shown := request{
		Code: r.RequestCode, Status: r.Status, Standing: r.Standing(),
		Replaces: nullable.Text(r.Replaces), ReplacedBy: nullable.Text(r.ReplacedBy), Failure: clip(nullable.Text(r.ErrorDetail), maxTextBytes),
	}
	if r.Status == "pending" && r.ExpiresAt.Valid {
		shown.ExpiresAt = moment(r.ExpiresAt.Time)
	}
	for _, s := range r.Seats {
		if s.Missing > 0 {
			shown.Needs = append(shown.Needs, seat{s.RuleCode, s.Seat, s.Missing})
		}
	}
	for _, group := range r.Summary {
		shown.Summary = append(shown.Summary, group.String())
	}
	for _, c := range r.Cascades {
		shown.Summary = append(shown.Summary, fmt.Sprintf("foreign keys also %s rows of %s", c.Operation, c.Resource))
	}
	for _, v := range r.Votes {
		shown.Votes = append(shown.Votes, vote{v.Voter, v.Decision, clip(nullable.Text(v.Reason), maxTextBytes)})
	}

	// The latest comments come before the diff, which the agent wrote itself.
	for _, c := range slices.Backward(r.Comments) {
		shown.Comments = append(shown.Comments, comment{c.Author, c.IsHuman, moment(c.CommentedAt.Time), c.Body})
	}
	shown.Comments = fitting(shown.Comments, room)
	slices.Reverse(shown.Comments)
	for _, row := range r.Rows {
		shown.Diff = append(shown.Diff, diffOf(row))
	}
	shown.Diff = fitting(shown.Diff, room-len(encode(shown.Comments)))
	var cuts []string
	if len(shown.Diff) < r.RowCount {
		cuts = append(cuts, fmt.Sprintf("This has %d of %d rows. Query charter.request_rows for the others.", len(shown.Diff), r.RowCount))
	}
	if len(shown.Comments) < len(r.Comments) {
		cuts = append(cuts, fmt.Sprintf("This has the last %d of %d comments. Query charter.comments for the others.", len(shown.Comments), len(r.Comments)))
	}
	shown.CutShort = strings.Join(cuts, " ")
	return shown
}

func diffOf(row desk.Row) rowDiff {
	shown := func(image desk.Image) desk.Image {
		kept := desk.Image{}
		for name, value := range image {
			if row.Operation == "update" && !slices.Contains(row.ChangedColumns, name) {
				continue
			}
			if kept[name] = nil; value != nil {
				kept[name] = new(clip(*value, maxValueBytes))
			}
		}
		return kept
	}
	return rowDiff{row.Resource, row.Operation, string(row.RowKey), shown(row.OldValues), shown(row.NewValues)}
}

// fitting gives as many of the first items as fit in so many bytes of JSON.
func fitting[T any](items []T, room int) []T {
	for i, item := range items {
		if room -= len(encode(item)) + len(","); room < 0 {
			return items[:i]
		}
	}
	return items
}

func moment(at time.Time) string { return at.UTC().Format(time.RFC3339) }
