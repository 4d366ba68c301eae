package cockpit

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/desk"
)

// traySize is small, since the database works out where each pending request stands afresh.
const traySize = 15

// tray is one list of the inbox. Its Name is that of its statement, whose $1 is the id to go on from, or NULL, and $2 a limit.
type tray struct {
	Name, Label string
	Empty, Hint string
}

var trays = []tray{
	{"waiting", "Waiting for me", "Nothing waits for you", "When a request needs your vote, it appears here."},
	{"cross_sign", "Cross-sign", "Nothing to cross-sign", "Requests that need your signature and somebody else's appear here."},
	{"escalated", "Escalated to me", "Nothing was escalated to you", "When somebody is stuck and asks for your decision, it appears here."},
	{"mine", "My requests", "You have made no requests", "What you ask for appears here, with where it stands."},
	{"all", "All", "There are no requests", "Every request that you may see appears here, decided ones too."},
}

type inbox struct {
	Trays []tray
	Tray  tray
	list[request]
}

func inboxPage(v *visit) (view, error) {
	asked := v.URL.Query()
	shown := inbox{Trays: trays, Tray: trays[max(0, slices.IndexFunc(trays, func(t tray) bool { return t.Name == asked.Get("list") }))]}
	first := "/?list=" + shown.Tray.Name
	var after *int64
	if id, err := strconv.ParseInt(asked.Get("after"), 10, 64); err == nil {
		after, shown.Pager.Previous = &id, first
	}

	found, _ := v.tx.Query(v.Context(), fmt.Sprintf(statement("listed"), statement(shown.Tray.Name)), after, traySize+1) // CollectRows gives the error
	rows, err := pgx.CollectRows(found, pgx.RowToStructByNameLax[gen.CharterRequest])
	if err != nil {
		return view{}, err
	}
	if len(rows) > traySize {
		rows = rows[:traySize]
		shown.Pager.Next = fmt.Sprint(first, "&after=", rows[traySize-1].RequestID)
	}
	requests, err := desk.WithSeats(v.Context(), v.q, rows)
	if err != nil {
		return view{}, err
	}
	shown.Items, err = v.describe(requests...)
	return view{"inbox", "Inbox", shown}, err
}
