package verify

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func (v *verifier) has(role string, attributes ...string) bool {
	found := v.catalog.Role(role)
	return found != nil && slices.ContainsFunc(found.Attributes, func(a string) bool { return slices.Contains(attributes, a) })
}

func (v *verifier) bypasses(role string) bool { return v.has(role, "SUPERUSER", "BYPASSRLS") }

// reach lists a role and every role that it is in, at any depth.
func (v *verifier) reach(role string) []string {
	roles := []string{role}
	for i := 0; i < len(roles); i++ {
		if found := v.catalog.Role(roles[i]); found != nil {
			for _, above := range found.MemberOf {
				if !slices.Contains(roles, above) {
					roles = append(roles, above)
				}
			}
		}
	}
	return roles
}

// actsAs reports whether a role has another's rights, and not only the admin option on it.
func (v *verifier) actsAs(role, other string) bool {
	if v.membersOf[other] == nil {
		v.membersOf[other] = v.members(other)
	}
	return role == other || v.has(role, "SUPERUSER") || v.membersOf[other][role]
}

// members lists the roles that hold the rights of any of these, at any depth.
func (v *verifier) members(roles ...string) map[string]bool {
	below := map[string][]string{}
	for _, m := range v.live.Memberships {
		if !m.IsAdminOnly {
			below[m.Role] = append(below[m.Role], m.Member)
		}
	}
	found := map[string]bool{}
	for queue := slices.Clone(roles); len(queue) > 0; queue = queue[1:] {
		for _, member := range below[queue[0]] {
			if !found[member] {
				found[member], queue = true, append(queue, member)
			}
		}
	}
	return found
}

// checkRoles looks at pgcharter's own roles, whose rights reach everyone who is put in them (OB3).
func (v *verifier) checkRoles() {
	for _, name := range append(slices.Sorted(maps.Keys(v.want.profiles)), compile.UserRole, adminRole) {
		role, ident := v.catalog.Role(name), sqltext.Ident(name)
		finding := Finding{Check: "role", Object: "role " + ident}
		switch {
		case role == nil:
			finding.Problem = "role " + ident + " is missing, so nobody has its rights"
			if v.want.profiles[name] {
				v.add(finding, "SELECT charter.declare_database_role("+sqltext.Literal(name)+")")
			} else {
				v.add(finding, "CREATE ROLE "+ident+" NOLOGIN")
			}
		case len(role.Attributes) > 0:
			finding.Problem = fmt.Sprintf("role %s has %s, for the use of whoever is in it or knows its password", ident, strings.Join(role.Attributes, ", "))
			finding.Review = losesAttributes(name)
			v.add(finding, "ALTER ROLE "+ident+" NO"+strings.Join(role.Attributes, " NO"))
		}
	}
	for _, m := range v.live.Memberships {
		if v.want.profiles[m.Member] || m.Member == compile.UserRole && (v.want.profiles[m.Role] || m.Role == adminRole) {
			v.add(Finding{Check: "membership", Object: "role " + sqltext.Ident(m.Member), Review: losesRole(m),
				Problem: fmt.Sprintf("%s is a member of %s, so everyone in it has that role's rights too", m.Member, m.Role)}, v.revokeMembership(m))
		}
	}
}

func (v *verifier) revokeMembership(m membership) string {
	revoke := "REVOKE " + sqltext.Ident(m.Role) + " FROM " + sqltext.Ident(m.Member)
	if v.live.Server >= 16 { // each grantor's grant stands by itself
		revoke += " GRANTED BY " + sqltext.Ident(m.Grantor) + " CASCADE"
	}
	return revoke
}

// checkOwners wants one authority behind the kit, the guards and the tables. An owner can change its
// object at will, and definer functions and views act with its rights.
func (v *verifier) checkOwners() {
	owner, parts, governed := v.live.kitOwner, v.partitions(), v.governedRoles()
	homes := v.homes()
	for _, o := range v.live.objects {
		isTable := o.Kind == kindTable && (v.governed[o.On] || parts[o.On] != nil)
		isOurs := v.want.byKey[o.key] != nil
		var effect string
		switch {
		case o.Owner == owner || o.IsForColumn:
			continue
		case isOurs && v.has(o.Owner, "SUPERUSER") && !v.has(owner, "SUPERUSER"):
			effect = "it acts with a superuser's rights, and migrations cannot replace it"
		case isOurs && !v.actsAs(o.Owner, owner), (isOurs || isTable || homes[o.key]) && governed[o.Owner], v.want.profiles[o.Owner]:
			effect = o.Owner + " can read, change or drop it at will"
		case isTable && !v.actsAs(owner, o.Owner):
			effect = o.Owner + " sees every row and can switch its rules off, and the kit cannot"
		default:
			continue
		}
		v.add(Finding{Check: "owner", Object: o.String(), Problem: fmt.Sprintf("%s belongs to %s and not to %s, so %s", o.key, o.Owner, owner, effect),
			Review: "whatever " + o.Owner + " does as its owner will be refused"},
			"ALTER "+o.asRelation().SQL()+" OWNER TO "+sqltext.Ident(owner))
	}
}

// homes are the database and the schemas that hold governed tables. Their owners can drop those tables.
func (v *verifier) homes() map[key]bool {
	homes := map[key]bool{{Kind: kindDatabase, On: sqltext.Name{Name: v.live.Name}}: true}
	for name := range v.governed {
		homes[schemaKey(name.Schema)] = true
	}
	return homes
}

// governedRoles are those that the charter must hold in this database. charter_user is cluster-wide,
// so of its members only the registered ones count.
func (v *verifier) governedRoles() map[string]bool {
	roles := v.members(slices.Collect(maps.Keys(v.want.profiles))...)
	delete(roles, v.live.kitOwner)
	roles[compile.UserRole] = true
	if v.record != nil {
		for _, registered := range v.record.logins {
			// A DBA's own login is bound only so that the record names them, and they have no vote on their own work.
			if isDBAs := registered.IsAnAdmins && v.actsAs(registered.Login, v.live.kitOwner); registered.Remover == "remove_login" && !isDBAs {
				roles[registered.Login] = true
			}
		}
	}
	return roles
}

// powers says, for each role that stands above the charter, what its members can do.
func (v *verifier) powers() map[string]string {
	powers := v.standingPowers()
	for _, role := range v.catalog.Roles {
		if attributes := v.strongAttributes(role.Name); len(attributes) > 0 && powers[role.Name] == "" {
			powers[role.Name] = "use " + strings.Join(attributes, " and ") + " to get past row security"
		}
	}
	return powers
}

// standingPowers are those that come from what a role is or owns, and not from its attributes.
func (v *verifier) standingPowers() map[string]string {
	powers := map[string]string{
		"pg_read_all_data":          "read the kit's tables and every observer's views",
		"pg_write_all_data":         "write the kit's tables",
		"pg_read_server_files":      "read the tables' files",
		"pg_write_server_files":     "write the server's files",
		"pg_execute_server_program": "run programs as the server",
	}
	for home := range v.homes() {
		if o := v.live.byKey[home]; o != nil {
			powers[o.Owner] = "drop and replace governed tables"
		}
	}
	for _, table := range v.governedTables() {
		powers[table.Owner] = "act as the owner of " + table.String() + ", past its policy"
	}
	powers[v.live.kitOwner] = "act as the kit's owner, past every rule"
	return powers
}

// strongAttributes leaves out CREATEROLE from Postgres 16 on, where it no longer lets a role join any other.
func (v *verifier) strongAttributes(role string) []string {
	return slices.DeleteFunc([]string{"SUPERUSER", "BYPASSRLS", "REPLICATION", "CREATEROLE"}, func(attribute string) bool {
		return !v.has(role, attribute) || attribute == "CREATEROLE" && v.live.Server >= 16
	})
}

func (v *verifier) checkLogins() {
	v.checkRegistered()
	v.noteTrustedRoles()
	governed, users, powers := v.governedRoles(), v.members(compile.UserRole), v.powers()
	for _, role := range v.catalog.Roles {
		ident, attributes := sqltext.Ident(role.Name), v.strongAttributes(role.Name)
		if !governed[role.Name] { // it has charter_user's grants here all the same
			attributes = slices.DeleteFunc(attributes, func(a string) bool {
				return a != "BYPASSRLS" || !users[role.Name] || v.actsAs(role.Name, v.live.kitOwner)
			})
		}
		if v.charter.Trusted.HasRole(role.Name) {
			attributes = slices.DeleteFunc(attributes, isTrustable)
		}
		if len(attributes) > 0 && role.Name != compile.UserRole && role.Name != v.live.kitOwner {
			v.add(Finding{Check: "login", Object: "role " + ident, Review: losesAttributes(role.Name),
				Advice:  when(v.onlyBypasses(role.Name), "or list it under trusted.roles"),
				Problem: fmt.Sprintf("%s is governed but has %s, so it can get at every row", role.Name, strings.Join(attributes, " and "))},
				"ALTER ROLE "+ident+" NO"+strings.Join(attributes, " NO"))
		}
	}

	v.checkReach(governed, powers)
	v.checkReplicaRole(governed)
}

// checkReach finds the governed roles that can become one that stands above the charter.
func (v *verifier) checkReach(governed map[string]bool, powers map[string]string) {
	for _, m := range v.live.Memberships {
		if !governed[m.Member] || v.want.profiles[m.Role] || m.Role == compile.UserRole || m.Member == v.live.kitOwner {
			continue // what such a role leads to is its own finding
		}
		above := v.reach(m.Role)
		i := slices.IndexFunc(above, func(role string) bool {
			if v.trustsBypass(role) {
				return !v.mayBecomeTrusted(m.Member)
			}
			return powers[role] != "" && !governed[m.Role] // a governed role has its own finding
		})
		if i >= 0 {
			v.add(Finding{Check: "membership", Object: "role " + sqltext.Ident(m.Member), Review: losesRole(m),
				Problem: fmt.Sprintf("%s is governed but can become %s, and so %s", m.Member, above[i], powers[above[i]]),
				Advice: cmp.Or(when(above[i] == v.live.kitOwner, v.adviceForDBA(m.Member)),
					when(v.onlyBypasses(above[i]) && v.mayBecomeTrusted(m.Member), "or list "+above[i]+" under trusted.roles"))}, v.revokeMembership(m))
		}
	}
}

func (v *verifier) adviceForDBA(login string) string {
	if v.record != nil {
		for _, registered := range v.record.logins {
			if registered.Login == login && registered.Principal != "" {
				return "or, if it is a DBA's own login, say so with charter.add_admin(" + sqltext.Literal("principal:"+registered.Principal) + ")"
			}
		}
	}
	return ""
}

func (v *verifier) checkRegistered() {
	if v.record == nil {
		return
	}
	for _, registered := range v.record.logins {
		finding := Finding{Check: "login", Object: "role " + sqltext.Ident(registered.Login)}
		switch {
		case v.catalog.Role(registered.Login) == nil:
			finding.Problem = fmt.Sprintf("login %s is registered but no longer exists, so whoever is next given that name takes its place", registered.Login)
		case len(registered.Groups) > 0 && registered.Remover == "remove_login":
			v.checkMember(registered)
			continue
		case registered.Login == v.live.kitOwner && registered.Remover == "remove_login":
			finding.Problem = fmt.Sprintf("login %s acts for principals but owns the kit, so no rule holds it", registered.Login)
			finding.Review = "an application that connects as " + registered.Login + " will have no principal"
		default:
			v.checkGateway(registered)
			continue
		}
		finding.Advice = "once sealed, removing a seat holder's login takes a request"
		v.add(finding, "SELECT charter."+registered.Remover+"("+sqltext.Literal(registered.Login)+")")
	}
}

// checkMember looks at a login that is a gateway only through a group, and so has no entry to remove (ID9).
func (v *verifier) checkMember(member registeredLogin) {
	finding := Finding{Check: "login", Object: "role " + sqltext.Ident(member.Login)}
	switch groups := sqltext.Idents(member.Groups); {
	case member.Login == v.live.kitOwner:
		finding.Problem = fmt.Sprintf("login %s is a gateway as a member of %s but owns the kit, so no rule holds it", member.Login, groups)
		finding.Advice = "revoke that membership"
	case len(member.Groups) > 1:
		finding.Problem = fmt.Sprintf("login %s is in the gateway groups %s, so it acts for nobody", member.Login, groups)
		finding.Advice = "revoke all but one of them from it"
	default:
		return
	}
	v.add(finding)
}

// checkGateway finds a gateway that is registered as something that its clients must never be (ID7).
func (v *verifier) checkGateway(registered registeredLogin) {
	var problem string
	switch {
	case registered.ActsFor == "" || registered.Remover == "remove_login":
		return
	case registered.Remover == "remove_auditor":
		problem = "is a gateway and is registered as an auditor"
	case len(registered.Groups) > 0:
		problem = "is a gateway as a member of " + sqltext.Idents(registered.Groups) + " and is registered as an administrator"
	case registered.Claim != "":
		problem = "is a gateway for the holders of tokens and is registered as an administrator"
	case registered.ActsFor != "anyone":
		problem = "is a gateway for agents and is registered as an administrator"
	default:
		v.note(fmt.Sprintf("login %s is a gateway, and administers after SET ROLE %s while it names no principal; keep it for prove, and let no application connect as it",
			registered.Login, adminRole))
		return
	}
	v.add(Finding{Check: "login", Object: "role " + sqltext.Ident(registered.Login),
		Problem: fmt.Sprintf("login %s %s, which its clients must never be", registered.Login, problem)},
		"SELECT charter."+registered.Remover+"("+sqltext.Literal(registered.Login)+")")
}

// checkReplicaRole finds the setting that switches every trigger off.
func (v *verifier) checkReplicaRole(governed map[string]bool) {
	for _, setting := range v.live.ReplicaSettings {
		who, target := "every login", "ROLE ALL"
		if setting.Role != "" {
			who, target = setting.Role, "ROLE "+sqltext.Ident(setting.Role)
		}
		if setting.Database != "" {
			target += " IN DATABASE " + sqltext.Ident(setting.Database)
		}
		if setting.Role == "" || governed[setting.Role] {
			v.add(Finding{Check: "setting", Object: "session_replication_role", Problem: who + " starts with session_replication_role = replica, and so writes past every guard",
				Review: needsTriggersOff},
				"ALTER "+target+" RESET session_replication_role")
		}
	}
	for _, role := range v.live.ReplicaSetters {
		isReached := func(member string) bool { return governed[member] }
		if role == catalog.Public || governed[role] || v.want.profiles[role] || slices.ContainsFunc(slices.Collect(maps.Keys(v.members(role))), isReached) && !v.has(role, "SUPERUSER") {
			v.add(Finding{Check: "setting", Object: "session_replication_role", Problem: role + " may set session_replication_role, and so write past every guard",
				Review: needsTriggersOff},
				"REVOKE ALL ON PARAMETER session_replication_role FROM "+roleSQL(role))
		}
	}
}
