package compile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// search is a declared search. Under row security Postgres gives an index no operator that is not leakproof, so the
// tables' owner finds the matches, and the caller then reads them by key: the table's policies decide every row.
type search struct {
	charter.Search
	on      *table
	columns []*column // the key's, and those that its SQL names
	where   string
	sorts   []sortKey
	// RunsUsersCode says that it calls a function that is not Postgres's own.
	RunsUsersCode bool
}

type sortKey struct{ expression, direction string }

var sortDirection = regexp.MustCompile(`(?i)(\s+(asc|desc))?(\s+nulls\s+(first|last))?$`)

// SearchFunction names the function for a table's search.
func SearchFunction(table sqltext.Name, name string) sqltext.Name {
	return sqltext.Name{Schema: PageSchema, Name: sqltext.Fit("", guardStem(table), "_search_"+name)}
}

func (cc *compiler) resolveSearches(t *table) {
	for _, entry := range t.Searches {
		problemsBefore := len(cc.problems)
		s := &search{Search: entry, on: t, columns: t.keyColumns()}
		if len(s.columns) == 0 || slices.ContainsFunc(s.columns, func(c *column) bool { return !c.Element.IsZero() }) {
			cc.problems.Add(entry.Name.Pos, fmt.Sprintf("a search reads its matches by key, and %s has none that will do", t.Name),
				"give it a primary key with no array in it")
		}
		for _, argument := range entry.Arguments {
			if t.found.Column(argument.Name.Text) != nil {
				cc.problems.Add(argument.Name.Pos, fmt.Sprintf("the argument %s has the name of a column of %s", argument.Name.Text, t.Name), "rename the argument")
			}
		}
		s.where = cc.searchExpression(s, "where", entry.Where)
		for _, word := range entry.OrderBy {
			direction := sortDirection.FindString(word.Text)
			word.Text = strings.TrimSuffix(word.Text, direction)
			expression := cc.searchExpression(s, "order_by", word)
			if expression != "" && len(namedIn(expression).columns) == 0 { // Postgres would read a number as a position
				cc.problems.Add(word.Pos, "order_by names no column", "write an expression on the row, and DESC after it if you like")
			}
			s.sorts = append(s.sorts, sortKey{expression, strings.Join(strings.Fields(strings.ToUpper(direction)), " ")})
		}
		if slices.ContainsFunc(cc.searches, func(other *search) bool { return other.Function() == s.Function() }) {
			cc.problems.Add(entry.Name.Pos, "another search already makes the function "+s.Function().String(), "rename this search")
		}
		if len(cc.problems) == problemsBefore {
			cc.searches = append(cc.searches, s)
		}
	}
}

// searchExpression refuses all by which the owner's answer could tell of more than the row's visible columns.
func (cc *compiler) searchExpression(s *search, key string, word charter.Word) string {
	text, _, err := sqlparse.CheckCondition(word.Text)
	if err != nil {
		cc.problems.Add(word.Pos, key+" cannot be used: "+err.Error(), "write one SQL expression, with the row's columns and the arguments by name")
		return ""
	}
	named := namedIn(text)
	if named.hasSubquery {
		cc.problems.Add(word.Pos, key+" of a search cannot have a subquery, since it runs with the owner's rights", "join the search's result in your own query")
		return ""
	}
	sqlparse.ReplaceCalls(text, "charter", func(name, _ string) string {
		cc.problems.Add(word.Pos, key+" of a search cannot call charter."+sqltext.Ident(name), "pass the value as an argument; the policy already decides who sees what")
		return ""
	})
	for _, name := range named.functions {
		s.RunsUsersCode = true
		if !slices.Contains(cc.catalog.Immutables, name) {
			cc.problems.Add(word.Pos, fmt.Sprintf("%s calls %s, which is not an IMMUTABLE function, so it might read hidden rows with the owner's rights", key, name),
				"check the name, and call only what an index could hold")
		}
	}
	for _, name := range named.columns {
		if slices.ContainsFunc(s.Arguments, func(a charter.Argument) bool { return a.Name.Text == name }) {
			continue
		}
		switch c := cc.findColumn(s.on.found, charter.Word{Text: name, Pos: word.Pos}); {
		case c == nil:
		case s.on.Columns.Hidden.Has(name):
			cc.problems.Add(word.Pos, fmt.Sprintf("%s reads the hidden column %s, whose values a search would give away", key, c.of("")),
				"search visible columns only")
		case !slices.ContainsFunc(s.columns, func(other *column) bool { return other.Name == name }):
			s.columns = append(s.columns, c)
		}
	}
	return text
}

func (cc *compiler) addSearches() {
	for _, s := range cc.searches {
		t := s.on
		cc.heading = "Searches of " + t.String() + "."
		cc.add(object(Object{Kind: KindSchema, Name: PageSchema}, "schema", PageSchema))
		cc.add(object(Object{Kind: KindFunction, Name: s.WalkLength().String(), Replaces: true}, "walk_length", s.WalkLength()))
		for _, f := range []struct {
			name     sqltext.Name
			template string
		}{{s.Viewer(), "search_viewer"}, {s.Finder(), "search_finder"}, {s.Further(), "search_further"}, {s.Sieve(), "search_sieve"}, {s.Function(), "search"}} {
			// What the sieve calls is mended in place, since dropping it would take the sieve along.
			o := Object{Kind: KindFunction, Name: f.name.String(), Table: t.Name, Pins: t.lineage(), Replaces: f.name != s.Sieve() && f.name != s.Function()}
			cc.add(object(o, f.template, struct {
				*search
				Made sqltext.Name
				Body string
			}{s, f.name, render(f.template+".body", s)}))
		}
		cc.addGrant(grant{"USAGE", "SCHEMA " + PageSchema, UserRole}, sqltext.Name{}, nil)
	}
}

// searchProbes have Postgres check a search's SQL, and then show whether an index serves it.
func (cc *compiler) searchProbes() []Probe {
	var probes []Probe
	for _, s := range cc.searches {
		typed := func(_ int, a charter.Argument) string { return "(SELECT NULL::" + a.Type + ")" }
		sample := func(i int, a charter.Argument) string {
			if a.Type == "text" || a.Type == "varchar" { // a prefix is served only once it is known
				return "'sample'::" + a.Type
			}
			return typed(i, a)
		}
		scan := func(argument func(int, charter.Argument) string) string {
			return fmt.Sprintf("SELECT FROM %s WHERE (%s)", s.rows(storedValue, argument, " FROM "+s.on.SQL()+" r"), s.where)
		}
		probes = append(probes, Probe{Key: "the search " + s.Name.Text, Table: s.on.Name, Pos: s.Where.Pos,
			SQL: "SELECT " + s.trial(nullValue, typed) + " ORDER BY " + s.Order(), Scans: []string{scan(sample), scan(typed)}})
	}
	return probes
}
