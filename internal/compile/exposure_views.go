package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// checkViews follows the views above one table or partition. An invoker view reads its tables under
// the caller's policies, even from inside another view. Any other view of the table, and any
// materialized view, lets the rows flow unfiltered to whoever may read it or a view on top of it.
func (cc *compiler) checkViews(t *table, part *catalog.Table, readers map[sqltext.Name][]*catalog.View) {
	type step struct {
		name   sqltext.Name
		source *catalog.View // where the filter was lost, if it was
	}
	queue, seen := []step{{name: part.Name}}, map[step]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		below := queue[0]
		for _, view := range readers[below.name] {
			next := step{view.Name, below.source}
			if next.source == nil && (view.IsMaterialized || !view.IsInvoker && below.name == part.Name) {
				next.source = view
			}
			if seen[next] || cc.trustsView(view) {
				continue
			}
			seen[next] = true
			queue = append(queue, next)
			if next.source != nil && !view.IsInvoker && !IsOurView(view) {
				cc.refuseOpenView(t, view, next.source)
			}
		}
	}
}

func (cc *compiler) trustsView(view *catalog.View) bool {
	return slices.ContainsFunc(cc.charter.Trusted.Views, func(ref charter.Ref) bool { return ref.Name == view.Name })
}

func (cc *compiler) refuseOpenView(t *table, view, source *catalog.View) {
	roles := slices.DeleteFunc(slices.Clone(view.Grants), func(g catalog.Grant) bool { return g.Bypasses }).Roles()
	if len(roles) == 0 {
		return
	}
	fix := "ALTER VIEW " + source.SQL() + " SET (security_invoker = true)"
	if source.IsMaterialized || IsOurView(source) {
		grantees := make([]string, len(roles))
		for i, role := range roles {
			grantees[i] = granteeSQL(role)
		}
		fix = "REVOKE ALL ON " + view.SQL() + " FROM " + strings.Join(grantees, ", ")
	}
	cc.expose(t, fmt.Sprintf("view %s reads %s past its policy, and %s can use it", view, t.Name, strings.Join(roles, ", ")), fix, "trusted.views")
}
