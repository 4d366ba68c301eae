package verify

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// Postgres does not always print one definition in the same words: a restore parses the text again,
// and a major version may print it otherwise. Each rewrite here undoes one such change, and none
// alters what the text means.

func samePrinted(recorded, live string) bool {
	return recorded != "" && live != "" && normalForm(recorded) == normalForm(live)
}

// term is a token, or the terms in one pair of brackets.
type term struct {
	token sqlparse.Token // the opening bracket, for a group
	inner []term
}

func (t term) isGroup(bracket string) bool { return t.token.Is(bracket) }

func normalForm(text string) string {
	p := phraseOf(text)
	terms := readTerms(&p)
	if slices.ContainsFunc(terms, func(t term) bool { return t.isGroup("(") && len(t.inner) > 0 && t.inner[0].token.Is("select") }) {
		// A function's RETURN (SELECT ...) is a query of its own, as a view's is.
		for i := range terms {
			terms[i].inner = unqualify(terms[i].inner)
		}
	}
	var out strings.Builder
	writeTerms(&out, simplify(unqualify(terms)))
	return out.String()
}

func readTerms(p *phrase) []term {
	var terms []term
	for !p.isEmpty() && !p.take(")") && !p.take("]") {
		t := term{token: p.next()}
		if t.token.Is("(", "[") {
			t.inner = readTerms(p)
		}
		terms = append(terms, t)
	}
	return terms
}

func writeTerms(out *strings.Builder, terms []term) {
	for _, t := range terms {
		// Which names need quotes changes as versions reserve more words.
		if t.token.Kind == sqlparse.QuotedName && t.token.Name() == strings.ToLower(t.token.Name()) && len(sqlparse.Tokens(t.token.Name())) == 1 &&
			sqlparse.Tokens(t.token.Name())[0].Kind == sqlparse.Word {
			t.token.Text = t.token.Name()
		}
		out.WriteString(t.token.Text + " ")
		if t.token.Is("(", "[") {
			writeTerms(out, t.inner)
			out.WriteString(") ")
		}
	}
}

// unqualify takes the table's name off its columns in a query of one table, as Postgres does from
// version 16 on. Printed queries never use one alias twice, so nothing becomes ambiguous.
func unqualify(query []term) []term {
	from := slices.IndexFunc(query, func(t term) bool { return t.token.Is("from") })
	for from > 0 && query[from-1].token.Is("distinct") { // IS DISTINCT FROM
		query = slices.Clone(query)
		query[from].token.Kind = sqlparse.Comment
		from = slices.IndexFunc(query, func(t term) bool { return t.token.Is("from") })
	}
	if from < 0 {
		return query
	}
	source := query[from+1:]
	if end := slices.IndexFunc(source, func(t term) bool { return t.token.Is("where", "group", "having", "order", "limit", "offset", ";") }); end >= 0 {
		source = source[:end]
	}
	if len(source) > 1 && source[len(source)-1].isGroup("(") { // the alias names its columns
		source = source[:len(source)-1]
	}
	if len(source) == 0 || slices.ContainsFunc(source, func(t term) bool { return t.token.Is(",", "join", "union") }) {
		return query
	}
	return dropQualifier(query, source[len(source)-1].token.Name())
}

func dropQualifier(terms []term, alias string) []term {
	var kept []term
	for i := 0; i < len(terms); i++ {
		t := terms[i]
		// Before a parenthesis, or after these, the name is a schema's.
		isColumn := i+2 < len(terms) && terms[i+1].token.Is(".") && (i+3 == len(terms) || !terms[i+3].isGroup("(")) &&
			(i == 0 || !terms[i-1].token.Is(".", "::", "join", "view", "collate"))
		if isColumn && t.token.Name() == alias {
			i++
			continue
		}
		t.inner = dropQualifier(t.inner, alias)
		kept = append(kept, t)
	}
	return kept
}

func simplify(terms []term) []term {
	for i := range terms {
		terms[i].inner = simplify(terms[i].inner)
	}
	return dropImpliedLabels(castElements(flatten(terms)))
}

// flatten turns (a AND b) AND c, which BETWEEN and IN leave, into a AND b AND c.
func flatten(terms []term) []term {
	if len(terms) > 2 && terms[0].isGroup("(") && terms[1].token.Is("and", "or") {
		first, operator := terms[0].inner, strings.ToLower(terms[1].token.Text)
		if len(first) > 0 && !first[0].token.Is("select") && slices.ContainsFunc(first, func(t term) bool { return t.token.Is(operator) }) {
			return slices.Concat(first, terms[1:])
		}
	}
	return terms
}

// castElements turns (ARRAY[a, b])::text[], which IN leaves on a varchar column, into ARRAY[(a)::text, (b)::text].
func castElements(terms []term) []term {
	for i := 0; i+3 < len(terms); i++ {
		array := terms[i].inner
		isCast := terms[i].isGroup("(") && len(array) == 2 && array[0].token.Is("array") && array[1].isGroup("[") && terms[i+1].token.Is("::")
		end := i + 2
		for isCast && end < len(terms) && (terms[end].token.Kind != sqlparse.Other || terms[end].token.Is(".")) {
			end++
		}
		if !isCast || end == len(terms) || !terms[end].isGroup("[") || len(terms[end].inner) > 0 {
			continue
		}

		var elements []term
		for rest := array[1].inner; len(rest) > 0; {
			size := slices.IndexFunc(rest, func(t term) bool { return t.token.Is(",") })
			if size < 0 {
				size = len(rest)
			}
			comma := rest[size:min(size+1, len(rest))]
			elements = slices.Concat(elements, []term{{terms[i].token, rest[:size]}}, terms[i+1:end], comma)
			rest = rest[size+len(comma):]
		}
		terms = slices.Concat(terms[:i], []term{array[0], {array[1].token, elements}}, terms[end+1:])
	}
	return terms
}

// dropImpliedLabels takes out the column labels that only repeat a cast, or stand for no name at all.
func dropImpliedLabels(terms []term) []term {
	for i := len(terms) - 2; i > 0; i-- {
		if !terms[i].token.Is("as") {
			continue
		}
		label := terms[i+1].token.Name()
		if label == "?column?" || i > 1 && terms[i-2].token.Is("::") && terms[i-1].token.Name() == label {
			terms = slices.Delete(terms, i, i+2)
		}
	}
	return terms
}
