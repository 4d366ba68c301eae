package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// profile is an observer or a service, with all that the charter gives it on tables.
type profile struct {
	role       string
	pos        diag.Pos
	privileges map[sqltext.Name][]string
}

func (cc *compiler) profiles() []profile {
	var all []profile
	for _, observer := range cc.charter.Observers {
		all = append(all, profile{role: observer.Role, pos: observer.Pos})
	}
	for _, service := range cc.charter.Services {
		p := profile{service.Role, service.Pos, map[sqltext.Name][]string{}}
		for _, entry := range service.Tables {
			p.privileges[entry.Name] = privilegesOf(entry)
		}
		all = append(all, p)
	}
	return all
}

// checkProfiles refuses what would give an observer or a service more than its entry says (OB1, OB3, OB4).
func (cc *compiler) checkProfiles() {
	profiles := cc.profiles()
	if len(profiles) == 0 {
		return
	}
	for _, p := range profiles {
		if role := cc.catalog.Role(p.role); role != nil {
			cc.checkRole(p, role)
			cc.checkOwnGrants(p)
		}
	}
	cc.checkPublic(profiles[0].pos)
}

// checkRole says early what charter.require_plain_role would say when the migration runs.
func (cc *compiler) checkRole(p profile, role *catalog.Role) {
	name := sqltext.Ident(p.role)
	refuse := func(cause, sql string) {
		cc.problems.Add(p.pos, "the database role "+name+" "+cause, "choose another name or, to use this role, run "+sql)
	}
	if len(role.Attributes) > 0 {
		refuse("has "+strings.Join(role.Attributes, " and "), "ALTER ROLE "+name+" NO"+strings.Join(role.Attributes, " NO"))
	}
	if len(role.MemberOf) > 0 {
		refuse("is a member of "+sqltext.Idents(role.MemberOf), "REVOKE "+sqltext.Idents(role.MemberOf)+" FROM "+name)
	}
	if role.Comment != "pgcharter" && !strings.HasPrefix(role.Comment, "pgcharter: ") {
		refuse("was made by somebody else, and its members would gain what the charter gives it", "COMMENT ON ROLE "+name+" IS 'pgcharter'")
	}
}

// checkOwnGrants leaves out what an earlier migration granted, since the next one revokes it.
func (cc *compiler) checkOwnGrants(p profile) {
	refuse := func(on string, grants catalog.Grants, isFine func(catalog.Grant) bool) {
		var extra []string
		for _, g := range grants {
			if g.Role == p.role && !isFine(g) {
				extra = append(extra, g.Privilege)
			}
		}
		if privileges := strings.Join(slices.Compact(extra), ", "); privileges != "" {
			cc.problems.Add(p.pos, fmt.Sprintf("%s has %s on %s, beyond the charter", p.role, privileges, on),
				fmt.Sprintf("run REVOKE %s ON %s FROM %s", privileges, on, sqltext.Ident(p.role)))
		}
	}

	for _, t := range cc.catalog.Tables {
		if t.Owner == p.role {
			cc.problems.Add(p.pos, fmt.Sprintf("%s owns %s, and can do anything to it", p.role, t), "give the table another owner")
		}
		refuse(t.SQL(), t.Grants, func(g catalog.Grant) bool {
			return slices.Contains(p.privileges[t.Name], g.Privilege) || slices.ContainsFunc(t.Policies, func(policy catalog.Policy) bool {
				return policy.Name == servicePolicyName(g.Privilege) && slices.Contains(policy.Roles, p.role)
			})
		})
	}
	for _, view := range cc.catalog.Views {
		refuse(view.SQL(), view.Grants, func(catalog.Grant) bool { return IsOurView(view) || cc.trustsView(view) })
	}
	for _, schema := range cc.catalog.Schemas {
		refuse("SCHEMA "+sqltext.Ident(schema.Name), schema.Grants, func(g catalog.Grant) bool { return g.Privilege == "USAGE" })
	}
	for _, d := range cc.catalog.DefaultGrants {
		if d.Role == p.role {
			cc.problems.Add(p.pos, fmt.Sprintf("default privileges would give %s each new table of %s", p.role, d.Creator), "run "+revokeDefault(d))
		}
	}
}

// checkPublic looks at what every role has. No grant can take that away from one role.
func (cc *compiler) checkPublic(at diag.Pos) {
	for _, schema := range cc.catalog.Schemas {
		if schema.Grants.Has(catalog.Public, "CREATE") {
			name := sqltext.Ident(schema.Name)
			cc.problems.Add(at, "PUBLIC may create objects in schema "+name+", so observers and services could too",
				"run REVOKE CREATE ON SCHEMA "+name+" FROM PUBLIC")
		}
	}

	isNamed := map[sqltext.Name]bool{}
	for _, o := range cc.observed {
		isNamed[o.Name] = true
		for _, part := range cc.catalog.Descendants(cc.catalog.Table(o.Name)) {
			isNamed[part.Name] = true
		}
	}
	for _, t := range cc.catalog.Tables {
		if t.InExtension || !slices.Contains(t.Grants.Roles(), catalog.Public) {
			continue
		}
		list := &cc.plan.Notices
		if isNamed[t.Name] || cc.byName[t.Name] != nil {
			list = &cc.problems
		}
		list.Add(at, fmt.Sprintf("PUBLIC has grants on %s, so observers and services have them too", t),
			"run REVOKE ALL ON "+t.SQL()+" FROM PUBLIC, and grant to the roles that need it")
	}
	for _, view := range cc.catalog.Views {
		if !view.InExtension && !cc.trustsView(view) && slices.Contains(view.Grants.Roles(), catalog.Public) {
			cc.plan.Notices.Add(at, fmt.Sprintf("PUBLIC has grants on %s, so observers and services have them too", view),
				"run REVOKE ALL ON "+view.SQL()+" FROM PUBLIC, or list it under trusted.views")
		}
	}
}

func revokeDefault(d catalog.DefaultGrant) string {
	in := ""
	if d.Schema != "" {
		in = " IN SCHEMA " + sqltext.Ident(d.Schema)
	}
	return fmt.Sprintf("ALTER DEFAULT PRIVILEGES FOR ROLE %s%s REVOKE ALL ON TABLES FROM %s", sqltext.Ident(d.Creator), in, granteeSQL(d.Role))
}
