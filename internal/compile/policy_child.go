package compile

import (
	"fmt"
	"slices"
	"strings"
)

// mostKeys bounds the parents whose keys a statement lists, since each row found is then searched for among them.
const mostKeys = 10000

// childViewArms show a row whose parent is shown, unless a permission names the child.
func (t *table) childViewArms() []string {
	forAnyone := append(t.orEverything(t.underViewedParent()), t.childReadBackArms()...)
	// Each form holds the parent's policy again, so the time to plan multiplies with each level.
	if !t.link.isListable() || len(t.links()) > 2 {
		return forAnyone
	}
	var forms []form
	names := armNames{of: t}
	if !t.hasOwnView() && !t.hasRestrictedParent() {
		forms = append(forms, form{names.isPlanned("all"), append(t.orEverything(t.amongViewedParents()), t.childReadBackArms()...)})
	}
	if t.span() != nil && !t.found.IsPartitioned && len(t.found.Children) == 0 && slices.Contains(t.found.Indexed, t.link.via[0].Name) {
		forms = append(forms, form{names.isPlanned("few"), []string{t.fromParentKeys()}})
	}
	if forms == nil {
		return forAnyone
	}
	return []string{inForms(forms, forAnyone)}
}

// isListable says that the parents' keys make an array that the child's column can be looked for in.
func (l *link) isListable() bool {
	via, key := l.via[0], l.keys[0]
	return len(l.via) == 1 && via.family() == key.family() && !via.HasCollation && !key.HasCollation &&
		slices.Contains([]family{integer, uuid, textual}, via.family())
}

func (t *table) underViewedParent() string {
	if !t.hasOwnView() {
		return t.underParents(1)
	}
	q := t.viewQuestion(t.policyChain())
	return t.underParents(len(t.links()), "("+anyOf(t.inAnyWay(func(w *way) string { return t.reaches(w, q) }, "view")...)+")")
}

// orEverything spares the parent for whoever views everything, since the planner might hash every row of it. That
// would skip a restrictive policy of the user's on it, so then only a row with no parent is spared.
func (t *table) orEverything(arm string) []string {
	switch {
	case !t.hasRestrictedParent():
		return []string{t.viewsEverything(), arm}
	case t.link.canOrphan():
		return []string{arm, "(" + t.link.isUnset() + ") AND " + t.viewsEverything()}
	}
	return []string{arm}
}

func (t *table) viewsEverything() string {
	var viewsAll []string
	for above := t; above != nil; above = above.parent() {
		if above.link == nil || above.hasOwnView() {
			viewsAll = append(viewsAll, above.viewsAll())
		}
	}
	return "(SELECT " + strings.Join(viewsAll, " AND ") + ")"
}

func (t *table) parentKeys() string {
	return fmt.Sprintf("SELECT %s FROM %s p1", t.link.keys[0].bare("p1"), t.link.parent.SQL())
}

// amongViewedParents is underViewedParent for a plan that is not expected to reach it. Costed as a lookup for each row, it would
// start JIT. The limits are none, but the planner takes each for a tenth.
func (t *table) amongViewedParents() string {
	const noLimit = "LIMIT (SELECT NULL::bigint)"
	return fmt.Sprintf("%s IN (SELECT pg_catalog.unnest(ARRAY(\n    SELECT * FROM (%s %s) viewed %[3]s)))", t.link.via[0].bare(""), t.parentKeys(), noLimit)
}

// fromParentKeys lets an index find the rows under the few parents that the caller views. The kit's child_scans.sql explains the calls.
func (t *table) fromParentKeys() string {
	// OFFSET spares the planner a second plan, which hashes every parent.
	exact := []string{strings.TrimSuffix(t.underViewedParent(), ")") + " OFFSET 0)"}
	if t.link.canOrphan() || len(t.links()) > 1 {
		exact = t.orEverything(exact[0])
	}
	exact = append(exact, t.childReadBackArms()...)

	key, wanted := t.link.keys[0], "charter.wants_keys()"
	if t.link.canOrphan() {
		wanted += " AND NOT " + t.viewsEverything()
	}
	element := key.Base.SQL()
	if key.family() == textual {
		element = "text"
	}
	listed := fmt.Sprintf("%s = ANY ((SELECT CASE WHEN %s\n    THEN charter.few_keys(ARRAY(%s LIMIT %d), %[4]d) END)::%s[])",
		t.link.via[0].bare(""), wanted, t.parentKeys(), mostKeys, element)
	unlisted := t.span().allIf("pg_catalog.current_setting('charter.scan', true) IS DISTINCT FROM 'keyed'")

	arms := both("("+anyOf(listed, unlisted)+")", anyOf(exact...))
	if !t.hasOwnView() {
		arms = either(listed, both(unlisted, anyOf(exact...)))
	}
	return fmt.Sprintf("CASE WHEN %s THEN (SELECT charter.note_row(true)) ELSE (SELECT charter.note_row(false)) END\nAND %s", isUnstored, arms)
}
