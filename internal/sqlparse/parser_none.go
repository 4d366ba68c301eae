//go:build !cgo

package sqlparse

// Grammar is the major version of Postgres whose syntax this build reads: none.
const Grammar = 0

func parse(string) ([]*Node, error) { return nil, ErrNoParser }
