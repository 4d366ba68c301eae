//go:build cgo

package sqlparse

import "errors"

func parse(text string) ([]*Node, error) {
	tree, err := parseTree(text)
	if refusal, ok := errors.AsType[*parserError](err); ok {
		return nil, syntaxError(text, refusal.Message, refusal.Cursorpos)
	}
	if err != nil {
		return nil, syntaxError(text, err.Error(), 0)
	}
	statements := make([]*Node, len(tree.GetStmts()))
	for i, raw := range tree.GetStmts() {
		statements[i] = raw.GetStmt()
	}
	return statements, nil
}
