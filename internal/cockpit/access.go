package cockpit

import (
	"html/template"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

func accessPage(v *visit) (view, error) {
	var sections []template.HTML
	for _, read := range accessSections {
		section, err := read(v)
		if err != nil {
			return view{}, err
		} else if section.template == "" {
			continue
		}
		html, err := v.fill(section)
		if err != nil {
			return view{}, err
		}
		sections = append(sections, html)
	}
	return view{"access", "Access", sections}, nil
}

// heldRole is a role that the person holds, or is about to.
type heldRole struct {
	Key         string // tells its form from the others
	RoleCode    string
	ScopeKind   string
	ScopeRef    *string
	LentBy      *string
	StartsAt    pgtype.Timestamptz // while that lies ahead
	ExpiresAt   pgtype.Timestamptz
	MayDelegate []string
}

// scoped is a section whose forms ask for a scope.
type scoped[T any] struct {
	list[T]
	ScopeKinds []string
}

func rolesSection(v *visit) (_ view, err error) {
	var shown scoped[heldRole]
	if shown.list, err = queryPage[heldRole](v, "/access", "roles"); err != nil {
		return view{}, err
	}
	if err = learnNamesIn(v, shown.Items, func(r heldRole) []string { return []string{nullable.Text(r.LentBy)} }); err == nil {
		shown.ScopeKinds, err = ask[[]string](v, "scope_kinds")
	}
	return view{template: "roles", data: shown}, err
}

func delegatedSection(v *visit) (view, error) {
	lent, err := queryPage[gen.CharterGrant](v, "/access", "delegated")
	if len(lent.Items) == 0 && lent.Pager.Previous == "" {
		return view{}, err
	}
	if err == nil {
		err = learnNamesIn(v, lent.Items, func(g gen.CharterGrant) []string { return []string{g.PrincipalID} })
	}
	return view{template: "delegated", data: lent}, err
}

func requestableSection(v *visit) (_ view, err error) {
	var shown scoped[gen.CharterRole]
	if shown.list, err = queryPage[gen.CharterRole](v, "/access", "requestable"); len(shown.Items) == 0 {
		return view{}, err
	}
	shown.ScopeKinds, err = ask[[]string](v, "scope_kinds")
	return view{template: "requestable", data: shown}, err
}

// ability is how far the person's roles go in one table: for each verb all, some or none.
type ability struct {
	Resource                      string
	View, Edit, Approve, Delegate string
}

func abilitiesSection(v *visit) (view, error) {
	abilities, err := queryPage[ability](v, "/access", "abilities")
	if len(abilities.Items) == 0 {
		return view{}, err
	}
	return view{template: "abilities", data: abilities}, err
}
