package verify

import (
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// phrase is a run of tokens from a statement that pgcharter wrote. Its few forms need no parser, so
// verify works in a build without cgo.
type phrase struct {
	source string
	tokens []sqlparse.Token
}

func statements(script string) iter.Seq[phrase] {
	return func(yield func(phrase) bool) {
		for piece := range sqlparse.Split(script, nil) {
			if piece.Kind == sqlparse.StatementPiece && !yield(phraseOf(piece.Text)) {
				return
			}
		}
	}
}

func phraseOf(text string) phrase {
	return phrase{text, slices.DeleteFunc(sqlparse.Tokens(text), func(t sqlparse.Token) bool { return t.Kind == sqlparse.Comment })}
}

func (p phrase) isEmpty() bool { return len(p.tokens) == 0 }

func (p phrase) text() string {
	if p.isEmpty() {
		return ""
	}
	return p.source[p.tokens[0].Start:p.tokens[len(p.tokens)-1].End()]
}

// take moves past these words if they come next.
func (p *phrase) take(words ...string) bool {
	if len(p.tokens) < len(words) {
		return false
	}
	for i, word := range words {
		if !p.tokens[i].Is(word) {
			return false
		}
	}
	p.tokens = p.tokens[len(words):]
	return true
}

func (p *phrase) next() sqlparse.Token {
	if p.isEmpty() {
		return sqlparse.Token{}
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

// until returns what comes before the first of these words outside brackets, and moves past that word.
func (p *phrase) until(words ...string) phrase {
	before, depth := *p, 0
	for i, token := range p.tokens {
		switch {
		case depth == 0 && token.Is(words...):
			before.tokens, p.tokens = p.tokens[:i], p.tokens[i+1:]
			return before
		case token.Is("(", "["):
			depth++
		case token.Is(")", "]"):
			depth--
		}
	}
	p.tokens = nil
	return before
}

// list splits the phrase at its commas.
func (p phrase) list() []phrase {
	var items []phrase
	for !p.isEmpty() {
		items = append(items, p.until(","))
	}
	return items
}

// arguments reads a list in parentheses, if one comes next.
func (p *phrase) arguments() []phrase {
	if !p.take("(") {
		return nil
	}
	return p.until(")").list()
}

var unicodeEscape = regexp.MustCompile(`\\(\\|\+[[:xdigit:]]{6}|[[:xdigit:]]{4})`)

func (p *phrase) ident() string {
	token := p.next()
	if !strings.HasPrefix(token.Text, `U&"`) {
		return token.Name()
	}
	return unicodeEscape.ReplaceAllStringFunc(token.Name(), func(escape string) string {
		if code, err := strconv.ParseInt(escape[1:], 16, 32); err == nil {
			return string(rune(code))
		}
		return `\`
	})
}

func (p *phrase) name() sqltext.Name {
	first := p.ident()
	if p.take(".") {
		return sqltext.Name{Schema: first, Name: p.ident()}
	}
	return sqltext.Name{Name: first}
}

// unquote returns the text of a plain or dollar-quoted constant, and any other token as it is.
func unquote(token sqlparse.Token) string {
	switch text := token.Text; {
	case token.Kind != sqlparse.String || len(text) < 2:
		return text
	case text[0] == '$':
		tag := text[:strings.IndexByte(text[1:], '$')+2]
		return strings.TrimSuffix(text[len(tag):], tag)
	default:
		_, inner, _ := strings.Cut(strings.TrimSuffix(text, "'"), "'")
		return strings.ReplaceAll(inner, "''", "'")
	}
}
