package verify

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// routine is what a CREATE FUNCTION statement says.
type routine struct {
	parameters []parameter
	traits
}

type parameter struct{ name, dataType, byDefault string }

// traits are what pg_proc keeps as it was written, and so can be compared with the source itself.
type traits struct {
	Language    string            `json:"language"`
	Volatility  string            `json:"volatility"`
	Parallel    string            `json:"parallel"`
	IsDefiner   bool              `json:"is_definer"`
	IsStrict    bool              `json:"is_strict"`
	IsLeakproof bool              `json:"is_leakproof"`
	Settings    map[string]string `json:"settings"`
	BodyDigest  string            `json:"body_digest"` // of no text, for a body that Postgres keeps as a tree
}

func readRoutine(p phrase) *routine {
	r := &routine{traits: traits{Language: "sql", Volatility: "v", Parallel: "u", Settings: map[string]string{}, BodyDigest: digest("")}}
	for _, argument := range p.arguments() {
		if argument.take("out") {
			continue
		}
		_ = argument.take("inout") || argument.take("variadic")
		declared := argument.until("default", "=")
		if len(declared.tokens) == 1 || declared.tokens[1].Is(".") {
			r.parameters = append(r.parameters, parameter{dataType: declared.text()})
			continue
		}
		r.parameters = append(r.parameters, parameter{declared.ident(), declared.text(), argument.text()})
	}

	for !p.isEmpty() && !p.take("return") && !p.take("begin", "atomic") {
		switch {
		case p.take("language"):
			r.Language = p.ident()
		case p.tokens[0].Is("stable", "immutable", "volatile"):
			r.Volatility = p.ident()[:1]
		case p.take("parallel"):
			r.Parallel = p.ident()[:1]
		case p.take("security", "definer"):
			r.IsDefiner = true
		case p.take("strict"), p.take("returns", "null", "on", "null", "input"):
			r.IsStrict = true
		case p.take("set"):
			r.readSetting(&p)
		case p.take("as"):
			r.BodyDigest = digest(unquote(p.next()))
		case p.arguments() == nil:
			p.next()
		}
	}
	return r
}

func (r *routine) readSetting(p *phrase) {
	name := strings.ToLower(p.until("=", "to").text())
	var values []string
	for isMore := true; isMore; isMore = p.take(",") {
		value := ""
		if p.take("-") {
			value = "-"
		}
		if token := p.next(); token.Kind == sqlparse.Word {
			value += token.Name()
		} else {
			value += unquote(token)
		}
		values = append(values, value)
	}
	r.Settings[name] = strings.Join(values, ", ")
}

// differences says how a function departs from its source.
func (want traits) differences(live traits) []string {
	var all []string
	if live.BodyDigest != want.BodyDigest || live.Language != want.Language {
		all = append(all, "has another body")
	}
	if live.IsDefiner && !want.IsDefiner {
		all = append(all, "runs with its owner's rights")
	}
	if !live.IsDefiner && want.IsDefiner {
		all = append(all, "runs with its caller's rights")
	}
	if live.Settings["search_path"] != want.Settings["search_path"] {
		all = append(all, "has another search_path, on which a caller may put objects of its own")
	} else if !maps.Equal(live.Settings, want.Settings) {
		all = append(all, "has other settings")
	}
	if live.Volatility != want.Volatility {
		all = append(all, "has another volatility, which decides whether a cached plan keeps its answer")
	}
	if live.Parallel != want.Parallel || live.IsStrict != want.IsStrict || live.IsLeakproof != want.IsLeakproof {
		all = append(all, "is marked otherwise as strict, leakproof or parallel")
	}
	return all
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}
