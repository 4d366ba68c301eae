package kitbuild

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// state is one version of the kit, sorted by how an upgrade deals with each statement.
type state struct {
	replaceables []replaceable // in install order
	grants       []string      // made afresh
	closing      []string      // top-level SELECTs, which run again at the end
	byHand       string        // a digest of the rest: tables, triggers, rows
}

// replaceable is a function or a view. It holds no data, so its text is all that there is to it.
type replaceable struct {
	name       string // as DROP takes it: FUNCTION charter.can(text, text, jsonb)
	definition string // what follows CREATE
}

const versionFunction = "FUNCTION charter.kit_version()"

func stateOf(files []File) state {
	var s state
	rest := sha256.New()
	for _, file := range files {
		for piece := range sqlparse.Split(file.SQL, nil) {
			if piece.Kind != sqlparse.StatementPiece {
				continue
			}
			tokens := slices.DeleteFunc(sqlparse.Tokens(piece.Text), func(t sqlparse.Token) bool { return t.Kind == sqlparse.Comment })
			if r, ok := asReplaceable(piece.Text, tokens); ok {
				s.replaceables = append(s.replaceables, r)
				continue
			}
			switch {
			case tokens[0].Is("grant"):
				s.grants = append(s.grants, piece.Text)
			case tokens[0].Is("select"):
				s.closing = append(s.closing, piece.Text)
			default:
				for _, token := range tokens {
					fmt.Fprintf(rest, "%q", token.Text)
				}
			}
		}
	}
	s.byHand = fmt.Sprintf("%x", rest.Sum(nil))
	return s
}

func asReplaceable(text string, tokens []sqlparse.Token) (replaceable, bool) {
	if len(tokens) < 3 || !tokens[0].Is("create") {
		return replaceable{}, false
	}
	if tokens = tokens[1:]; tokens[0].Is("or") {
		tokens = tokens[2:]
	}
	const nameEnd = 4 // FUNCTION charter . can
	if len(tokens) <= nameEnd || !tokens[0].Is("function", "procedure", "view") {
		return replaceable{}, false
	}
	name := strings.ToUpper(tokens[0].Text) + " " + text[tokens[1].Start:tokens[nameEnd-1].End()]
	if !tokens[0].Is("view") {
		name += "(" + strings.Join(argumentTypes(text, tokens[nameEnd+1:]), ", ") + ")"
	}
	return replaceable{name: name, definition: text[tokens[0].Start:]}, true
}

// argumentTypes reads an argument list from just after its opening parenthesis.
func argumentTypes(text string, tokens []sqlparse.Token) []string {
	var types []string
	depth, start := 0, 0
	for i, token := range tokens {
		switch {
		case depth == 0 && token.Is(",", ")"):
			if argument := tokens[start:i]; len(argument) > 0 && !argument[0].Is("out") {
				types = append(types, argumentType(text, argument))
			}
			if start = i + 1; token.Is(")") {
				return types
			}
		case token.Is("(", "["):
			depth++
		case token.Is(")", "]"):
			depth--
		}
	}
	return types
}

func argumentType(text string, argument []sqlparse.Token) string {
	if argument[0].Is("in", "inout", "variadic") {
		argument = argument[1:]
	}
	if end := slices.IndexFunc(argument, func(t sqlparse.Token) bool { return t.Is("default", "=") }); end > 0 {
		argument = argument[:end]
	}
	if len(argument) > 1 && argument[1].Kind != sqlparse.Other {
		argument = argument[1:] // its name
	}
	return text[argument[0].Start:argument[len(argument)-1].End()]
}

func (s state) index(name string) int {
	return slices.IndexFunc(s.replaceables, func(r replaceable) bool { return r.name == name })
}

// changesFrom lists what to create or replace, in install order, and then what to drop, in reverse.
// Nothing cascades, so Postgres refuses whatever needs more than that.
func (s state) changesFrom(old state) (replace, drop []string) {
	for _, r := range s.replaceables {
		if !slices.Contains(old.replaceables, r) {
			replace = append(replace, "CREATE OR REPLACE "+r.definition)
		}
	}
	for _, r := range slices.Backward(old.replaceables) {
		if s.index(r.name) < 0 {
			drop = append(drop, dropStatement(r.name))
		}
	}
	return replace, drop
}

// dropStatement allows for a hand-written part that had to drop it earlier.
func dropStatement(name string) string {
	kind, rest, _ := strings.Cut(name, " ")
	return "DROP " + kind + " IF EXISTS " + rest
}

// differsFrom disregards the version's number.
func (s state) differsFrom(old state) bool {
	isVersion := func(r replaceable) bool { return r.name == versionFunction }
	s.replaceables = slices.DeleteFunc(slices.Clone(s.replaceables), isVersion)
	old.replaceables = slices.DeleteFunc(slices.Clone(old.replaceables), isVersion)
	replace, drop := s.changesFrom(old)
	return len(replace)+len(drop) > 0 || s.byHand != old.byHand || !slices.Equal(s.grants, old.grants) || !slices.Equal(s.closing, old.closing)
}
