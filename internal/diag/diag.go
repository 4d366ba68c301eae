// Package diag describes problems in a user's files: the place, the cause and the fix.
package diag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Pos is a place in a file. Line and Column start at 1; 0 means unknown.
type Pos struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

func (p Pos) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Problem is one thing that the user must or should change.
type Problem struct {
	Pos
	Cause string `json:"cause"`
	Fix   string `json:"fix,omitempty"`
}

func (p Problem) String() string {
	text := p.Cause
	if place := p.Pos.String(); place != "" {
		text = place + ": " + text
	}
	if p.Fix != "" {
		text += "; " + p.Fix
	}
	return text
}

// Problems collects everything wrong with an input, so that one run reports it all.
type Problems []Problem //nolint:errname // A list first, and an error only once it is not empty.

// Add records a problem. The fix may be empty.
func (ps *Problems) Add(at Pos, cause, fix string) {
	*ps = append(*ps, Problem{Pos: at, Cause: cause, Fix: fix})
}

// Sorted returns the problems in file order, without repeats.
func (ps Problems) Sorted() Problems {
	sorted := slices.Clone(ps)
	slices.SortStableFunc(sorted, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line),
			cmp.Compare(a.Column, b.Column), cmp.Compare(a.Cause, b.Cause), cmp.Compare(a.Fix, b.Fix))
	})
	return slices.Compact(sorted)
}

// Err returns the sorted problems as an error, or nil when there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	return ps.Sorted()
}

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}
