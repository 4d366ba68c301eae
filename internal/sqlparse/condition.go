package sqlparse

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// CheckCondition accepts exactly one SQL expression, which stays one when pasted between parentheses.
// It returns the form to paste: one line, with no comment and nothing in its constants that goose
// would read as an annotation, a comment or the end of a statement. It also returns the bare columns
// named outside subqueries, sorted.
func CheckCondition(text string) (oneLine string, columns []string, err error) {
	if err := checkParsable(text); err != nil {
		return "", nil, err
	}
	if oneLine, err = normalize(Tokens(text)); err != nil {
		return "", nil, err
	}
	// WHERE refuses a list and a bare query; parentheses refuse a clause after the expression.
	bare, err := Parse("SELECT WHERE " + oneLine)
	if err == nil {
		_, err = Parse("SELECT (" + oneLine + ")")
	}
	if errors.Is(err, ErrNoParser) {
		return "", nil, err
	}
	if err != nil {
		return "", nil, fmt.Errorf("it is not one SQL expression (%w)", err)
	}
	expression := bare[0].GetSelectStmt().GetWhereClause()
	if expression == nil {
		return "", nil, errors.New("it is not one SQL expression")
	}
	columns = bareColumns(expression)
	slices.Sort(columns)
	return oneLine, slices.Compact(columns), nil
}

func bareColumns(expression *Node) []string {
	var columns []string
	Walk(expression, func(node *Node) bool {
		if qualifier, name := Qualified(node.GetColumnRef().GetFields()); qualifier == "" && name != "" {
			columns = append(columns, name)
		}
		return node.GetSelectStmt() == nil
	})
	return columns
}

// normalize works on tokens, not through the library's deparser, so that the result is the same
// under both versions of the library and still looks like what the user wrote.
func normalize(tokens []Token) (string, error) {
	if len(tokens) == 0 {
		return "", errors.New("it is empty")
	}
	var line strings.Builder
	depth := 0
	for i, token := range tokens {
		if token.Is("(") {
			depth++
		} else if token.Is(")") {
			depth--
		}
		if depth < 0 {
			break
		}
		text, err := normalToken(token)
		if err != nil {
			return "", err
		}
		// A rewritten token may start with a letter, which must not join the word before it.
		if i > 0 && (tokens[i-1].End() < token.Start || text != token.Text && !tokens[i-1].Is("(")) {
			line.WriteByte(' ')
		}
		line.WriteString(text)
	}
	if depth != 0 {
		return "", errors.New("its parentheses do not balance")
	}
	return line.String(), nil
}

var hideFromGoose = strings.NewReplacer("--", `-\u002D`, "+goose", `\u002Bgoose`, ";", `\u003B`)

func normalToken(token Token) (string, error) {
	switch {
	case token.Kind == Comment:
		return "", errors.New("it holds a comment")
	case token.Is(";"):
		return "", errors.New("it holds a semicolon")
	case token.Kind == Other && token.Text[0] == '$':
		return "", errors.New("it holds a parameter")
	case token.Kind == String:
		return normalString(token.Text)
	case token.Kind == Other && (token.Text[0] < ' ' || token.Text[0] > '~'):
		return "", errors.New("it holds a control character")
	case token.Kind == Other:
		return token.Text, nil
	case hideFromGoose.Replace(token.Text) != token.Text:
		return "", fmt.Errorf("the name %s holds --, ; or +goose, which goose would misread", sqltext.Ident(token.Name()))
	}
	if escaped := sqltext.Ident(token.Name()); strings.HasPrefix(escaped, "U&") {
		return escaped, nil
	}
	return token.Text, nil
}

func normalString(text string) (string, error) {
	parsed, err := Parse("SELECT " + text)
	if err != nil {
		return "", err
	}
	constant := SoleValue(parsed[0])
	if bits := constant.GetAConst().GetBsval().GetBsval(); bits != "" {
		if strings.Trim(bits[1:], "0123456789abcdefABCDEF") != "" {
			return "", errors.New("it holds a bit string with other characters than digits")
		}
		return bits[:1] + "'" + bits[1:] + "'", nil
	}
	value, _ := Constant(constant)
	literal := sqltext.Literal(value)
	if hidden := hideFromGoose.Replace(literal); hidden != literal {
		return "E" + strings.TrimPrefix(hidden, "E"), nil
	}
	return literal, nil
}
