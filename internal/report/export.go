package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

// formula finds where a spreadsheet would start one: at the head of a cell, or after a semicolon, at which
// many locales split a line whatever the quotes say.
var formula = regexp.MustCompile(`(^|;)([\s\pZ"]*[-=+@＝＋－＠])`)

// WriteCSV writes one section. The byte-order mark makes Excel read UTF-8.
func (r *Report) WriteCSV(w io.Writer, sectionID string) error {
	sections := r.Sections()
	i := slices.IndexFunc(sections, func(s Section) bool { return s.ID == sectionID })
	if i < 0 {
		ids := make([]string, len(sections))
		for i, s := range sections {
			ids[i] = s.ID
		}
		return fmt.Errorf("the report has no section %q; choose one of %s%s", sectionID, list(ids...), when(r.Database == nil, ", or give --db for more"))
	}

	records := [][]string{sections[i].keys()}
	for _, row := range sections[i].Rows {
		record := make([]string, len(row))
		for j, cell := range row {
			record[j] = formula.ReplaceAllString(terminal.Line(cell), "$1'$2")
		}
		records = append(records, record)
	}
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	writer := csv.NewWriter(w)
	writer.UseCRLF = true
	return writer.WriteAll(records)
}

func (s Section) keys() []string {
	keys := make([]string, len(s.Columns))
	for i, name := range s.Columns {
		keys[i] = strings.ReplaceAll(strings.ToLower(name), " ", "_")
	}
	return keys
}

// WriteJSON writes every section as a list of objects, with the keys that its CSV has for columns.
func (r *Report) WriteJSON(w io.Writer) error {
	type database struct {
		Name   string    `json:"name"`
		ReadAt time.Time `json:"read_at"`
		Sealed bool      `json:"sealed"`
	}
	document := struct {
		Charter  string                         `json:"charter"`
		SHA256   string                         `json:"sha256"`
		Database *database                      `json:"database,omitempty"`
		Sections map[string][]map[string]string `json:"sections"`
	}{Charter: r.File, SHA256: r.Digest, Sections: map[string][]map[string]string{}}
	if d := r.Database; d != nil {
		document.Database = &database{d.Name, d.ReadAt.UTC(), d.IsSealed}
	}
	for _, s := range r.Sections() {
		keys, objects := s.keys(), make([]map[string]string, len(s.Rows))
		for i, row := range s.Rows {
			objects[i] = map[string]string{}
			for j, key := range keys {
				objects[i][key] = row[j]
			}
		}
		document.Sections[s.ID] = objects
	}
	return terminal.JSON(w, document)
}
