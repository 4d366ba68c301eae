package report

import (
	"cmp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func tableSection(c *charter.Charter) Section {
	s := Section{
		ID: "tables", Title: "Tables",
		Note:    "The columns that say whose a row is and in which scopes it lies. A row with a parent takes that row's access, unless a role's permission names its table.",
		Columns: []string{"Table", "Class", "Owner", "Assignee", "Scopes", "Parent", "Law", "History"},
	}
	for _, t := range c.Tables {
		var scopes []string
		for _, scope := range t.Scopes {
			scopes = append(scopes, scope.Kind+cmp.Or(when(scope.Column.Text != "", " in "+column(scope.Column)), " is "+scope.Value.Text))
		}
		var parent string
		if t.Parent != nil {
			parent = t.Parent.Table.String() + " via " + sqltext.Idents(charter.Texts(t.Parent.Via))
		}
		s.add(t.String(), t.Class, column(t.Owner), column(t.Assignee),
			list(append(scopes, when(t.Shared, "viewed from every scope"))...), parent, t.Law, history(t.History))
	}
	return s
}

func history(h *charter.History) string {
	if h == nil {
		return ""
	}
	return "each change" + when(len(h.Except) > 0, ", except to "+sqltext.Idents(charter.Texts(h.Except)))
}

func columnSection(c *charter.Charter) Section {
	s := Section{
		ID: "columns", Title: "Columns",
		Note:    "What no principal may do to a column, whatever its roles. Services and observers are not held to this.",
		Columns: []string{"Table", "Column", "Limit"},
	}
	for _, t := range c.Tables {
		for _, name := range t.Columns.Hidden.Names {
			s.add(t.String(), column(name), "hidden")
		}
		for _, name := range t.Columns.Readonly.Names {
			s.add(t.String(), column(name), "readonly")
		}
	}
	return s
}

func column(name charter.Word) string {
	if name.Text == "" {
		return ""
	}
	return sqltext.Ident(name.Text)
}

func roleSection(c *charter.Charter) Section {
	s := Section{
		ID: "roles", Title: "Roles",
		Note:    "A principal holds a role inside a scope. A seat is a role that quorum rules can name, and it cannot be delegated.",
		Columns: []string{"Role", "Alias", "Holder", "Seat", "Usual scope", "May delegate", "Escalates to", "Law", "May grant", "On request"},
	}
	for _, role := range c.Roles {
		laws := []string{role.Law}
		for _, p := range role.Permissions {
			if !slices.Contains(laws, p.Law) {
				laws = append(laws, p.Law)
			}
		}
		var onRequest string
		if role.Requestable != nil {
			onRequest = role.Requestable.String()
		}
		s.add(role.Code, role.Alias, string(role.Holder), when(role.IsSeat, "seat"), role.UsualScope,
			list(role.MayDelegate...), role.EscalatesTo, list(laws...), list(role.MayGrant...), onRequest)
	}
	return s
}

func lifecycleSection(c *charter.Charter) Section {
	s := Section{
		ID: "lifecycles", Title: "Lifecycles",
		Note:    "New rows start in a draft state, and only these moves happen. A frozen row and its child rows never change again.",
		Columns: []string{"Table", "Column", "From", "From is draft", "To", "To is frozen", "Rule"},
	}
	for _, t := range c.Tables {
		if l := t.Lifecycle; l != nil {
			drafts, frozen := charter.Texts(l.Draft), charter.Texts(l.Frozen)
			for _, move := range l.Transitions {
				s.add(t.String(), column(l.Column), move.From.Text, yesOrNo(slices.Contains(drafts, move.From.Text)),
					move.To.Text, yesOrNo(slices.Contains(frozen, move.To.Text)), move.Rules())
			}
		}
	}
	return s
}

func yesOrNo(fact bool) string { return cmp.Or(when(fact, "yes"), "no") }

func observerSection(c *charter.Charter) Section {
	s := Section{
		ID: "observers", Title: "Observers",
		Note:    "Read-only database roles, which see the visible columns through a view. Any column that is not listed is hidden too.",
		Columns: []string{"Observer", "Table", "View", "Rows", "Column", "Exposure"},
	}
	for _, view := range compile.ObserverViews(c) {
		for i, name := range slices.Concat(view.Visible, view.Redacted) {
			s.add(view.Role, view.String(), view.ViewName.String(), cmp.Or(view.Where.Text, allRows), column(name),
				cmp.Or(when(i < len(view.Visible), "visible"), "redacted"))
		}
	}
	for _, observer := range c.Observers {
		for _, name := range observer.Kit {
			s.add(observer.Role, kitTable+name.Text, "", allRows, "", "without payloads")
		}
	}
	return s
}

const kitTable = "pgcharter's "

func trustedSection(c *charter.Charter) Section {
	s := Section{
		ID: "trusted", Title: "Trusted objects",
		Note:    "These reach around the rules above, and the charter accepts them. What they expose is not in this report.",
		Columns: []string{"Object", "Kind", "Table"},
	}
	for _, policy := range c.Trusted.Policies {
		s.add(column(policy.Policy), "policy", policy.Table.String())
	}
	for _, view := range c.Trusted.Views {
		s.add(view.String(), "view", "")
	}
	for _, function := range c.Trusted.Functions {
		s.add(function.String(), "function", "")
	}
	for _, t := range c.Tables {
		if t.FollowsAll {
			s.add(charter.AnyResource, "foreign key actions and the owner's triggers", t.String())
		}
		for _, from := range t.CascadeFrom {
			s.add(from.String(), "foreign key actions", t.String())
		}
	}
	for _, role := range c.Trusted.Roles {
		s.add(role.Text, "database role", "")
	}
	return s
}
