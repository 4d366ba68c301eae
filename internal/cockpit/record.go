package cockpit

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

// entry is an entry of the log.
type entry struct {
	gen.CharterChangelog
	Names names `db:"-"`
}

func (v *visit) nameEntries(entries []entry) error {
	for i := range entries {
		entries[i].Names = v.Names
	}
	return learnNamesIn(v, entries, func(e entry) []string { return []string{nullable.Text(e.PrincipalID), e.About()} })
}

// About is the entry's holder, or else its subject.
func (e entry) About() string { return cmp.Or(e.Holder(), e.Subject) }

// Facts are those of the entry's details that say anything, as text.
func (e entry) Facts() map[string]string {
	facts := map[string]string{}
	for name, value := range fieldsOf(e.Details) {
		if fact := nullable.Text(value); fact != "" {
			facts[name] = fact
		}
	}
	return facts
}

// Holder is the principal whose role the entry is about, who says more than the id of the grant.
func (e entry) Holder() string {
	if !strings.HasPrefix(e.Kind, "role.") {
		return ""
	}
	return e.Facts()["principal_id"]
}

// extent is how far the chain reaches now.
type extent struct {
	Head, Pruned, Waiting int64
	Kinds                 []string // those of the latest entries
}

type record struct {
	extent
	Verdict verdict
	list[entry]
}

// Unverified counts the entries that were chained after the verdict.
func (r record) Unverified() int { return int(r.Head - r.Verdict.Head.Position) }

func recordPage(v *visit) (_ view, err error) {
	var shown record
	if shown.extent, err = queryOne[extent](v, "chain"); err != nil {
		return view{}, err
	}
	shown.Verdict = v.server.verifier.verdict(v.Context(), v.server, verdictLasts, shown.Pruned)
	_, err = v.try(func() (err error) {
		shown.list, err = logEntries(v)
		return err
	})
	return view{"record", "Record", shown}, err
}

// logEntries pages by id, so that new entries move nothing from one page to the next.
func logEntries(v *visit) (l list[entry], err error) {
	since, err := v.askedTime("from", time.DateOnly)
	if err != nil {
		return l, err
	}
	until, err := v.askedTime("to", time.DateOnly)
	if err != nil {
		return l, err
	}
	until.Time = until.Time.AddDate(0, 0, 1)
	var before *int64
	if id, err := strconv.ParseInt(v.Asked("before"), 10, 64); err == nil {
		before = &id
	}

	who, err := v.identify(v.Asked("who"))
	if err != nil {
		return l, err
	}
	subject, err := v.identify(v.Asked("subject"))
	if err != nil {
		return l, err
	}

	if l.Items, err = query[entry](v, "log", listSize+1, before, optional(v.Asked("kind")), optional(who), optional(subject), since, until); err != nil {
		return l, err
	}
	l.Pager.Label = "The log, newest first"
	if before != nil {
		l.Pager.Previous = v.askAgain("before", "")
	}
	if len(l.Items) > listSize {
		l.Items = l.Items[:listSize]
		l.Pager.Next = v.askAgain("before", fmt.Sprint(l.Items[listSize-1].EntryID))
	}
	return l, v.nameEntries(l.Items)
}

// askedTime reads a time from the address.
func (v *visit) askedTime(name, layout string) (pgtype.Timestamptz, error) {
	at, err := browserTime(layout, v.Asked(name), v.Asked("zone"))
	if err != nil {
		return at, inputError("There is no answer: write the time as in " + time.Date(2030, 1, 31, 17, 0, 0, 0, time.UTC).Format(layout) + ".")
	}
	return at, nil
}

func verifyAgain(v *visit) (result, error) {
	now, err := queryOne[extent](v, "chain")
	if err == nil {
		v.server.verifier.verdict(v.Context(), v.server, 0, now.Pruned)
	}
	return result{path: "/record"}, err
}

// kindName turns role.granted into prose.
func kindName(kind string) string { return capital(strings.ReplaceAll(kind, ".", " ")) }

// sentence is a message of the database's as prose. Its names keep their underscores.
func sentence(message string) string {
	if strings.Contains(strings.SplitN(message, " ", 2)[0], ".") { // it starts with a table's name
		return message + "."
	}
	first, size := utf8.DecodeRuneInString(message)
	return string(unicode.ToUpper(first)) + message[size:] + "."
}
