package notify

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

// A channel is one way out, with a queue of its own.
type channel interface {
	name() string // in the database and the log, so it holds no secret
	workers() int
	send(ctx context.Context, m message) attempt
}

// result is how an attempt went, as settle_notification takes it.
type result string

const (
	sent      result = "sent"
	failed    result = "failed"
	refused   result = "refused"
	noAddress result = "no_address"
)

type attempt struct {
	result        result
	err           error         // safe to log
	isUnavailable bool          // the receiver would fail the next message too
	wait          time.Duration // what the receiver asked for
}

// message is a row of take_notification.
type message struct {
	NotificationID string
	News           string // "waiting", or the request's status
	QueuedAt       time.Time
	Attempt        int32
	RequestCode    string
	ActionCode     string
	Action         string
	Resource       string
	HasManyRows    bool
	Proposer       string
	AddressedTo    string
	Recipients     []string
	Email          string
	Names          map[string]string // by id

	link string
}

func (m message) isWaiting() bool { return m.News == "waiting" }

// sender has the proposer's id beside their name, which is their own text and may be another's too.
func (m message) sender() string {
	if name := m.Names[m.Proposer]; name != "" {
		return terminal.Line(name + " (" + m.Proposer + ")")
	}
	return terminal.Line(m.Proposer)
}

var (
	operations = map[string]string{"add": "insert into", "modify": "update of", "delete": "delete from"}
	endings    = map[string]string{
		"approved": "was approved, and waits to be applied", "applied": "was approved and applied",
		"stale": "is out of date, and cannot be applied", "failed": "was approved, but could not be applied", "expired": "expired undecided",
	}
)

// matter says what the request is about, on one line: "update of public.expense".
func (m message) matter() string {
	what := strings.NewReplacer(".", " ", "_", " ").Replace(m.ActionCode)
	switch {
	case m.AddressedTo != "":
		what = "escalation to " + m.AddressedTo
	case m.HasManyRows:
		what = "change of several rows, starting in " + m.Resource
	case m.ActionCode == "row_change":
		what = operations[m.Action] + " " + m.Resource
	}
	return terminal.Line(what)
}

// headline is "APR-042 waits for approval: update of public.expense".
func (m message) headline() string {
	news := "was " + m.News
	switch {
	case m.isWaiting() && m.AddressedTo != "":
		news = "waits for an answer"
	case m.isWaiting():
		news = "waits for approval"
	case m.News == "applied" && m.AddressedTo != "":
		news = "was agreed to"
	case endings[m.News] != "":
		news = endings[m.News]
	}
	return fmt.Sprintf("%s %s: %s", m.RequestCode, news, m.matter())
}
