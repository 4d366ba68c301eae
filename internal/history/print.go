package history

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

// PrintChanges writes a paragraph for each change.
func PrintChanges(w io.Writer, changes []Change) error {
	var page bytes.Buffer
	for i, c := range changes {
		if i > 0 {
			page.WriteString("\n")
		}
		heading := fmt.Sprintf("%s  %s by %s", moment(c.ChangedAt), c.Operation, actor(c.PrincipalID, c.Login))
		if c.RequestCode != nil {
			heading += ", under " + *c.RequestCode
		}
		fmt.Fprintln(&page, terminal.Line(heading))
		switch c.Operation {
		case "insert":
			c.NewValues.print(&page, "  ", nil)
		case "delete":
			c.OldValues.print(&page, "  ", nil)
		default:
			c.NewValues.print(&page, "  ", c.OldValues)
		}
	}
	_, err := page.WriteTo(w)
	return err
}

// PrintValues writes a line for each column.
func PrintValues(w io.Writer, v Values) error {
	var page bytes.Buffer
	v.print(&page, "", nil)
	_, err := page.WriteTo(w)
	return err
}

// Values are printed as JSON, so that null, "null" and a text with an arrow in it stay apart.
func (v Values) print(page *bytes.Buffer, indent string, before Values) {
	for _, name := range slices.Sorted(maps.Keys(v)) {
		value := string(v[name])
		if old, ok := before[name]; ok {
			value = string(old) + " -> " + value
		}
		fmt.Fprintln(page, indent+terminal.Line(name+": "+value))
	}
}

// PrintEntries writes a table of log entries.
func PrintEntries(w io.Writer, entries []Entry) error {
	rows := make([][]string, len(entries))
	for i, e := range entries {
		rows[i] = []string{moment(e.LoggedAt), e.Subject, e.Kind, actor(e.PrincipalID, e.Login)}
	}
	return terminal.Table(w, []string{"Time", "Request", "Entry", "By"}, rows)
}

func actor(principal *string, login string) string {
	if principal == nil {
		return "login " + login
	}
	return *principal + " (login " + login + ")"
}

// moment has all of a time's digits, so that it can be given to --at.
func moment(at pgtype.Timestamptz) string { return at.Time.UTC().Format("2006-01-02T15:04:05.000000Z") }
