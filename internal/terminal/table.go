package terminal

import (
	"io"

	"github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// Table prints rows in aligned columns under a header. Every cell goes through Line.
func Table(w io.Writer, header []string, rows [][]string) error {
	style := table.StyleDefault
	style.Format.Header = text.FormatDefault
	style.Options = table.Options{SeparateHeader: true, SeparateColumns: true}
	style.Box.PaddingLeft, style.Box.PaddingRight = "", ""
	style.Box.MiddleVertical, style.Box.MiddleSeparator = "  ", "  "

	writer := table.NewWriter()
	writer.SetStyle(style)
	writer.SuppressTrailingSpaces()
	writer.AppendHeader(safeRow(header))
	for _, row := range rows {
		writer.AppendRow(safeRow(row))
	}
	_, err := io.WriteString(w, writer.Render()+"\n")
	return err
}

func safeRow(cells []string) table.Row {
	row := make(table.Row, len(cells))
	for i, cell := range cells {
		row[i] = Line(cell)
	}
	return row
}
