package compile

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// accessGuard checks who is writing: the principal must have the write's verb on each row before and after, in one way (AC3, AC4).
type accessGuard struct {
	guarded
	Inserts, Changes string
	Images           string
	Columns          *columnCheck
	Steps            []ancestorStep // to the rows above the old row, and above the new
	// Otherwise is for an insert whose parent is too new for the statement's snapshot.
	Otherwise string
	Follows   string // whether a foreign key that the table follows makes the write
}

func (cc *compiler) accessGuard(t *table) guard {
	root, before, after := t.root(), t.chain("o", "p"), t.chain("n", "q")
	stored := question{rights: "rights", rows: before, isDraft: root.isDraft(before.top())}
	inserted := question{rights: "rights", rows: after, isDraft: root.isDraft(after.top()), verb: "insert"}
	if t.link != nil && root.state != nil {
		stillDraft := cc.addStillDraft(t)
		stored.isDraft = stillDraft + "(o, false)"
		inserted.isDraft = stillDraft + "(n, operation = 'insert' OR " + differ("o", "n", t.viaColumns()) + ")"
	}
	updated := inserted
	if updated.verb = "update"; t.link == nil {
		updated.isDraft = stored.isDraft // whether a draft_only permission covers the new row depends on the old row's state
	}
	fitting := func(w *way, test string) string {
		if w != nil && w.Columns != nil {
			return test + " AND " + w.fits()
		}
		return test
	}

	g := accessGuard{guarded: t.guarded(), Images: images(append(t.decidingColumns(), t.wayColumns()...)), Columns: t.columnCheck(),
		Steps: append(t.stepsUp(before), t.stepsUp(after)...)}
	g.Inserts = anyOf(t.inAnyWay(func(w *way) string { return fitting(w, t.reaches(w, inserted)) }, "insert")...)
	g.Changes = anyOf(t.inAnyWay(func(w *way) string {
		return t.reaches(w, stored) + "\nAND (operation = 'delete' OR " + indented(5, fitting(w, t.reaches(w, updated))) + ")"
	}, "update", "delete")...)
	if t.hasFreshLook() {
		g.Otherwise = t.freshLookName().SQL() + "('insert', n)"
	}

	var followed []string
	followed, g.Follows = cc.addFollows(t)
	var early []firing
	if len(t.limitedWays("insert")) > 0 {
		early = append(early, firing{"insert", t.isClients(), t.isClients()})
	}
	if len(t.limitedWays("update")) > 0 {
		early = append(early, firing{"update", t.isClients() + " OR " + isNested, t.isClients() + " OR " + isNested})
	}
	firings := cc.accessFirings(t)
	if t.FollowsAll {
		firings, early = t.ofClients(firings), t.ofClients(early)
	}
	return guard{Job: "access", Body: render("access_guard", g), IsStable: true, Firings: firings, Early: early, TellsClients: followed,
		ComparesValues: slices.ContainsFunc(append(t.viaColumns(), t.wayColumns()...), (*column).printsBySettings) && g.Columns == nil}
}

func (t *table) ofClients(firings []firing) []firing {
	for i, f := range firings {
		firings[i] = f.and(t.isClients())
	}
	return firings
}

// addStillDraft names a function that looks past the statement's snapshot, since a parent may have been submitted meanwhile (AP15).
func (cc *compiler) addStillDraft(t *table) string {
	name, rows := guardFunction(t.Name, "is_draft"), t.chain("n", "p")
	cc.addHelper(helper{Name: name, Parameters: "n anyelement, is_new boolean", Signature: "anyelement, boolean", Body: render("still_draft", struct {
		Steps   []ancestorStep
		IsDraft string
	}{t.stepsUp(rows), t.root().isDraft(rows.top())})}, t)
	return name.SQL()
}

const isNested = "pg_catalog.pg_trigger_depth() > 0"

// isClients is a condition for a trigger's WHEN: that the writer is neither the owner nor the owner's code.
func (t *table) isClients() string {
	return "pg_catalog.row_security_active(" + sqltext.Literal(t.String()) + "::regclass)"
}

// accessFirings leave out the owner's own statements and definer functions, which row security leaves out too.
// What a foreign key or a trigger writes may pass no policy, so it always comes to the guard.
func (cc *compiler) accessFirings(t *table) []firing {
	const inDoubt = "pg_catalog.current_setting(" + doubt + ", true) = 'on'"
	isClients := t.isClients()
	every := isClients + " OR " + isNested

	// The policy has judged the new row, which does for the old one if it lies where it did.
	changed := differ("OLD", "NEW", t.decidingColumns())
	if t.root().state != nil || len(t.waysOf("update")) > 0 {
		changed = anyOf(changed, inDoubt)
	}
	update := anyOf(isNested, both(isClients, changed))
	var insert string
	if t.link != nil && t.root().state != nil {
		// The policy saw the parent in the statement's snapshot; it may have been submitted since.
		insert = anyOf(isNested, both(isClients, inDoubt))
	}
	if t.hasWiderWritePolicy() {
		update = every
	}
	if cc.isWrittenAsOwner(t.Name, false) {
		insert, update = anyOf(insert, isClients), every
	}
	if t.found.IsPartitioned {
		insert = anyOf(insert, both(movesRows, every))
	}

	firings := []firing{{"update", update, every}, {"delete", every, every}}
	if insert != "" {
		firings = slices.Insert(firings, 0, firing{"insert", insert, insert})
	}
	return firings
}

// both is empty where the second condition is.
func both(first, second string) string {
	if second == "" {
		return ""
	}
	return first + "\nAND (" + indented(5, second) + ")"
}

// isWrittenAsOwner says whether a client can write the relation through a view that has its owner's rights, and so meets no policy.
func (cc *compiler) isWrittenAsOwner(relation sqltext.Name, skipsPolicy bool) bool {
	return slices.ContainsFunc(cc.catalog.Views, func(view *catalog.View) bool {
		if view.IsMaterialized || IsOurView(view) || !slices.Contains(view.Reads, relation) {
			return false
		}
		skips := skipsPolicy || !view.IsInvoker
		return skips && slices.ContainsFunc(view.Grants, func(g catalog.Grant) bool {
			return !g.Bypasses && (g.Privilege == "INSERT" || g.Privilege == "UPDATE")
		}) || view.Name != relation && cc.isWrittenAsOwner(view.Name, skips)
	})
}

// hasWiderWritePolicy says whether a policy of the user's could let in a row that ours would not.
func (t *table) hasWiderWritePolicy() bool {
	return slices.ContainsFunc(t.found.Policies, func(p catalog.Policy) bool {
		return p.IsPermissive && !IsOurPolicy(p.Name) && (p.Command == "ALL" || p.Command == "UPDATE")
	})
}
