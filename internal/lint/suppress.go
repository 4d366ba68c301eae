package lint

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/internal/lint/script"
)

// uncheckedID stands for a rule in a comment that accepts unchecked SQL.
const uncheckedID = "unchecked"

// suppressions holds the valid directives of each source.
type suppressions map[*model.Source][]script.Directive

// readSuppressions also returns a hit for each invalid directive, in SQL comments or in COMMENT ON.
func readSuppressions(scripts []script.Script, db *model.Database) (suppressions, []rules.Hit) {
	valid := suppressions{}
	var hits []rules.Hit
	rule, _ := rules.Find(rules.InvalidSuppression)
	ids := append(rules.IDs(), uncheckedID)
	accept := func(directive script.Directive, object model.Object, at model.Place) bool {
		fault := faultIn(directive, ids)
		if fault != "" {
			hits = append(hits, rules.Hit{Rule: rule.ID, Severity: rule.Severity, Object: object, At: at, Message: fault, Fix: rule.Fix})
		}
		return fault == ""
	}
	for _, s := range scripts {
		for _, directive := range s.Directives {
			if accept(directive, model.Named("comment in "+s.Source.Name), directive.At) {
				valid[s.Source] = append(valid[s.Source], directive)
			}
		}
	}
	for object, at := range db.Comments {
		for _, directive := range script.ParseDirectives(object.Head().Comment) {
			accept(directive, model.Named("comment on "+object.Label()), at)
		}
	}
	return valid, hits
}

func faultIn(directive script.Directive, ids []string) string {
	for _, id := range directive.Rules {
		if !slices.Contains(ids, id) {
			return fmt.Sprintf("there is no rule %q to ignore; %s", id, diag.DidYouMean(id, ids))
		}
	}
	switch {
	case len(directive.Rules) == 0:
		return "pgcharter:ignore names no rule"
	case directive.Reason == "":
		return "pgcharter:ignore " + directive.Rules[0] + " gives no reason"
	}
	return ""
}

// cover reports whether a directive at that place, or in the object's own comment, names the rule.
func (s suppressions) cover(rule string, at model.Place, objectComment string) bool {
	return slices.ContainsFunc(s[at.Source], func(d script.Directive) bool {
		return d.From <= at.Offset && at.Offset < d.To && slices.Contains(d.Rules, rule)
	}) || slices.ContainsFunc(script.ParseDirectives(objectComment), func(d script.Directive) bool {
		return d.Reason != "" && slices.Contains(d.Rules, rule)
	})
}
