package compile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// The parts of templates/search.sql. Each of a search's functions takes the arguments first, so $1 is the same in all.

func (s *search) Table() sqltext.Name    { return s.on.Name }
func (s *search) Function() sqltext.Name { return SearchFunction(s.on.Name, s.Name.Text) }

// Finder gives the keys of all matches. charter.hide_guards knows it by its name.
func (s *search) Finder() sqltext.Name { return s.inner(GuardSchema, "_matches_") }

var finderName = regexp.MustCompile(`_matches_[0-9a-f]{8}$`)

// IsFinder tells a search's function from the guards, whose schema it shares.
func IsFinder(function sqltext.Name) bool { return finderName.MatchString(function.Name) }

// Sieve gives the keys of the visible matches.
func (s *search) Sieve() sqltext.Name { return s.inner(PageSchema, "_visible_") }

// Further gives what Sieve does, where the first matches are not enough.
func (s *search) Further() sqltext.Name { return s.inner(PageSchema, "_further_") }

// WalkLength is shared by all searches.
func (s *search) WalkLength() sqltext.Name {
	return sqltext.Name{Schema: GuardSchema, Name: "walk_length"}
}

// Viewer gives the keys of rows that the caller can read. A table's searches share it.
func (s *search) Viewer() sqltext.Name {
	return sqltext.Name{Schema: PageSchema, Name: sqltext.Fit("", guardStem(s.on.Name), "_keys_"+sqltext.ShortHash(s.Keys("{type}")))}
}

// inner changes with the finder's text, so that the sieve, which depends on the finder, is always made again with it.
func (s *search) inner(schema, job string) sqltext.Name {
	return sqltext.Name{Schema: schema, Name: sqltext.Fit("", guardStem(s.on.Name),
		job+sqltext.ShortHash(s.Name.Text+s.Types()+s.Keys("{type}")+render("search_finder.body", s)))}
}

func (s *search) eachArgument(text func(int, charter.Argument) string) string {
	texts := make([]string, len(s.Arguments))
	for i, argument := range s.Arguments {
		texts[i] = text(i, argument)
	}
	return strings.Join(texts, ", ")
}

func (s *search) Types() string {
	return s.eachArgument(func(_ int, a charter.Argument) string { return a.Type })
}

func (s *search) Parameters() string {
	return s.eachArgument(func(_ int, a charter.Argument) string { return `"` + a.Name.Text + `" ` + a.Type })
}

func (s *search) Passed() string { return s.eachArgument(parameter) }

func parameter(position int, _ charter.Argument) string { return fmt.Sprint("$", position+1) }

// After is the parameter that comes so many places after the arguments.
func (s *search) After(places int) string { return fmt.Sprint("$", len(s.Arguments)+places) }

func (s *search) EachKey(pattern, separator string) string {
	var texts []string
	for i, key := range s.on.keyColumns() {
		texts = append(texts, strings.NewReplacer("{n}", fmt.Sprint(i+1), "{type}", key.Base.SQL(), "{name}", key.of(sqltext.Ident(s.on.Name.Name)),
			"{value}", key.bare("r"), "{=}", key.operator("="), "{among}", s.After(i+2)).Replace(pattern))
	}
	return strings.Join(texts, separator)
}

// Keys fills in a pattern for each column of the key, and lists them.
func (s *search) Keys(pattern string) string { return s.EachKey(pattern, ", ") }

// AllKeys is Keys for a condition.
func (s *search) AllKeys(pattern string) string { return s.EachKey(pattern, " AND ") }

func (s *search) HasCompoundKey() bool { return len(s.on.found.Key) > 1 }

func storedValue(_ int, c *column) string { return c.of("r") }
func nullValue(_ int, c *column) string   { return "NULL::" + c.Base.SQL() }

// rows is all that the search's own SQL can name: the columns that were checked, and the arguments.
func (s *search) rows(value func(int, *column) string, argument func(int, charter.Argument) string, from string) string {
	values := make([]string, len(s.columns))
	for i, c := range s.columns {
		values[i] = value(i, c) + " AS " + c.of("")
	}
	arguments := s.eachArgument(func(i int, a charter.Argument) string { return argument(i, a) + ` AS "` + a.Name.Text + `"` })
	return fmt.Sprintf("(SELECT %s, %s%s) AS %s", strings.Join(values, ", "), arguments, from, sqltext.Ident(s.on.Name.Name))
}

// Rows are those of a FROM clause that calls the table r.
func (s *search) Rows(from string) string { return s.rows(storedValue, parameter, " "+from) }

// Explained is the finder's query as WalkLength takes it, with Texts for its arguments.
func (s *search) Explained() string {
	argument := func(i int, a charter.Argument) string { return fmt.Sprintf("$1[%d]::%s", i+1, a.Type) }
	return fmt.Sprintf("SELECT FROM %s WHERE %s ORDER BY %s LIMIT $2", s.rows(storedValue, argument, " FROM "+s.on.SQL()+" r"), s.Condition(), s.Order())
}

func (s *search) Texts() string {
	return s.eachArgument(func(i int, a charter.Argument) string { return parameter(i, a) + "::text" })
}

func (s *search) Among() string { return render("search_among", s) }

func (s *search) Condition() string { return "(" + s.where + ")" }

// Order ends with the key, so that pages neither overlap nor depend on the plan.
func (s *search) Order() string {
	var terms []string
	for _, sort := range s.sorts {
		terms = append(terms, strings.TrimSpace("("+sort.expression+") "+sort.direction))
	}
	return strings.Join(append(terms, s.Keys("{name}")), ", ")
}

// trial works out all of the search's SQL for one row, and follows SELECT or PERFORM.
func (s *search) trial(value func(int, *column) string, argument func(int, charter.Argument) string) string {
	expressions := []string{"true"}
	for _, sort := range s.sorts {
		expressions = append(expressions, "("+sort.expression+")")
	}
	return fmt.Sprintf("%s FROM %s\nWHERE %s", strings.Join(expressions, ", "), s.rows(value, argument, ""), s.Condition())
}

func (s *search) NullTrial() string { return s.trial(nullValue, parameter) }

// BlankTrial gets past the strict operators that NullTrial stops at, as far as text goes.
func (s *search) BlankTrial() string {
	return s.trial(func(i int, c *column) string {
		if slices.Contains([]string{"text", "varchar"}, c.BuiltIn()) {
			return "''::text"
		}
		return nullValue(i, c)
	}, parameter)
}

// Read lists the columns of r for RowTrial.
func (s *search) Read() string {
	values := make([]string, len(s.columns))
	for i, c := range s.columns {
		values[i] = fmt.Sprintf("%s AS value_%d", c.of("r"), i+1)
	}
	return strings.Join(values, ", ")
}

func (s *search) RowTrial() string {
	return s.trial(func(i int, _ *column) string { return fmt.Sprint(`"each row".value_`, i+1) }, parameter)
}

func (s *search) Readable() string {
	if !s.on.Columns.Restricts() {
		return "r.*"
	}
	return s.on.selection("r.", s.on.readable())
}

// Fields is empty where principals read whole rows.
func (s *search) Fields() string {
	if !s.on.Columns.Restricts() {
		return ""
	}
	return fieldsOf(`"found row"`, s.on.readable())
}
