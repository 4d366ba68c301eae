package desk

import (
	"bytes"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/nullable"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

// PrintList prints a line for each request.
func PrintList(w io.Writer, requests []Request) error {
	rows := make([][]string, len(requests))
	for i, r := range requests {
		rows[i] = []string{r.RequestCode, r.Status, r.Title(), r.proposedBy(), r.Missing(), moment(r.ExpiresAt), shorten(nullable.Text(r.Reason), 50)}
	}
	return terminal.Table(w, []string{"Request", "Status", "What", "By", "Needs", "Expires", "Reason"}, rows)
}

// Standing is one sentence on where the request stands.
func (r Request) Standing() string {
	sentence := r.RequestCode + " is " + r.Status
	switch {
	case r.IsDryRun:
		sentence = "Nothing was proposed. The request would need " + r.Missing()
	case r.Outcome != nil:
		sentence += ": " + *r.Outcome
	case r.Status == "pending" && r.AddressedTo != nil:
		sentence += ": it went to role " + *r.AddressedTo
	case r.Status == "pending" && r.Missing() != "":
		sentence += ": it still needs " + r.Missing()
	case r.Status == "approved":
		sentence += ", and waits for charter.apply"
	}
	if r.BlockedBecause != nil {
		sentence += ", but " + *r.BlockedBecause
	}
	return terminal.Line(sentence + ".")
}

// Print shows the request. No value of a row's diff is cut short, since a vote approves the whole of it.
func (r Request) Print(w io.Writer) error {
	var page bytes.Buffer
	name := r.RequestCode
	if r.IsDryRun {
		name = "Dry run"
	}
	fmt.Fprintf(&page, "%s  %s\n\n", name, terminal.Line(r.Title()))
	for _, warning := range r.warnings() {
		fmt.Fprintf(&page, "Warning: %s.\n\n", terminal.Line(warning))
	}
	for _, field := range [][2]string{
		{"Proposed", r.proposedBy() + ", " + moment(r.ProposedAt)},
		{"Reason", nullable.Text(r.Reason)},
		{"Replaces", nullable.Text(r.Replaces)},
		{"Replaced", prefixed("by ", r.ReplacedBy)},
		{"Rules", strings.Join(r.Rules, ", ")},
		{"Expires", moment(r.ExpiresAt)},
		{"Approver", nullable.Text(r.Approver)},
		{"Result", shorten(string(r.Result), 500)},
		{"Error", nullable.Text(r.ErrorDetail)},
	} {
		if field[1] != "" {
			fmt.Fprintf(&page, "%-9s %s\n", field[0], terminal.Line(field[1]))
		}
	}

	page.WriteString("\n")
	if err := r.printContent(&page); err != nil {
		return err
	}
	if err := r.printVoting(&page); err != nil {
		return err
	}
	r.printThread(&page)
	page.WriteString(r.Standing() + "\n")
	_, err := page.WriteTo(w)
	return err
}

func (r Request) printContent(page *bytes.Buffer) error {
	switch {
	case r.RowCount > 1 || r.RowCount == 1 && r.ShowsValues:
		if err := r.printRows(page); err != nil {
			return err
		}
	case !r.ShowsValues && r.RowKey != nil:
		page.WriteString("You could not view the row as the request has it, so its values are hidden.\n")
	case !r.ShowsValues:
		page.WriteString("You cannot view the row, so its key and values are hidden.\n")
	case string(r.Payload) == "{}":
		return nil
	default:
		if err := terminal.JSON(page, r.Payload); err != nil {
			return err
		}
	}
	for _, c := range r.Cascades {
		page.WriteString(terminal.Line(c.describe()) + "\n")
	}
	page.WriteString("\n")
	return nil
}

func (c Cascade) describe() string {
	opening := "It also " + c.Operation + "s "
	if c.RowCount == 0 {
		return opening + "rows of " + c.Resource + " that you cannot view."
	}
	sentence := fmt.Sprintf("%s%d %s of %s", opening, c.RowCount, map[bool]string{true: "row", false: "rows"}[c.RowCount == 1], c.Resource)
	if c.HasHiddenRows {
		sentence += ", and others that you cannot view"
	}
	if string(c.RowKeys) == "[]" {
		return sentence + "."
	}
	return sentence + ": " + shorten(string(c.RowKeys), 200)
}

func (r Request) printThread(page *bytes.Buffer) {
	for _, c := range r.Comments {
		author := c.Author
		if !c.IsHuman {
			author += " (an agent)"
		}
		// The bar keeps a comment's lines from passing for a part of the page.
		fmt.Fprintf(page, "%s commented, %s:\n  | %s\n\n", terminal.Line(author), moment(c.CommentedAt),
			strings.ReplaceAll(terminal.Block(strings.TrimSpace(c.Body)), "\n", "\n  | "))
	}
}

// warnings are what a voter should know before reading on.
func (r Request) warnings() (warnings []string) {
	if r.Status == "stale" {
		warnings = append(warnings, "it is stale, and cannot be applied to the rows as they are")
	}
	if r.BlockedBecause != nil {
		warnings = append(warnings, "nobody could complete it: "+*r.BlockedBecause)
	}
	if r.LacksNothing() {
		warnings = append(warnings, "it has all its approvals, and is carried out when one of its voters approves it again")
	}
	if r.HasUnseatedApproval() {
		warnings = append(warnings, "not every approval fills a seat: each counts only for the rows that its voter may approve now, and the seats are those of the rows that lack most")
	}
	if r.IsProposerSuspended && r.IsOpen() {
		warnings = append(warnings, "its proposer, "+r.proposedBy()+", is suspended; an administrator can withdraw it")
	}
	return warnings
}

func (r Request) printVoting(page *bytes.Buffer) error {
	var seats, votes [][]string
	for _, s := range r.Seats {
		filled := strings.Join(s.FilledBy, ", ")
		if !s.IsOpen && s.Missing > 0 {
			filled = strings.TrimSpace(filled + " (not open yet)")
		}
		seats = append(seats, []string{s.RuleCode, s.Seat, strconv.Itoa(int(s.Needed)), filled})
	}
	for _, v := range r.Votes {
		decision := v.Decision
		if !v.IsHuman && decision == "approve" {
			decision = "endorse"
		}
		votes = append(votes, []string{v.Voter, decision, moment(v.VotedAt), nullable.Text(v.Reason)})
	}

	for _, table := range []struct {
		header []string
		rows   [][]string
	}{{[]string{"Rule", "Seat", "Needed", "Filled by"}, seats}, {[]string{"Voter", "Vote", "At", "Reason"}, votes}} {
		if len(table.rows) == 0 {
			continue
		}
		if err := terminal.Table(page, table.header, table.rows); err != nil {
			return err
		}
		page.WriteString("\n")
	}
	return nil
}

func (r Request) proposedBy() string {
	if r.Proposer == nil {
		return "login " + r.ProposerLogin
	}
	return *r.Proposer
}

func quoted(value *string) string {
	if value == nil {
		return "NULL"
	}
	return terminal.Line("'" + strings.ReplaceAll(*value, "'", "''") + "'")
}

func prefixed(prefix string, value *string) string {
	if value == nil {
		return ""
	}
	return prefix + *value
}

func moment(at pgtype.Timestamptz) string {
	if !at.Valid {
		return ""
	}
	return at.Time.UTC().Format("2006-01-02 15:04 UTC")
}

func shorten(value string, length int) string {
	if letters := []rune(value); len(letters) > length {
		return string(letters[:length-3]) + "..."
	}
	return value
}
