package compile

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Access says in words who can do what to one table, so that two plans can be compared for a reviewer.
type Access struct {
	Table  sqltext.Name        `json:"table"`
	Shape  string              `json:"shape"`           // which columns decide
	Rights map[string][]string `json:"rights"`          // by role
	Gates  []string            `json:"gates,omitempty"` // a sentence for each
	// Terms say what else requests need, what they overlook, and what history keeps.
	Terms []string `json:"terms,omitempty"`
	// Limits are what no principal may do to a column, as in "reading pin".
	Limits []string `json:"limits,omitempty"`
	// Opened are the limits that end for columns which the lock does not know. One may be a withheld column under a new name.
	Opened []string `json:"-"`
	// IsUngoverned marks a table that only observers name.
	IsUngoverned bool `json:"is_ungoverned,omitempty"`
}

func (cc *compiler) describeAccess() {
	for _, t := range cc.tables {
		access := Access{Table: t.Name, Shape: t.summary(), Gates: t.describeGates(), Terms: append(t.describeTerms(), t.describeHistory()...),
			Limits: t.columnLimits(), Opened: t.opened, Rights: map[string][]string{}}
		for _, r := range t.rights {
			holder := cc.holderOf(r.Role)
			if right := t.describe(r); right != "" && !slices.Contains(access.Rights[holder], right) {
				access.Rights[holder] = append(access.Rights[holder], right)
			}
		}
		for _, rights := range access.Rights {
			slices.Sort(rights)
		}
		cc.plan.Access = append(cc.plan.Access, access)
	}
	cc.describeProfiles()
}

// holderOf names a role so that a reviewer sees when everyone comes to hold it.
func (cc *compiler) holderOf(role string) string {
	switch role {
	case cc.charter.Principals.Anonymous:
		return role + " (every session)"
	case cc.charter.Principals.Role:
		return role + " (every principal)"
	}
	return role
}

// describeProfiles adds sources, cascades, services and observers. A role code has no blank, so their keys cannot clash with one.
func (cc *compiler) describeProfiles() {
	rights := make(map[sqltext.Name]map[string][]string, len(cc.plan.Access))
	for _, access := range cc.plan.Access {
		rights[access.Table] = access.Rights
	}
	give := func(table sqltext.Name, role string, gained ...string) {
		if rights[table] == nil {
			rights[table] = map[string][]string{}
			cc.plan.Access = append(cc.plan.Access, Access{Table: table, Rights: rights[table], IsUngoverned: true})
		}
		rights[table][role] = append(rights[table][role], slices.DeleteFunc(gained, func(right string) bool { return slices.Contains(rights[table][role], right) })...)
	}

	cc.describeSources(give)
	cc.describeRequestables(give)
	for _, service := range cc.charter.Services {
		for _, entry := range service.Tables {
			for _, operation := range operationsOf(entry) {
				give(entry.Name, "service "+service.Role, charterWords[operation])
			}
		}
	}
	for _, observer := range cc.charter.Observers {
		for _, word := range observer.Kit {
			give(kitView(word), "observer "+observer.Role, "every row")
		}
	}
	for _, o := range cc.observed {
		rows := "every row"
		if o.Filter != "" {
			rows = "the rows where " + o.Filter
		}
		give(o.Name, "observer "+o.Role, rows+" through "+sqltext.Ident(o.ViewName.Name))
		for _, name := range o.Columns() {
			give(o.Name, "observer "+o.Role, "column "+sqltext.Ident(name))
		}
	}
}

// describeSources adds the tables that give rights, and the changes that run whoever causes them.
func (cc *compiler) describeSources(give func(table sqltext.Name, role string, gained ...string)) {
	for _, s := range cc.sources {
		if s.says == "" {
			continue
		}
		give(s.on.Name, "the charter", s.says)
		for _, role := range cc.charter.Roles {
			for _, granted := range role.MayGrant {
				if s.Kind == "members" {
					give(s.on.Name, cc.holderOf(role.Code), "granting "+granted)
				}
			}
		}
	}
	for _, t := range cc.tables {
		if t.FollowsAll {
			give(t.Name, "whoever sets them off", "the changes that foreign keys and the owner's triggers make")
		}
		for _, from := range t.CascadeFrom {
			give(t.Name, "whoever changes "+from.String(), "its foreign keys' actions")
		}
	}
}

// describe returns "" for a right that everyone has. It says edit where one permission gives all that edit does.
func (t *table) describe(r reach.Right) string {
	right := r.Verb
	isEdit := r.IsFromEdit && !slices.ContainsFunc(t.rights, func(other reach.Right) bool {
		return other.Role == r.Role && !other.IsFromEdit && (other.IsDenied || other.On != r.On) && slices.Contains(writeOperations, other.Verb)
	})
	switch {
	case r.IsDenied && r.IsFromEdit:
		return "a ban (edit)"
	case r.IsDenied:
		return "a ban (" + r.Verb + ")"
	case r.Verb == "escalate":
		return ""
	case isEdit && t.Delete:
		right = "edit and delete"
	case isEdit:
		right = "edit"
	}

	if r.Reach != charter.ReachScope {
		right += " " + string(r.Reach)
	}
	if r.DraftOnly {
		right += " drafts"
	}
	if r.On.Name != t.Name && r.Code != "" {
		right += " under " + r.On.String()
	}
	return right + r.Terms()
}
