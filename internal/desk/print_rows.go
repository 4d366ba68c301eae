package desk

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}

func (r Request) printRows(page *bytes.Buffer) error {
	if r.RowCount == 1 {
		return r.Rows[0].print(page)
	}

	for _, group := range r.Summary {
		group.print(page)
	}
	isPart := len(r.Rows) < r.RowCount
	if isPart && r.Page == 0 && len(r.Rows) > 0 {
		page.WriteString("\nSamples:\n")
	}
	for _, row := range r.Rows {
		heading := strings.TrimSpace(fmt.Sprintf("Row %d: %s %s %s", row.Number, row.Operation, row.Resource, row.RowKey))
		if !row.ShowsValues {
			heading += ", which you cannot view"
		}
		page.WriteString("\n" + terminal.Line(heading) + "\n")
		if err := row.print(page); err != nil {
			return err
		}
	}

	switch {
	case r.Page > 0:
		fmt.Fprintf(page, "\nThis is page %d of %d.\n", r.Page, r.pages())
	case isPart && r.IsDryRun:
		fmt.Fprintf(page, "\nAdd --all to see all %d rows.\n", r.RowCount)
	case isPart:
		fmt.Fprintf(page, "\nAdd --all to see all %d rows, or --page 1 to %d.\n", r.RowCount, r.pages())
	}
	return nil
}

func (g Group) String() string {
	return terminal.Line(fmt.Sprintf("%s %s of %s", g.Operation, counted(g.RowCount, "row"), g.Resource))
}

func (g Group) print(page *bytes.Buffer) {
	page.WriteString(g.String())
	if g.HiddenRows > 0 {
		fmt.Fprintf(page, ", of which you cannot view %d", g.HiddenRows)
	}
	page.WriteString("\n")
	for _, column := range g.Columns {
		fmt.Fprintf(page, "  %s changes in %s\n", terminal.Line(column.Name), counted(column.RowCount, "row"))
		others := column.RowCount
		for _, move := range column.Commonest {
			fmt.Fprintf(page, "    %s -> %s in %d\n", shorten(quoted(move.OldValue), 40), shorten(quoted(move.NewValue), 40), move.RowCount)
			others -= move.RowCount
		}
		if others > 0 && len(column.Commonest) > 0 {
			fmt.Fprintf(page, "    other values in %d\n", others)
			if span := column.PercentRange; span != nil {
				fmt.Fprintf(page, "    all by %+.2f%% to %+.2f%%\n", span[0], span[1])
			}
		}
	}
}

// print quotes every value, so that NULL, 'NULL' and a trailing blank can be told apart.
func (r Row) print(page *bytes.Buffer) error {
	if r.IsErased() {
		page.WriteString("[erased]\n")
	}
	columns := slices.DeleteFunc(slices.Clone(r.Columns), func(name string) bool { return r.hides(name) && !slices.Contains(r.ChangedColumns, name) })
	width := 0
	for _, name := range columns {
		width = max(width, len([]rune(terminal.Line(name))))
	}
	for _, name := range columns {
		line := func(mark, value string) { fmt.Fprintf(page, "%s %-*s  %s\n", mark, width, terminal.Line(name), value) }
		switch {
		case r.hides(name):
			line("+", "(a hidden value)")
		case r.Operation == "insert":
			line("+", quoted(r.NewValues[name]))
		case r.Operation == "delete":
			line("-", quoted(r.OldValues[name]))
		case slices.Contains(r.ChangedColumns, name):
			line("-", quoted(r.OldValues[name]))
			line("+", quoted(r.NewValues[name]))
		default:
			line(" ", shorten(quoted(r.OldValues[name]), 100))
		}
	}
	return r.printChildren(page)
}

func (r Row) printChildren(page *bytes.Buffer) error {
	var resources []string
	for _, child := range r.Children {
		if !slices.Contains(resources, child.Resource) {
			resources = append(resources, child.Resource)
		}
	}
	for _, resource := range resources {
		var header []string
		var rows [][]string
		for _, child := range r.Children {
			if child.Resource != resource {
				continue
			}
			header = slices.DeleteFunc(slices.Clone(child.Columns), Row{OldValues: child.Values}.hides)
			cells := make([]string, len(header))
			for i, name := range header {
				cells[i] = shorten(quoted(child.Values[name]), 60)
			}
			rows = append(rows, cells)
		}
		fmt.Fprintf(page, "\nIts rows in %s, as they are now:\n", terminal.Line(resource))
		if err := terminal.Table(page, header, rows); err != nil {
			return err
		}
	}
	if r.HasMoreChildren {
		page.WriteString("It has more child rows. Add --all to see them.\n")
	}
	return nil
}
