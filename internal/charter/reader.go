package charter

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// reader turns YAML nodes into the model. Its methods record what is wrong and go on with a zero value,
// so that one run finds every problem.
type reader struct {
	file     string
	problems diag.Problems

	// What the file declares, for the entries that refer to it.
	ruleCodes  map[string]bool
	scopeKinds map[string]bool // those that a row can lie in
	governed   map[sqltext.Name]*tableEntry
	roleByName map[string]*roleEntry // by code and by alias

	movesLeft       int64
	comparisonsLeft int
}

const (
	// maxComparisons keeps thousands of wrong names among thousands of tables from taking minutes.
	maxComparisons = 200_000
	// maxShown is how many bytes of a value a message repeats: room for a schema and a name.
	maxShown = 140
)

func newReader(file string) *reader {
	r := &reader{
		file:            file,
		ruleCodes:       map[string]bool{},
		scopeKinds:      map[string]bool{},
		governed:        map[sqltext.Name]*tableEntry{},
		roleByName:      map[string]*roleEntry{},
		movesLeft:       maxMoves,
		comparisonsLeft: maxComparisons,
	}
	for _, kind := range scopeKeys.keys {
		r.scopeKinds[kind] = true
	}
	return r
}

// suggest names the nearest of the user's own names, and then the other way out.
func (r *reader) suggest(written string, valid iter.Seq[string], otherwise string) string {
	if r.comparisonsLeft <= 0 {
		return otherwise
	}
	names := slices.Collect(valid)
	r.comparisonsLeft -= len(names)
	if len(names) == 0 {
		return otherwise
	}
	return printable(diag.DidYouMean(clip(written), names)) + " If not, " + otherwise
}

// oneOf names the nearest of a fixed set of words, and then all of them.
func oneOf(written string, valid []string) string {
	if len(valid) == 1 {
		return "the only one is " + valid[0]
	}
	return fmt.Sprintf("%s (one of %s)", diag.DidYouMean(clip(written), valid), strings.Join(valid, ", "))
}

// quote repeats the user's text in a message, on one line and at a length that can be read.
func quote(text string) string {
	if strings.Contains(text, `"`) {
		return "'" + printable(clip(text)) + "'"
	}
	return strconv.Quote(clip(text))
}

// show is a name as a message gives it.
func show(name sqltext.Name) string { return printable(name.String()) }

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}

func clip(text string) string {
	if len(text) <= maxShown {
		return text
	}
	return strings.ToValidUTF8(text[:maxShown], "") + "..."
}
