package prove

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

const (
	// variation is no cell. Such a write counts in the cases that the rules find it to be an instance of.
	variation Case = "variation"

	valuesPerColumn = 8
)

// variations write a row with other values in the columns that conditions and sources read. They try one write for each
// thing that the rules make of those.
func (u *turn) variations(ctx context.Context, r *row, ungated image) ([]probe, error) {
	var forms []form
	if u.reachesByRole(Insert, r) {
		forms = u.insertForms(ungated)
	}
	isUpdated := u.reachesByRole(Update, r) && u.sees(r) == yes
	if len(forms) == 0 && !isUpdated || u.isRepeat(fmt.Sprint(variation, u.isHuman(), u.claims, u.situation(r))) {
		return nil, nil
	}

	var probes []probe
	for _, changes := range u.changesFor(r) {
		var writes []write
		for _, f := range forms {
			writes = append(writes, f.write(r.with(changes), 1).giving(changes))
		}
		if isUpdated {
			writes = append(writes, update(r, changes))
		}
		for _, w := range writes {
			label, err := u.labelOf(ctx, w, changes)
			if err != nil {
				return nil, err
			}
			switch i := slices.IndexFunc(probes, func(pr probe) bool { return pr.label == label }); {
			case label == "":
			case i < 0:
				probes = append(probes, probe{label: label, extra: variation, attempts: []write{w}, isGuess: true})
			case len(probes[i].attempts) < attemptsPerProbe:
				probes[i].attempts = append(probes[i].attempts, w)
			}
		}
	}
	return probes, nil
}

// reachesByRole reports whether the subject's role has the verb, and some permission of the actor's covers the row.
func (u *turn) reachesByRole(verb Verb, r *row) bool {
	return len(u.roleRights(verb)) > 0 && len(u.ways(about(verb, r))) > 0
}

// labelOf is the same for writes that would show the same, and empty for one that would show nothing.
func (u *turn) labelOf(ctx context.Context, w write, changes image) (string, error) {
	w, obstacle, err := u.prepare(ctx, w)
	if err != nil || obstacle != "" || u.t.clashes(w) {
		return "", err
	}
	want, err := u.expect(ctx, w)
	if err != nil || want.doubt != "" || len(want.cases) == 0 {
		return "", err
	}
	var roles []string
	for _, m := range w.new.memberships {
		roles = append(roles, m.role)
	}
	return fmt.Sprint(w.verb, slices.Sorted(maps.Keys(changes)), w.omits, want.outcomes, want.cases, u.answers(w.new), roles, u.isHuman()), nil
}

// changesFor changes each column alone, and then all those of the conditions to another row's values.
func (u *turn) changesFor(r *row) []image {
	conditions := u.t.conditionsOf(u.role, u.t)
	ofConditions := u.t.varied(u.t.columnsIn(conditions...))
	var all []image
	for _, name := range distinct(append(u.t.varied(u.t.linkingColumns()), ofConditions...)) {
		for _, value := range u.valuesFor(r, name, conditions) {
			all = append(all, image{name: value})
		}
	}
	if len(ofConditions) > 1 {
		for _, donors := range groupBy(u.t.rows, func(donor *row) string { return fmt.Sprint(u.answers(donor)) }) {
			all = append(all, donors[0].pick(ofConditions))
		}
	}
	if column := u.charter.Principals.ID.Text; u.t == u.principals && !u.t.Columns.Readonly.Has(column) {
		others := u.people.sorted(func(who *person) bool { return who.isEnrolled && who.isRegistered && !who.hasRow }, func(*person) int { return 0 })
		for _, other := range others[:min(len(others), attemptsPerProbe)] {
			all = append(all, image{column: &other.id})
		}
	}
	return slices.DeleteFunc(all, func(changes image) bool { return !r.with(changes).isChanged })
}

// valuesFor puts first those that the column is known to take.
func (u *turn) valuesFor(r *row, name string, conditions []string) []*string {
	known := distinct(append(valuesOf(u.t.rows, name, nil), u.referable(u.t, name)...))
	texts := slices.Concat(known[:min(len(known), valuesPerColumn)], u.t.found.Column(name).Labels)
	for _, members := range u.t.rosters {
		conditions = append(slices.Clip(conditions), members.Where.Text)
		if name == members.RoleColumn.Text {
			texts = append(texts, u.storedRoles(members)...)
		}
	}
	for _, condition := range conditions {
		if names(condition, name) {
			texts = append(texts, constantsIn(condition)...)
		}
	}
	if u.principal != nil && slices.Contains(u.t.personalColumns, name) {
		texts = append(texts, u.principal.id)
	}

	values := []*string{}
	for _, text := range distinct(append(texts, *u.newValue(u.t, name, r.values[name], 0))) {
		values = append(values, &text)
	}
	if !u.t.found.Column(name).NotNull {
		values = append(values, nil)
	}
	return values
}

// storedRoles are the values that give a role.
func (p *prover) storedRoles(members roster) []string {
	if members.Roles != nil {
		return slices.Sorted(maps.Keys(members.Roles))
	}
	codes := make([]string, len(p.charter.Roles))
	for i, role := range p.charter.Roles {
		codes[i] = role.Code
	}
	return codes
}
