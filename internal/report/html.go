package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/report/diagram"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

var (
	//go:embed page/*.html
	pageFiles embed.FS
	//go:embed page/style.css
	style string
	//go:embed page/filter.js
	script string
)

var pageTemplate = template.Must(template.New("page.html").Funcs(template.FuncMap{
	"plain":  terminal.Line,
	"show":   show,
	"column": column,
	"minute": minute,
	"verbs":  func() []string { return verbs[:] },
}).ParseFS(pageFiles, "page/*.html"))

// longWord is too wide for a column of a printed table, and wordPart is a piece of one that is not.
var (
	longWord = regexp.MustCompile(`\S{24,}`)
	wordPart = regexp.MustCompile(`(?:&#?[a-z0-9]+;|[^._]){0,24}[._]?`)
)

// show makes invisible characters visible, and lets a long name wrap, after a dot or an underscore where it has one.
func show(text string) template.HTML {
	escaped := longWord.ReplaceAllStringFunc(template.HTMLEscapeString(terminal.Line(text)), func(word string) string {
		return strings.Join(wordPart.FindAllString(word, -1), "<wbr>")
	})
	return template.HTML(escaped) //nolint:gosec // It was escaped above.
}

type page struct {
	*Report
	Style      template.CSS
	Script     template.JS
	Policy     string
	Figures    []figure
	Parts      []Section
	Matrices   []*matrix
	Lifecycles []lifecycle
	Views      []compile.ObserverView
	KitViews   []charter.Observer
	Gaps       []*folded
}

type figure struct {
	Count int
	Label string
}

// matrix is the rights that several tables share.
type matrix struct {
	Tables   []string
	Gating   [len(verbs)]string
	Subjects []subjectAccess // those with any right
	Others   []string        // those with none
}

type lifecycle struct {
	Table string
	*charter.Lifecycle
	Diagram *diagram.Diagram // nil where there is too much to draw
	States  []diagram.State
}

// WriteHTML writes a page that loads nothing, and whose policy lets no script run but its own.
func (r *Report) WriteHTML(w io.Writer) error {
	p := page{
		Report: r, Style: template.CSS(style), Script: template.JS(script), //nolint:gosec // Both are embedded files.
		Policy:   fmt.Sprintf("default-src 'none'; base-uri 'none'; style-src '%s'; script-src '%s'", sourceHash(style), sourceHash(script)),
		Matrices: matrices(r.access), Views: compile.ObserverViews(r.charter),
		KitViews: slices.DeleteFunc(slices.Clone(r.charter.Observers), func(o charter.Observer) bool { return len(o.Kit) == 0 }),
	}
	for _, t := range r.charter.Tables {
		if t.Lifecycle != nil {
			states := diagram.States(t.Lifecycle)
			p.Lifecycles = append(p.Lifecycles, lifecycle{t.String(), t.Lifecycle, diagram.Draw(states), states})
		}
	}
	for _, s := range r.Sections() {
		if s.ID == "gaps" { // a new database has hundreds, most of them alike
			p.Gaps = fold(s)
		}
		p.Parts = append(p.Parts, withoutEmptyColumns(s))
	}
	p.Figures = p.figures()
	return pageTemplate.Execute(w, p)
}

func sourceHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

func (p page) figures() []figure {
	count := func(id string) int {
		if i := slices.IndexFunc(p.Parts, func(s Section) bool { return s.ID == id }); i >= 0 {
			return len(p.Parts[i].Rows)
		}
		return 0
	}
	figures := []figure{
		{count("tables"), "table"}, {count("roles"), "role"}, {count("gates"), "gate"}, {len(p.Lifecycles), "lifecycle"},
		{len(p.charter.Services), "service"}, {len(p.charter.Observers), "observer"},
	}
	if p.Database != nil {
		figures = append(figures, figure{count("holders"), "grant"})
	}
	for i := range figures {
		figures[i].Label += when(figures[i].Count != 1, "s")
	}
	return figures
}

func matrices(access []tableAccess) []*matrix {
	var all []*matrix
	byRights := map[string]*matrix{}
	for _, a := range access {
		key := fmt.Sprintf("%q %q", a.gating, a.subjects)
		if byRights[key] == nil {
			m := &matrix{Gating: a.gating}
			for _, subject := range a.subjects {
				if subject.Rights == (subjectAccess{}).Rights {
					m.Others = append(m.Others, subject.Name)
				} else {
					m.Subjects = append(m.Subjects, subject)
				}
			}
			byRights[key], all = m, append(all, m)
		}
		byRights[key].Tables = append(byRights[key].Tables, a.table.String())
	}
	return all
}

// folded is rows that differ only in their first cell.
type folded struct{ Names, Rest []string }

func fold(s Section) []*folded {
	var groups []*folded
	for _, row := range s.Rows {
		i := slices.IndexFunc(groups, func(f *folded) bool { return slices.Equal(f.Rest, row[1:]) })
		if i < 0 {
			i, groups = len(groups), append(groups, &folded{Rest: row[1:]})
		}
		groups[i].Names = append(groups[i].Names, row[0])
	}
	return groups
}

func withoutEmptyColumns(s Section) Section {
	var kept []int
	for i := range s.Columns {
		if slices.ContainsFunc(s.Rows, func(row []string) bool { return row[i] != "" }) {
			kept = append(kept, i)
		}
	}
	narrow := func(row []string) []string {
		cells := make([]string, len(kept))
		for to, from := range kept {
			cells[to] = row[from]
		}
		return cells
	}
	narrowed := Section{ID: s.ID, Title: s.Title, Note: s.Note, Columns: narrow(s.Columns)}
	for _, row := range s.Rows {
		narrowed.add(narrow(row)...)
	}
	return narrowed
}

// Title names the database where there is one.
func (p page) Title() string {
	if p.Database != nil {
		return p.Database.Name
	}
	return p.File
}
