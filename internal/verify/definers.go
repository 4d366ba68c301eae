package verify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// userRoutine is one of the user's functions.
type userRoutine struct {
	key
	IsDefiner bool   `json:"is_definer"` // and not a trigger's
	Body      string `json:"body"`
}

// mention is a name in a function's body. With no schema it may mean one in any.
type mention struct {
	sqltext.Name
	isCall bool
}

// mentions reads the names that stand where a table or a called function can, in quoted SQL too.
func mentions(body string, depth int) (names []mention, isDynamic bool) {
	var before sqlparse.Token
	for p := phraseOf(body); !p.isEmpty(); {
		token := p.tokens[0]
		switch {
		case token.Kind == sqlparse.String && depth < 2:
			inner, _ := mentions(unquote(p.next()), depth+1)
			names = append(names, inner...)
		case token.Kind == sqlparse.Word || token.Kind == sqlparse.QuotedName:
			isDynamic = isDynamic || token.Is("execute") && !before.Is("grant", "revoke")
			name := p.name()
			if before.Is("from", "join", "update", "into", "table", "only", "using", "truncate", "copy", ",") || name.Schema != "" {
				names = append(names, mention{Name: name})
			}
			if !p.isEmpty() && p.tokens[0].Is("(") {
				names = append(names, mention{name, true})
			}
		default:
			p.next()
		}
		before = token
	}
	return names, isDynamic
}

// tracer follows names through views and functions down to the tables that the charter protects.
type tracer struct {
	*verifier
	relations map[string][]sqltext.Name // by bare name
	protected map[sqltext.Name]bool
	reads     map[sqltext.Name][]sqltext.Name
	routines  map[string][]*userRoutine // by bare name
}

// checkDefiners finds functions that let others reach a governed table, or the kit's, with an owner's rights.
func (v *verifier) checkDefiners() {
	t := tracer{v, map[string][]sqltext.Name{}, map[sqltext.Name]bool{}, map[sqltext.Name][]sqltext.Name{}, map[string][]*userRoutine{}}
	parts := v.partitions()
	for _, o := range v.live.objects {
		if o.Kind == kindTable || o.Kind == kindView {
			t.relations[o.On.Name] = append(t.relations[o.On.Name], o.On)
			t.protected[o.On] = o.Kind == kindTable && (v.governed[o.On] || parts[o.On] != nil || v.want.hasSchemaOf(o.key))
		}
	}
	for _, view := range v.catalog.Views {
		t.reads[view.Name] = view.Reads
	}
	for _, r := range v.live.routines {
		t.routines[r.On.Name] = append(t.routines[r.On.Name], r)
	}

	powers := v.powers()
	for _, r := range v.live.routines {
		o := v.live.byKey[r.key]
		if !r.IsDefiner || v.trusts(r.key) || !slices.ContainsFunc(v.reach(o.Owner), func(role string) bool { return powers[role] != "" || v.want.profiles[role] }) {
			continue
		}
		var callers []string
		for _, g := range o.Grants {
			if !v.bypasses(g.Role) && !v.actsAs(g.Role, o.Owner) {
				callers = append(callers, g.Role)
			}
		}
		if reached := t.fromRoutine(r, map[key]bool{}); reached != "" && len(callers) > 0 {
			v.add(Finding{Check: "exposure", Object: r.String(), Advice: "or list it under trusted.functions",
				Review:  "it will have only its caller's rights, and may fail or find fewer rows",
				Problem: fmt.Sprintf("%s runs as %s and %s, so %s can go past the charter with it", r.key, o.Owner, reached, strings.Join(callers, ", "))},
				"ALTER "+r.SQL()+" SECURITY INVOKER")
		}
	}
}

// fromRoutine says how a function reaches a protected table, or returns "".
func (t tracer) fromRoutine(r *userRoutine, seen map[key]bool) string {
	if seen[r.key] || t.trusts(r.key) {
		return ""
	}
	seen[r.key] = true
	names, isDynamic := mentions(r.Body, 0)
	for _, m := range names {
		if reached := t.fromMention(m, seen); reached != "" {
			return reached
		}
	}
	if isDynamic {
		return "runs SQL that it builds"
	}
	return ""
}

func (t tracer) fromMention(m mention, seen map[key]bool) string {
	if m.isCall {
		// Only its owner may call a helper of the kit.
		for _, helper := range t.want.things {
			if m.Schema == kitSchema && helper.On == m.Name && helper.routine != nil && len(t.want.grants[helper.key]) == 0 && helper.routine.Volatility == "v" {
				return "calls " + m.String()
			}
		}
		for _, called := range t.routines[m.Name.Name] {
			if m.Schema == "" || m.Schema == called.On.Schema {
				if reached := t.fromRoutine(called, seen); reached != "" {
					return reached
				}
			}
		}
		return ""
	}
	for _, name := range t.relations[m.Name.Name] {
		if m.Schema == name.Schema || m.Schema == "" && name.Schema != kitSchema {
			if reached := t.fromRelation(name, seen); reached != "" {
				return reached
			}
		}
	}
	return ""
}

func (t tracer) fromRelation(name sqltext.Name, seen map[key]bool) string {
	if t.protected[name] {
		return "uses " + name.String()
	}
	if view := (key{Kind: kindView, On: name}); !seen[view] && !t.trusts(view) {
		seen[view] = true
		for _, below := range t.reads[name] {
			if reached := t.fromRelation(below, seen); reached != "" {
				return reached
			}
		}
	}
	return ""
}
