package prove

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
)

const (
	roleKind = "role"
	// unclaimed is an id that owns no row, and a scope in which no row lies.
	unclaimed = "pgcharter-prove"
)

// proveRoles tries every role, then a principal with no grant, then a session with no principal.
func (p *prover) proveRoles(ctx context.Context, t *table) error {
	if p.people.isSealed {
		if err := p.sampleHoldings(ctx, t); err != nil {
			return err
		}
	}
	for i := range p.charter.Roles {
		role := &p.charter.Roles[i]
		subject := Subject{roleKind, role.Code}
		actors := p.holdersOf(subject, role.Code)
		if !p.people.isSealed {
			actors = append(p.madeUpHolders(subject, role, t), actors...)
		}
		if err := p.proveSubject(ctx, t, subject, allVerbs, actors); err != nil {
			return err
		}
	}

	actors := p.holdersOf(noGrant, "")
	if !p.people.isSealed {
		for _, id := range p.claimants(t.rows, true, "owner", "assignee") {
			actors = append(actors, &actor{subject: noGrant, principal: &principal{id: id, isHuman: true}, isMadeUp: true})
		}
		actors = append(actors, &actor{subject: noGrant, principal: &principal{id: p.strangerID(true), isHuman: true}, isMadeUp: true})
	}
	if err := p.proveSubject(ctx, t, noGrant, allVerbs, actors); err != nil {
		return err
	}
	return p.proveSubject(ctx, t, noPrincipal, allVerbs, []*actor{{subject: noPrincipal}})
}

func (p *prover) holdersOf(subject Subject, role string) []*actor {
	var actors []*actor
	for _, who := range p.people.holders[role] {
		actors = append(actors, &actor{subject: subject, principal: who})
	}
	return actors
}

// sampleHoldings looks for the rows of the holders that exist, which a sample of a big table would miss.
func (p *prover) sampleHoldings(ctx context.Context, t *table) error {
	if len(t.rows) == 0 {
		return nil
	}
	type lookup struct{ column, value string }
	var lookups []lookup
	root := t.root()
	for _, role := range p.charter.Roles {
		for _, who := range p.people.holders[role.Code] {
			lookups = append(lookups, lookup{root.Owner.Text, who.id}, lookup{root.Assignee.Text, who.id})
			for _, g := range who.grants {
				if i := slices.IndexFunc(root.Scopes, func(s charter.Scope) bool { return s.Kind == g.kind }); i >= 0 {
					lookups = append(lookups, lookup{root.Scopes[i].Column.Text, g.ref})
				}
			}
		}
	}
	for i, l := range lookups {
		if l.column == "" || l.value == "" || slices.Contains(lookups[:i], l) {
			continue
		}
		if _, err := p.sampleWhere(ctx, t, l.column, l.value); err != nil {
			return err
		}
	}
	return nil
}

// madeUpHolders hold the role everywhere, on this table, on something else, and in and beside each scope
// that the table maps. Others take the id of the owner or the assignee of a row in each state.
func (p *prover) madeUpHolders(subject Subject, role *charter.Role, t *table) []*actor {
	root, isHuman := t.root(), role.Holder != charter.HolderAgent
	var actors []*actor
	add := func(id string, isHuman bool, kind, ref string) {
		who := &principal{id: id, isHuman: isHuman}
		who.grants = []*grant{{holder: who, role: role, kind: kind, ref: ref}}
		actors = append(actors, &actor{subject: subject, principal: who, isMadeUp: true})
	}

	stranger := p.strangerID(isHuman)
	add(stranger, isHuman, "platform", "")
	add(stranger, isHuman, "collection", root.String())
	add(stranger, isHuman, "collection", otherClass(root.Class))
	if role.Holder == charter.HolderAny {
		add(p.strangerID(false), false, "platform", "")
	}
	for _, scope := range root.Scopes {
		add(stranger, isHuman, scope.Kind, unclaimed)
		if ref := firstValue(t.rows, scope.Kind); ref != "" {
			add(stranger, isHuman, scope.Kind, ref)
		}
	}

	for _, rows := range groupBy(t.rows, (*row).states) {
		for _, id := range p.claimants(rows, isHuman, "owner", "assignee") {
			add(id, isHuman, "platform", "")
		}
	}
	for _, id := range p.claimants(t.rows, isHuman, "owner", "assignee") {
		add(id, isHuman, "collection", otherClass(root.Class))
	}
	return actors
}

// claimants finds, for each attribute, the first id in these rows that a made-up principal can take.
func (p *prover) claimants(rows []*row, isHuman bool, attributes ...string) []string {
	var ids []string
	for _, attribute := range attributes {
		for _, r := range rows {
			if id := r.attributes()[attribute]; isName(id) && p.people.canPlay(id, isHuman) {
				ids = append(ids, id)
				break
			}
		}
	}
	return distinct(ids)
}

func (p *prover) strangerID(isHuman bool) string {
	id := unclaimed
	for !p.people.canPlay(id, isHuman) {
		id += "-"
	}
	return id
}

func firstValue(rows []*row, attribute string) string {
	for _, r := range rows {
		if value := r.attributes()[attribute]; isName(value) {
			return value
		}
	}
	return ""
}

// isName reports whether the kit would take a value as a principal's id or a scope's reference.
func isName(value string) bool {
	return value != "" && len(value) <= 500 && value == strings.Trim(value, " ")
}

func otherClass(class string) string {
	return cmp.Or(slices.DeleteFunc(charter.Classes(), func(other string) bool { return other == class })...)
}
