package script

import (
	"regexp"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

const marker = "pgcharter:ignore"

// Directive is a comment "pgcharter:ignore RULE[,RULE] REASON".
type Directive struct {
	At       model.Place
	Rules    []string
	Reason   string
	From, To int // the bytes of the source that it covers
}

var directiveSyntax = regexp.MustCompile(marker + `\b[ \t]*((?:[\w-]+(?:[ \t]*,[ \t]*)?)*)(.*)`)

// ParseDirectives finds the directives in the text of a comment, one to a line.
func ParseDirectives(comment string) []Directive {
	var directives []Directive
	for _, match := range directiveSyntax.FindAllStringSubmatch(comment, -1) {
		reason, _, _ := strings.Cut(match[2], "*/")
		directives = append(directives, Directive{
			Rules:  strings.Fields(strings.ReplaceAll(match[1], ",", " ")),
			Reason: strings.Trim(reason, " \t:-"),
		})
	}
	return directives
}

// directiveReader works out what each directive covers. One above, inside or at the end of a statement
// covers the statement. One in a function's body covers its own line or, alone on it, the next.
type directiveReader struct {
	directives []Directive
	waiting    []int // those that will cover the next statement
	previous   sqlparse.Piece
}

func (r *directiveReader) read(at model.Place, piece sqlparse.Piece) {
	switch piece.Kind {
	case sqlparse.CommentPiece:
		if !strings.Contains(piece.Text, marker) {
			return
		}
		first := len(r.directives)
		if r.previous.Text != "" && !strings.Contains(at.Source.Text[r.previous.End():piece.Start], "\n") {
			r.add(at, piece.Text, r.previous.Start, r.previous.End())
			return
		}
		r.add(at, piece.Text, 0, 0)
		for i := first; i < len(r.directives); i++ {
			r.waiting = append(r.waiting, i)
		}
	case sqlparse.StatementPiece:
		for _, i := range r.waiting {
			r.directives[i].From, r.directives[i].To = piece.Start, piece.End()
		}
		r.waiting, r.previous = nil, piece
		if strings.Contains(piece.Text, marker) {
			r.readInside(at, piece)
		}
	case sqlparse.CommandPiece:
	}
}

func (r *directiveReader) readInside(at model.Place, statement sqlparse.Piece) {
	for _, token := range sqlparse.Tokens(statement.Text) {
		if token.Kind == sqlparse.Comment {
			r.add(at.Plus(token.Start), token.Text, statement.Start, statement.End())
		}
		if token.Kind == sqlparse.String && token.Text[0] == '$' {
			tagLength := strings.IndexByte(token.Text[1:], '$') + 2
			r.readBody(at.Plus(token.Start+tagLength), token.Text[tagLength:])
		}
	}
}

func (r *directiveReader) readBody(at model.Place, body string) {
	tokens := sqlparse.Tokens(body)
	for i, token := range tokens {
		if token.Kind != sqlparse.Comment || !strings.Contains(token.Text, marker) {
			continue
		}
		from, to := strings.LastIndexByte(body[:token.Start], '\n')+1, token.End()
		if strings.TrimSpace(body[from:token.Start]) == "" {
			for _, next := range tokens[i+1:] {
				if to = next.End(); next.Kind != sqlparse.Comment {
					break
				}
			}
		}
		restOfLine, _, _ := strings.Cut(body[to:], "\n")
		r.add(at.Plus(token.Start), token.Text, at.Offset+from, at.Offset+to+len(restOfLine))
	}
}

func (r *directiveReader) add(at model.Place, comment string, from, to int) {
	for _, directive := range ParseDirectives(comment) {
		directive.At, directive.From, directive.To = at, from, to
		r.directives = append(r.directives, directive)
	}
}
