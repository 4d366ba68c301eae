package cockpit

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/desk"
)

// prose is a text area's content, without the carriage returns that browsers add.
func (v *visit) prose(field string) string {
	return strings.ReplaceAll(v.PostFormValue(field), "\r\n", "\n")
}

// vote counts only for the request that the page showed. Its code is not enough for that: a database that was restored
// gives the same codes out again. The kit then ties the vote to this digest, and the digest to the rows.
func vote(v *visit) (result, error) {
	r, err := v.q.GetRequest(v.Context(), v.PathValue("code"))
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return result{}, desk.ErrNoRequest
	case err != nil:
		return result{}, err
	case r.Digest != v.PostFormValue("digest"):
		return result{}, inputError("Your vote was not counted: this is no longer the request that you were shown. Read it again before you decide.")
	}

	status, err := v.q.Vote(v.Context(), gen.VoteParams{
		RequestCode: r.RequestCode, Decision: v.PostFormValue("decision"), Reason: optional(v.prose("reason")),
	})
	told := notice{Tone: "good"}
	switch {
	case v.PostFormValue("decision") == "reject":
		told.Text = "You rejected " + r.RequestCode + "."
	case status == "pending":
		told.Text = "Your approval is recorded. " + r.RequestCode + " now waits for the others."
	case status == "applied" || status == "approved":
		told.Text = "Your approval is recorded, and " + r.RequestCode + " needs no more."
	default:
		told = notice{Tone: "warn", Text: "You approved " + r.RequestCode + ", but it was not carried out."}
	}
	return result{requestPath(r.RequestCode), told}, err
}

func comment(v *visit) (result, error) {
	code := v.PathValue("code")
	_, err := v.q.Comment(v.Context(), gen.CommentParams{RequestCode: code, Body: v.prose("body")})
	return done(requestPath(code)+"#thread", "Your comment was added."), err
}

func escalate(v *visit) (result, error) {
	code, err := v.q.EscalateRequest(v.Context(), gen.EscalateRequestParams{RequestCode: v.PathValue("code"), Reason: v.prose("reason")})
	if err != nil {
		return result{}, err
	}
	escalation, err := v.q.GetRequest(v.Context(), code)
	if escalation.AddressedTo == nil {
		return result{requestPath(code), notice{Tone: "warn", Text: "There is nobody above you to ask, so it went to the administrators as an issue."}}, err
	}
	return done(requestPath(code), "You escalated it to the "+words(*escalation.AddressedTo)+"."), err
}

func withdraw(v *visit) (result, error) {
	code := v.PathValue("code")
	_, err := v.q.Withdraw(v.Context(), code)
	return done(requestPath(code), "You withdrew "+code+"."), err
}
