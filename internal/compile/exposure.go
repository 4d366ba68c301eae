package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Exposure is something of the user's that gives access around the charter.
type Exposure struct {
	Table sqltext.Name
	Pos   diag.Pos
	Cause string
	SQL   string // closes it; one statement, with no semicolon
	Trust string // the charter's list that can accept it instead, if one can
}

const trustedPolicies = "trusted.policies"

// checkExposure refuses what would give access around the charter. These objects are the user's, so
// each problem gives the SQL that would close it and changes nothing (OB5).
func (cc *compiler) checkExposure() {
	cc.checkTables()
	for _, t := range cc.tables {
		cc.checkColumnGrants(t, func(string) bool { return true })
		cc.plan.Notices = append(cc.plan.Notices, cc.checkWidening(t)...)
	}
	for _, e := range cc.exposures {
		fix := "run " + e.SQL
		if e.Trust != "" {
			fix += ", or list it under " + e.Trust
		}
		if e.Trust == trustedPolicies {
			fix += ", or pass --replace-policies to have the migration drop it"
		}
		cc.problems.Add(e.Pos, e.Cause, fix)
	}
	for _, t := range cc.tables {
		for _, part := range append(cc.catalog.Descendants(t.found), t.found) {
			cc.checkGrants(t, part)
		}
		cc.noteOtherRoles(t)
	}
	cc.noteDefiners()
	cc.checkProfiles()
	cc.checkTrustedNames()
}

func (cc *compiler) checkTables() {
	readers := map[sqltext.Name][]*catalog.View{}
	for _, view := range cc.catalog.Views {
		for _, name := range view.Reads {
			readers[name] = append(readers[name], view)
		}
	}

	for _, t := range cc.tables {
		if t.found.ForceRowSecurity {
			cc.expose(t, t.String()+" forces row security on its owner, so guards and approved changes would see none of its rows",
				"ALTER TABLE "+t.SQL()+" NO FORCE ROW LEVEL SECURITY", "")
		}
		for _, part := range append(cc.catalog.Descendants(t.found), t.found) {
			cc.checkPolicies(t, part)
			cc.checkViews(t, part, readers)
		}
		cc.checkDefaultGrants(t)
	}
	cc.exposeSources()
}

func (cc *compiler) expose(t *table, cause, sql, trust string) {
	cc.exposures = append(cc.exposures, Exposure{t.Name, t.Pos, cause, sql, trust})
}

// IsOurPolicy reports whether pgcharter generates policies of that name.
func IsOurPolicy(name string) bool {
	return name == PolicyName || name == writePolicyName("insert") || name == writePolicyName("update") ||
		slices.ContainsFunc(serviceOperations, func(op string) bool { return name == servicePolicyName(op) })
}

func (cc *compiler) checkPolicies(t *table, part *catalog.Table) {
	for _, p := range part.Policies {
		name, roles := sqltext.Ident(p.Name), strings.Join(p.Roles, ", ")
		switch {
		case isAccountedFor(cc.charter, t.found, part, p):
		case p.IsPermissive:
			cc.expose(t, fmt.Sprintf("policy %s on %s would give %s rows beyond the charter (%s)", name, part, roles, p.Command),
				fmt.Sprintf("DROP POLICY %s ON %s", name, part.SQL()), trustedPolicies)
		default:
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("restrictive policy %s on %s narrows what %s can do, unknown to charter.can", name, part, roles),
				"list it under trusted.policies once reviewed")
		}
	}
}

func (cc *compiler) checkGrants(t *table, part *catalog.Table) {
	for _, g := range part.Grants {
		var risk string
		switch {
		case g.Bypasses:
			continue
		case g.Privilege == "TRIGGER":
			risk = "copy or rewrite every row that others write"
		case g.Privilege == "REFERENCES" && (g.Role == catalog.Public || g.Role == UserRole):
			risk = "test which keys exist, since foreign keys ignore row security"
		default:
			continue
		}
		cc.problems.Add(t.Pos, fmt.Sprintf("%s has %s on %s, and could %s", g.Role, g.Privilege, part, risk),
			fmt.Sprintf("run REVOKE %s ON %s FROM %s", g.Privilege, part.SQL(), granteeSQL(g.Role)))
	}
}

// checkDefaultGrants keeps later partitions closed: a new one has no row security until someone turns it on.
func (cc *compiler) checkDefaultGrants(t *table) {
	if !t.found.IsPartitioned && len(t.found.Children) == 0 {
		return
	}
	schemas := []string{"", t.Schema}
	for _, part := range cc.catalog.Descendants(t.found) {
		schemas = append(schemas, part.Schema)
	}
	for _, d := range cc.catalog.DefaultGrants {
		if d.Creator != t.found.Owner || !slices.Contains(schemas, d.Schema) {
			continue
		}
		cc.expose(t, fmt.Sprintf("default privileges would open each new partition of %s to %s", t.Name, d.Role), revokeDefault(d), "")
	}
}

// noteOtherRoles says what turning row security on does to the roles that use the table today.
func (cc *compiler) noteOtherRoles(t *table) {
	if t.found.RowSecurity {
		return
	}
	for _, g := range t.found.Grants {
		switch {
		case g.Role == UserRole, slices.ContainsFunc(cc.charter.Services, func(s charter.Service) bool { return s.Role == g.Role }):
		case g.Bypasses:
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("%s bypasses row security and keeps its access to all of %s", g.Role, t.Name), "")
		default:
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("%s has grants on %s and will see none of its rows", g.Role, t.Name),
				"put its logins in charter_user, or make it a service")
		}
	}
}

func (cc *compiler) checkTrustedNames() {
	views := make([]string, len(cc.catalog.Views))
	for i, view := range cc.catalog.Views {
		views[i] = view.String()
	}
	for _, ref := range cc.charter.Trusted.Views {
		if !slices.Contains(views, ref.String()) {
			cc.problems.Add(ref.Pos, "there is no view "+ref.String(), diag.DidYouMean(ref.String(), views))
		}
	}

	for _, trusted := range cc.charter.Trusted.Policies {
		found := cc.findTable(trusted.Table)
		if found == nil {
			continue
		}
		names := make([]string, len(found.Policies))
		for i, p := range found.Policies {
			names[i] = p.Name
		}
		if !slices.Contains(names, trusted.Policy.Text) {
			cc.problems.Add(trusted.Policy.Pos, fmt.Sprintf("%s has no policy %s", found, sqltext.Ident(trusted.Policy.Text)),
				diag.DidYouMean(trusted.Policy.Text, names))
		}
	}
}

func granteeSQL(role string) string {
	if role == catalog.Public {
		return role
	}
	return sqltext.Ident(role)
}
