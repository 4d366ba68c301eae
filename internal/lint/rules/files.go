package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func nameTooLong(p *pass) {
	sharing := map[string]int{}
	for name := range p.db.LongNames {
		sharing[cutName(name)]++
	}
	for _, name := range slices.Sorted(maps.Keys(p.db.LongNames)) {
		kept := cutName(name)
		severity, clash := Warning, ""
		if sharing[kept] > 1 {
			clash = ", as it does another name"
		} else if strings.Contains(name, " ") { // a sentence that describes a policy, which nothing refers to
			severity = Note
		}
		p.report(severity, model.Named("name "+sqltext.Ident(name)), p.db.LongNames[name], "Postgres cuts this name of %d bytes to %s%s", len(name), sqltext.Ident(kept), clash)
	}
}

func cutName(name string) string { return strings.ToValidUTF8(name[:sqltext.MaxIdentBytes], "") }

func gooseStatementUnwrapped(p *pass) {
	for _, at := range p.db.Unwrapped {
		firstLine, _, _ := strings.Cut(at.Source.Text[at.Offset:], "\n")
		p.report(Error, model.Named("statement "+strings.ToValidUTF8(firstLine[:min(len(firstLine), 80)], "")), at,
			"a line inside this statement ends in a semicolon, where goose will cut it")
	}
}
