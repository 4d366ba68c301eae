package directus

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/internal/directus/permit"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// organisation makes the policies for principals. Each user is bound to exactly one, which holds all
// that the database says the principal may do: Directus has no deny, and would merge two policies in
// its own way. Users share a policy only where their rows come out the same.
type organisation struct {
	*deriver
	governed map[string]*permit.Table // by resource
	tables   []*permit.Table          // those that Directus serves
	reached  map[sqltext.Name]reach.Table
	rowsOf   map[string][]api.Permission // by policy id

	nextExpiry time.Time // of the grants that reach Directus
	expiring   string    // whose that is
}

func (d *deriver) addOrganisation(governed map[string]*permit.Table, reached map[sqltext.Name]reach.Table, horizon time.Time) {
	o := organisation{deriver: d, governed: governed, reached: reached, rowsOf: map[string][]api.Permission{}}
	for _, resource := range sortedKeys(governed) {
		if d.serves(governed[resource].Name) {
			o.tables = append(o.tables, governed[resource])
		}
	}

	byRole := group(d.db.rights, func(r gen.CharterDirectusRight) string { return r.RoleCode })
	delete(byRole, "") // the principals'
	for _, role := range sortedKeys(byRole) {
		d.rolePolicy[role] = sharedPolicyID([]string{role})
		o.add(d.rolePolicy[role], role, o.write(o.rightsOf(byRole[role]), permit.Holder{}))
	}
	o.addHolders(horizon)
}

// rightsOf takes a way's terms from the charter. Its code is a digest of them, so they are the database's too.
func (o *organisation) rightsOf(reported []gen.CharterDirectusRight) permit.Rights {
	held := permit.Rights{}
	for _, r := range reported {
		t := o.governed[r.Resource]
		right := permit.Right{Verb: r.Verb, Reach: r.Reach, DraftOnly: r.DraftOnly, Places: r.Places}
		if r.Way != "" {
			i := slices.IndexFunc(o.reached[t.Name], func(known reach.Right) bool { return known.Code == r.Way })
			if i < 0 {
				o.report.leaveOut(r.Resource+": nothing by a permission that the database has and the charter lacks; "+migrateFirst, "")
				continue
			}
			right.Way, right.On = o.reached[t.Name][i].Way, o.governed[r.NamedResource]
		}
		held[t] = append(held[t], right)
	}
	return held
}

func (o *organisation) addHolders(horizon time.Time) {
	live := slices.DeleteFunc(slices.Clone(o.db.grants), func(g gen.CharterGrant) bool { return !g.IsLive })
	grants := group(live, func(g gen.CharterGrant) string { return g.PrincipalID })
	reported := group(o.db.rights, func(r gen.CharterDirectusRight) string { return r.PrincipalID })

	var unlinked []string
	for _, principal := range o.db.principals {
		id, user := principal.PrincipalID, principal.DirectusUserID.String()
		_, exists := o.have.users[user]
		switch {
		case len(grants[id]) == 0 && len(reported[id]) == 0:
		case !principal.DirectusUserID.Valid:
			unlinked = append(unlinked, id)
		case !exists:
			o.note("principal %s is linked to user %s, whom Directus does not have; call charter.link_directus_user", id, user)
		default:
			o.addHolder(id, user, grants[id], o.lasting(id, reported[id], horizon))
		}
	}
	if o.expiring != "" {
		o.note("the next grant to expire is one of %s, at %s; Directus honours it until apply runs again, unless --ahead leaves it out",
			o.expiring, o.nextExpiry.UTC().Format(time.RFC3339))
	}
	if len(unlinked) > 0 {
		o.note("these principals hold roles but have no Directus user, which charter.link_directus_user records: %s", Some(unlinked))
	}
}

// lasting keeps the rights that outlast the horizon.
func (o *organisation) lasting(principal string, reported []gen.CharterDirectusRight, horizon time.Time) permit.Rights {
	var kept []gen.CharterDirectusRight
	for _, r := range reported {
		if expires(r.ExpiresAt) {
			if !r.ExpiresAt.Time.After(horizon) {
				continue
			}
			if o.expiring == "" || r.ExpiresAt.Time.Before(o.nextExpiry) {
				o.expiring, o.nextExpiry = principal, r.ExpiresAt.Time
			}
		}
		kept = append(kept, r)
	}
	return o.rightsOf(kept)
}

func expires(at pgtype.Timestamptz) bool { return at.Valid && at.InfinityModifier == pgtype.Finite }

func (o *organisation) addHolder(principal, user string, grants []gen.CharterGrant, held permit.Rights) {
	anyone := o.write(held, permit.Holder{})
	own := anyone
	if principal != user {
		own = o.write(held, permit.Holder{PrincipalID: principal})
	}

	id, name := idFor("holder policy", principal), "principal "+principal
	// A grant that ends, or that depends on another, makes its holder's rows change on their own.
	isPassing := slices.ContainsFunc(grants, func(g gen.CharterGrant) bool { return expires(g.ExpiresAt) })
	if names := grantNames(grants); !isPassing && len(names) > 0 && sameRows(own.Rows, anyone.Rows) {
		if rows, exists := o.rowsOf[sharedPolicyID(names)]; !exists || sameRows(rows, own.Rows) {
			id, name = sharedPolicyID(names), strings.Join(names, " + ")
		}
	}

	if _, exists := o.rowsOf[id]; !exists {
		if len(own.Rows) == 0 {
			o.reportOmissions(own, name)
			return
		}
		o.add(id, name, own)
	}
	o.bind(api.Binding{Policy: id, User: user})
}

// grantNames are as in "staff in department 5". A role held everywhere is its code alone.
func grantNames(grants []gen.CharterGrant) []string {
	names := make([]string, len(grants))
	for i, grant := range grants {
		if names[i] = grant.RoleCode; grant.ScopeRef != nil {
			names[i] += " in " + grant.ScopeKind + " " + *grant.ScopeRef
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func sharedPolicyID(grantNames []string) string {
	return idFor(append([]string{"shared policy"}, grantNames...)...)
}

func (o *organisation) write(held permit.Rights, holder permit.Holder) permit.Result {
	var all permit.Result
	for _, table := range o.tables {
		result := permit.Rows(table, held, holder)
		all.Rows, all.LeftOut = append(all.Rows, result.Rows...), append(all.LeftOut, result.LeftOut...)
	}
	return all
}

func (o *organisation) add(id, name string, result permit.Result) {
	o.reportOmissions(result, name)
	o.rowsOf[id] = result.Rows

	full := []rune("pgcharter: " + name)
	if len(full) > maxNameLength {
		full = append(full[:maxNameLength-3], []rune("...")...)
	}
	o.addPolicy(api.Policy{ID: id, Name: string(full)}, result.Rows)
}

func (o *organisation) reportOmissions(result permit.Result, policy string) {
	for _, what := range result.LeftOut {
		o.report.leaveOut(what, policy)
	}
}

func (o *organisation) note(format string, args ...any) {
	o.report.Notes = append(o.report.Notes, fmt.Sprintf(format, args...))
}

func sameRows(these, those []api.Permission) bool {
	return slices.EqualFunc(these, those, func(a, b api.Permission) bool {
		return a.Collection == b.Collection && a.Action == b.Action && rowDifference(a, b) == ""
	})
}

// Some lists the first few names, and counts the rest.
func Some(names []string) string {
	const shown = 10
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
