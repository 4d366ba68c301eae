package rewrite

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// clause is a run of a script's tokens, without comments. It goes into queries as the user wrote it.
type clause struct {
	script string
	tokens []sqlparse.Token
}

func clauseOf(script string, piece sqlparse.Piece) clause {
	c := clause{script: script}
	for _, token := range sqlparse.Tokens(piece.Text) {
		if token.Kind != sqlparse.Comment {
			token.Start += piece.Start
			c.tokens = append(c.tokens, token)
		}
	}
	return c
}

func (c clause) String() string {
	if c.isEmpty() {
		return ""
	}
	return c.script[c.tokens[0].Start:c.tokens[len(c.tokens)-1].End()]
}

func (c clause) isEmpty() bool { return len(c.tokens) == 0 }

func (c clause) isWrite() bool { return c.is(0, "insert", "update", "delete") }

func (c clause) isDefault() bool {
	bare := c.bare()
	return len(bare.tokens) == 1 && bare.is(0, "default")
}

// is reports whether there is a token i, and it is one of these.
func (c clause) is(i int, words ...string) bool {
	return i >= 0 && i < len(c.tokens) && c.tokens[i].Is(words...)
}

func (c clause) part(from, to int) clause {
	to = min(to, len(c.tokens))
	return clause{c.script, c.tokens[min(from, to):to]}
}

func (c clause) from(i int) clause { return c.part(i, len(c.tokens)) }

// skip leaves out the first token if it is one of these.
func (c clause) skip(words ...string) clause {
	if c.is(0, words...) {
		return c.from(1)
	}
	return c
}

// index finds the first of these keywords or marks outside brackets, or else gives the length.
func (c clause) index(words ...string) int {
	depth := 0
	for i, token := range c.tokens {
		switch {
		case token.Kind == sqlparse.Word && c.isNameAt(i), token.Is("from") && c.is(i-1, "distinct"):
		case depth == 0 && token.Is(words...):
			return i
		case token.Is("(", "["):
			depth++
		case token.Is(")", "]"):
			depth--
		}
	}
	return len(c.tokens)
}

// isNameAt reports that any word there is a name: it follows AS, or a dot that does not end a number.
func (c clause) isNameAt(i int) bool {
	return c.is(i-1, "as") || c.is(i-1, ".") && i > 1 && (c.tokens[i-2].Kind != sqlparse.Other || c.is(i-2, ")", "]"))
}

func (c clause) cut(words ...string) (before, after clause) {
	at := c.index(words...)
	return c.part(0, at), c.from(at + 1)
}

// list splits at commas.
func (c clause) list() []clause {
	var items []clause
	for !c.isEmpty() {
		var item clause
		item, c = c.cut(",")
		items = append(items, item)
	}
	return items
}

// bracket splits a clause that opens with a bracket into what that holds and what follows it.
func (c clause) bracket() (inside, after clause) { return c.from(1).cut(")") }

// bare takes off the brackets that enclose all of it.
func (c clause) bare() clause {
	for c.is(0, "(") {
		inside, after := c.bracket()
		if !after.isEmpty() {
			break
		}
		c = inside
	}
	return c
}

// mentions reports whether any word or quoted name spells one of these.
func (c clause) mentions(names ...string) bool {
	return slices.ContainsFunc(c.tokens, func(t sqlparse.Token) bool { return isName(t) && slices.Contains(names, t.Name()) })
}

func isName(t sqlparse.Token) bool { return t.Kind == sqlparse.Word || t.Kind == sqlparse.QuotedName }
