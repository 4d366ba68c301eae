package migration

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"comment": sqltext.Comment, "ident": sqltext.Ident, "literal": sqltext.Literal, "dollar": sqltext.DollarQuote,
	"gooseOnly": func() string { return layout.GooseOnly },
}).ParseFS(templateFiles, "templates/*"))

// section is the Up or the Down of a charter migration.
type section struct {
	Name, Direction string
	Kit             int
	Digest          string
	Groups          []group
	Last            []group // after the record is made
	HasGuards       bool
	HasTriggers     bool
	Leaves          *Lock // the state that it ends in
}

// group is the statements under one comment.
type group struct {
	Heading string
	SQL     string
}

// renderCharter gives the goose form, which the folder then frames for its runner.
func (f *Folder) renderCharter(name string, summary []string, c change, before, after *Lock) (string, error) {
	up, down := newSection(name, "up", c.up, after), newSection(name, "down", c.down, before)
	down.Last = groupsOf(c.afterDown)
	draft, err := renderSections(summary, up, down)
	if err != nil {
		return "", err
	}
	files, err := f.layout.Frame("0", layout.FromGoose(draft))
	if err != nil {
		return "", err
	}
	// The log gets the hash of the file that holds the Up, which cannot cover the lines that carry it.
	up.Digest = digest(beginLine.ReplaceAllString(string(files[0].Content), ""))
	down.Digest = up.Digest
	return renderSections(summary, up, down)
}

var beginLine = regexp.MustCompile(`(?m)^SELECT charter\.begin_migration.*\n`)

func renderSections(summary []string, up, down section) (string, error) {
	var sql strings.Builder
	err := templates.ExecuteTemplate(&sql, "charter.sql", struct {
		Summary  []string
		Up, Down section
	}{summary, up, down})
	if err != nil {
		return "", fmt.Errorf("rendering %s: %w", up.Name, err)
	}
	return sql.String(), nil
}

func newSection(name, direction string, steps []step, leaves *Lock) section {
	s := section{Name: name, Direction: direction, Kit: migrations.Latest(), Leaves: leaves}
	s.HasGuards = slices.ContainsFunc(steps, func(s step) bool { return s.Kind == compile.KindFunction && !s.Drops })
	s.HasTriggers = slices.ContainsFunc(steps, func(s step) bool { return s.Kind == compile.KindTrigger })
	s.Groups = groupsOf(steps)
	return s
}

func groupsOf(steps []step) (groups []group) {
	for len(steps) > 0 {
		first := steps[0]
		size := slices.IndexFunc(steps, func(s step) bool { return s.Heading != first.Heading || s.Drops != first.Drops })
		if size < 0 {
			size = len(steps)
		}
		g := group{Heading: first.Heading, SQL: joinSteps(steps[:size])}
		if first.Drops {
			g.Heading = "Undoes: " + g.Heading
		}
		groups, steps = append(groups, g), steps[size:]
	}
	return groups
}

// joinSteps sets a blank line around each long statement, and keeps runs of short ones together.
func joinSteps(steps []step) string {
	const short = 3
	var out strings.Builder
	wasLong := false
	for i, s := range steps {
		sql := s.Create
		if s.Drops {
			sql = s.Drop
		}
		isLong := len(sql) > short
		if i > 0 && (isLong || wasLong) {
			out.WriteString("\n")
		}
		out.WriteString(sql.String() + "\n")
		wasLong = isLong
	}
	return out.String()
}
