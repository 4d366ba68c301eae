package verify

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// checkCharter compiles the charter against this database, for what reaches around it and for what
// its migrations do not hold yet.
func (v *verifier) checkCharter() {
	// Here the lock says which views are ours, and not a comment that anyone could copy or drop.
	for _, view := range v.catalog.Views {
		if view.Comment = ""; v.want.byKey[key{Kind: kindView, On: view.Name}] != nil {
			view.Comment = compile.ViewComment
		}
	}
	survey, err := compile.Survey(v.charter, v.catalog, compile.Built{Objects: v.lock.Objects, IsCurrent: true})
	for _, widening := range survey.Widenings {
		v.note(widening.String())
	}
	for _, e := range survey.Exposures {
		finding := Finding{Check: "exposure", Object: "table " + e.Table.String(), Problem: e.Cause, Review: "whatever relies on this access will be refused, or find other rows"}
		if e.Trust != "" {
			finding.Advice = "or list it under " + e.Trust
		}
		v.add(finding, e.SQL)
	}
	v.checkKitViews()
	v.noteUnclassified()

	if problems, ok := errors.AsType[diag.Problems](err); ok {
		for _, p := range problems {
			v.add(Finding{Check: "charter", Object: p.Pos.String(), Problem: "the charter does not fit this database: " + p.Cause, Advice: p.Fix})
		}
		return
	}
	if changed := changedObjects(v.lock.Objects, survey.Plan.Objects); len(changed) > 0 {
		const shown = 3
		list := strings.Join(changed[:min(len(changed), shown)], "; ")
		if len(changed) > shown {
			list += fmt.Sprintf("; and %d more", len(changed)-shown)
		}
		v.add(Finding{Check: "charter", Object: v.charter.File, Advice: "run pgcharter generate, then pgcharter migrate up",
			Problem: "the charter, or the schema, is ahead of the migrations, so the database still enforces the old rules: " + list})
	}
}

func changedObjects(built, wanted []compile.Object) []string {
	left := make(map[compile.ID]compile.SQL, len(built))
	for _, o := range built {
		left[o.ID()] = o.Create
	}
	var changed []string
	describe := func(o compile.Object) {
		name := o.Name
		if o.Kind != compile.KindRow && o.Kind != compile.KindGrant {
			name = string(o.Kind) + " " + name
		}
		if !o.Table.IsZero() && !strings.Contains(name, o.Table.Name) {
			name += " of " + o.Table.String()
		}
		changed = append(changed, name)
	}
	for _, o := range wanted {
		if !slices.Equal(left[o.ID()], o.Create) {
			describe(o)
		}
		delete(left, o.ID())
	}
	for _, o := range built {
		if _, isLeft := left[o.ID()]; isLeft {
			describe(o)
		}
	}
	return changed
}

// checkKitViews finds the user's views that hand out the kit's private relations.
func (v *verifier) checkKitViews() {
	for _, view := range v.catalog.Views {
		k := key{Kind: kindView, On: view.Name}
		private := slices.IndexFunc(view.Reads, func(name sqltext.Name) bool {
			return name.Schema == kitSchema && len(v.want.grants[key{Kind: kindTable, On: name}]) == 0
		})
		if private < 0 || view.IsInvoker || v.trusts(k) {
			continue
		}
		for _, role := range view.Grants.Roles() {
			v.add(Finding{Check: "exposure", Object: k.String(), Advice: "or list it under trusted.views", Review: losesGrant(role),
				Problem: fmt.Sprintf("%s reads %s, which is private, and %s can use it", k, view.Reads[private], role)},
				"REVOKE ALL ON "+view.SQL()+" FROM "+roleSQL(role))
		}
	}
}

// noteUnclassified reports the columns that were added since the charter was written. They stay hidden (OB2).
func (v *verifier) noteUnclassified() {
	for _, view := range compile.ObserverViews(v.charter) {
		if table := v.catalog.Table(view.Name); table != nil {
			if columns := view.Unclassified(table); len(columns) > 0 {
				v.note(fmt.Sprintf("unclassified, so hidden from %s: %s of %s", view.Role, sqltext.Idents(columns), view.Name))
			}
		}
	}
}
