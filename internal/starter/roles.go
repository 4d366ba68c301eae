package starter

import (
	"regexp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// rank is one of the roles that a membership gives.
type rank int

const (
	viewer rank = iota + 1
	member
	admin
	owner
)

var (
	ranks     = []string{"viewer", "member", "admin", "owner"}
	rankWords = []*regexp.Regexp{
		ending(`viewer|view|guest|read|reader|read_?only|observer`),
		ending(`member|editor|edit|write|writer|contributor|collaborator|developer|user`),
		whole(`((org|team|project|workspace)_)?(admin|administrator|manager|maintainer)`),
		whole(`((org|team|project|workspace)_)?owner`),
	}
)

func (r rank) String() string { return ranks[r-1] }

func rankOf(value string) (rank, bool) {
	i := slices.IndexFunc(rankWords, func(words *regexp.Regexp) bool { return words.MatchString(snakeCase(value)) })
	return rank(i + 1), i >= 0
}

type role struct {
	Name, Reason string
	MayGrant     []string
	Permissions  []*permission
}

type permission struct {
	terms
	Tables  []sqltext.Name
	Columns []string
}

type terms struct {
	Verbs, Where    string
	IsOwn, IsDenied bool
}

// add puts the table under the role's permission with those terms.
func (r *role) add(e *placed, t terms) {
	i := slices.IndexFunc(r.Permissions, func(p *permission) bool { return p.terms == t && p.Columns == nil })
	if i < 0 {
		i, r.Permissions = len(r.Permissions), append(r.Permissions, &permission{terms: t})
	}
	r.Permissions[i].Tables = append(r.Permissions[i].Tables, e.Name)
}

func (r *role) allow(e *placed, verbs string)    { r.add(e, terms{Verbs: verbs}) }
func (r *role) allowOwn(e *placed, verbs string) { r.add(e, terms{Verbs: verbs, IsOwn: true}) }

func (a *application) draftRoles() {
	everyone := role{Name: "user", Reason: "every user holds it everywhere, so it names no rows of a tenant but one's own memberships"}
	for _, e := range a.Tables {
		everyone.allowEveryUser(e)
	}
	a.Roles = []role{everyone}

	held := a.heldRanks()
	for _, own := range held {
		r := role{Name: own.String(), Reason: "held in one scope, and in all that lies inside it"}
		for _, other := range held {
			// Only the highest role gives its like, so nobody can rise.
			if own >= admin && (other < own || own == slices.Max(held)) {
				r.MayGrant = append(r.MayGrant, other.String())
			}
		}
		for _, e := range only(a.Tables, func(e *placed) bool { return e.inTenant && !e.IsUnread }) {
			switch e.kind {
			case ofScopes:
				r.allow(e, scopeVerbs(own, slices.Max(held), a.scopeOf[e.table]))
			case ofMembers:
				r.allowOnMembers(e, a.membersIn(e.table).members)
			default:
				r.allowInTenant(e, own)
			}
		}
		a.Roles = append(a.Roles, r)
	}
}

// heldRanks are those that some membership gives. A tenant with no members gets them from an administrator.
func (a *application) heldRanks() []rank {
	var held []rank
	for _, s := range a.Scopes {
		if len(s.Members)+len(s.Within) == 0 {
			held = append(held, member, admin)
		}
		for _, m := range s.Members {
			held = append(held, m.Constant)
			for _, g := range m.Given {
				held = append(held, g.Role)
			}
		}
	}
	slices.Sort(held)
	return only(slices.Compact(held), func(r rank) bool { return r != 0 })
}

func (r *role) allowEveryUser(e *placed) {
	switch {
	case e.kind == ofUsers:
		r.allowOwn(e, "view")
		harmless := only(columnsLike(e.table, harmlessColumn), func(name string) bool {
			return !e.table.Column(name).IsComputed && !slices.Contains(e.Withheld.Unwritable, name) && !slices.Contains(e.table.UniqueAlone, name)
		})
		if len(harmless) > 0 {
			r.Permissions = append(r.Permissions, &permission{terms{Verbs: "update", IsOwn: true}, []sqltext.Name{e.Name}, harmless})
		}
	case e.kind == ofMembers:
		r.allowOwn(e, "view, delete")
	case e.Parent != nil && e.IsUnread:
		r.add(e, terms{Verbs: "view, edit, delete", IsDenied: true})
	case e.Parent != nil && e.Caution != "":
		r.add(e, terms{Verbs: "edit, delete", IsDenied: true})
	case e.inTenant, e.IsUnread, e.Owner == "":
	case e.Caution != "":
		r.allowOwn(e, "view")
	case e.Parent != nil:
		r.allowOwn(e, "edit, delete")
	default:
		r.allowOwn(e, "view, edit, delete")
	}
}

func scopeVerbs(own, highest rank, s *scope) string {
	switch {
	case own < admin:
		return "view"
	case len(s.Within) > 0:
		return "view, edit, delete"
	case own == highest:
		return "view, update, delete"
	}
	return "view, update"
}

// allowOnMembers holds a role to the stored values that it may grant. The application may honour one that gives nothing here.
func (r *role) allowOnMembers(e *placed, m *members) {
	var values []string
	for _, g := range m.Given {
		if slices.Contains(r.MayGrant, g.Role.String()) {
			values = append(values, g.Value)
		}
	}
	switch {
	case r.MayGrant == nil, m.Role != "" && values == nil:
		r.allow(e, "view")
	case m.Role == "":
		r.allow(e, "view, edit, delete")
	default:
		r.allow(e, "view")
		r.add(e, terms{Verbs: "edit, delete", Where: sqltext.Ident(m.Role) + " IN (" + sqltext.Literals(values) + ")"})
	}
}

// allowInTenant names a child only where it must differ from its parent.
func (r *role) allowInTenant(e *placed, own rank) {
	isWritten := e.Caution == "" && own >= member
	switch {
	case e.kind == ofInvitations && own < admin && e.Parent == nil:
	case e.kind == ofOneUser && e.Caution == "":
		r.allowOwn(e, "view, edit, delete")
	case e.kind == ofOneUser:
		r.allowOwn(e, "view")
	case e.Parent != nil:
		if isWritten && own == member && e.Owner != "" {
			r.allowOwn(e, "edit, delete")
		}
	case !isWritten:
		r.allow(e, "view")
	case own >= admin:
		r.allow(e, "view, edit, delete")
	case e.Owner != "":
		r.allow(e, "view")
		r.allowOwn(e, "edit, delete")
	default:
		r.allow(e, "view, edit")
	}
}
