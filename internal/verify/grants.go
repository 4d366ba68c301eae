package verify

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func (v *verifier) checkGrants() {
	parts := v.partitions()
	for _, o := range v.live.objects {
		wanted := v.want.grants[o.asRelation()]
		if v.want.hasSchemaOf(o.key) && o.Kind != kindSchema && !o.IsForColumn && !v.isExpected(o.key) {
			continue // checkExtras takes it away
		}
		if v.isForGenerate && len(wanted) == 0 && !v.want.hasSchemaOf(o.key) && !v.governed[o.On] && parts[o.On] == nil {
			continue // the compiler judges grants on the user's other objects
		}

		// What others passed on comes first: once their own right is gone, they cannot revoke it.
		grants := slices.Clone(o.Grants)
		slices.SortStableFunc(grants, func(a, b grant) int { return cmp.Compare(btoi(a.Grantor == o.Owner), btoi(b.Grantor == o.Owner)) })
		var extras []grant
		for _, g := range grants {
			isWanted := slices.ContainsFunc(wanted, func(w wantedGrant) bool { return w.privilege == g.privilege })
			if isWanted && g.IsGrantable {
				v.add(Finding{Check: "privilege", Object: o.String(), Problem: fmt.Sprintf("%s can pass %s on %s to any role", g.Role, g.Privilege, o.key),
					Review: "those whom " + g.Role + " gave it will lose it"},
					revokeSQL(o, "GRANT OPTION FOR "+g.SQL(), g)...)
			}
			if !isWanted && v.isExcess(o, g, parts[o.On] != nil && o.Kind == kindTable) {
				extras = append(extras, g)
			}
		}
		v.reportExtras(o, extras)

		for _, p := range wanted {
			if !slices.ContainsFunc(o.Grants, func(g grant) bool { return g.privilege == p.privilege }) && p.Role != o.Owner && v.canGrant(o, p) {
				v.add(Finding{Check: "privilege", Object: o.String(), lost: []*compile.Object{p.object},
					Problem: fmt.Sprintf("%s lacks %s on %s, and is refused what the charter allows", p.Role, p.SQL(), o.key)}, grantSQL(o.key, p.privilege))
			}
		}
	}
}

// canGrant is false for a column that is gone, which checkCharter reports.
func (v *verifier) canGrant(o *object, p wantedGrant) bool {
	table := v.catalog.Table(o.On)
	return p.object == nil || p.object.Column == "" || table != nil && table.Column(p.object.Column) != nil
}

// isExcess judges a grant that no migration made. Other roles' grants on the user's objects are the
// user's business, unless they reach past row security.
func (v *verifier) isExcess(o *object, g grant, isPartition bool) bool {
	isGoverned := v.governed[o.On] && o.Kind == kindTable
	switch {
	case v.isForGenerate && isGoverned && g.Role == compile.UserRole && g.Column != "" && v.isUnknownColumn(o, g.Column):
		return false
	case (v.want.hasSchemaOf(o.key) || v.want.byKey[o.key] != nil) && !v.isHarmless(o.key):
		return true
	case v.want.profiles[g.Role]:
		return g.Privilege != "CONNECT" && !v.trusts(o.key)
	case o.Kind == kindTable && o.On.Name == goose.DefaultTablename && g.Privilege != "SELECT" && g.Role != o.Owner && v.servesClients(g.Role):
		return true // it could have a migration skipped, or run again
	case isGoverned && slices.Contains([]string{catalog.Public, compile.UserRole, adminRole}, g.Role):
		return true
	case (isGoverned || isPartition) && v.bypasses(g.Role):
		if g.Privilege == "SELECT" && isGoverned && !v.trustsBypass(g.Role) {
			v.note(fmt.Sprintf("%s bypasses row security, and reads all of %s", g.Role, o.On))
		}
		return false
	case (isGoverned || isPartition) && g.Privilege == "TRIGGER":
		return true
	case g.Role != catalog.Public || len(v.want.profiles) == 0 || o.IsForeign || v.trusts(o.key):
		return false
	default: // PUBLIC adds to every observer and service
		return g.Privilege == "CREATE" || o.Kind == kindTable || o.Kind == kindView
	}
}

// servesClients reports a role whose rights a governed login has, or can take with SET ROLE.
func (v *verifier) servesClients(role string) bool {
	for governed := range v.governedRoles() {
		if slices.Contains(v.reach(governed), role) {
			return true
		}
	}
	return role == catalog.Public
}

// isHarmless reports a generated function that runs with its caller's rights, which default privileges may have shared.
func (v *verifier) isHarmless(k key) bool {
	t := v.want.byKey[k]
	return t != nil && t.object != nil && t.routine != nil && !t.routine.IsDefiner
}

// reportExtras makes one finding of what one grantor gave one role.
func (v *verifier) reportExtras(o *object, extras []grant) {
	for len(extras) > 0 {
		first := extras[0]
		var privileges []string
		extras = slices.DeleteFunc(extras, func(g grant) bool {
			isAlike := g.Role == first.Role && g.Grantor == first.Grantor
			if isAlike {
				privileges, first.IsGrantable = append(privileges, g.SQL()), first.IsGrantable || g.IsGrantable
			}
			return isAlike
		})
		who, what := first.Role, strings.Join(privileges, ", ")
		if who == catalog.Public {
			who = "every role, through PUBLIC,"
		}
		v.add(Finding{Check: "privilege", Object: o.String(), Problem: fmt.Sprintf("%s has %s on %s, which the charter does not give", who, what, o.key),
			Review: losesGrant(first.Role)},
			append(revokeSQL(o, what, first), v.regrantColumns(o, first, privileges)...)...)
	}
}

// regrantColumns gives back the wanted privileges on columns, which a REVOKE on the whole table takes along.
func (v *verifier) regrantColumns(o *object, g grant, revoked []string) []string {
	var privileges []string
	for _, p := range v.want.grants[o.asRelation()] {
		if p.Role == g.Role && p.Column != "" && slices.Contains(revoked, p.Privilege) && g.Grantor == o.Owner && v.canGrant(o, p) {
			privileges = append(privileges, p.SQL())
		}
	}
	if len(privileges) == 0 {
		return nil
	}
	return []string{"GRANT " + strings.Join(privileges, ", ") + " ON " + o.SQL() + " TO " + roleSQL(g.Role)}
}

// isUnknownColumn reports a column that the lock grants to nobody, in a table that it grants by column. A
// renamed column is one, and the compiler refuses its grants if the charter withholds it.
func (v *verifier) isUnknownColumn(o *object, column string) bool {
	wanted := v.want.grants[o.key]
	return slices.ContainsFunc(wanted, func(p wantedGrant) bool { return p.Column != "" }) &&
		!slices.ContainsFunc(wanted, func(p wantedGrant) bool { return p.Column == column })
}

func (p privilege) SQL() string {
	if p.Column == "" {
		return p.Privilege
	}
	return p.Privilege + " (" + sqltext.Ident(p.Column) + ")"
}

// revokeSQL acts as the grantor, since a REVOKE removes only its own role's grants.
func revokeSQL(o *object, what string, g grant) []string {
	revoke := "REVOKE " + what + " ON " + o.asRelation().SQL() + " FROM " + roleSQL(g.Role)
	if g.IsGrantable {
		revoke += " CASCADE"
	}
	if g.Grantor == o.Owner {
		return []string{revoke}
	}
	return []string{"SET LOCAL ROLE " + sqltext.Ident(g.Grantor), revoke}
}

func (v *verifier) trusts(k key) bool {
	list := map[string][]charter.Ref{kindView: v.charter.Trusted.Views, kindFunction: v.charter.Trusted.Functions}[k.Kind]
	return slices.ContainsFunc(list, func(ref charter.Ref) bool { return ref.Name == k.On })
}

// checkDefaultGrants keeps a new table hidden until the charter names it (OB2).
func (v *verifier) checkDefaultGrants() {
	for _, d := range v.live.DefaultGrants {
		if !v.want.profiles[d.Role] && (d.Objects != "TABLES" || d.Role != catalog.Public && d.Role != compile.UserRole) {
			continue
		}
		in := ""
		if d.Schema != "" {
			in = " IN SCHEMA " + sqltext.Ident(d.Schema)
		}
		v.add(Finding{Check: "default_privilege", Object: "role " + sqltext.Ident(d.Creator), Review: "later migrations may count on these grants",
			Problem: fmt.Sprintf("%s will get rights on all %s that %s creates, before the charter names them", d.Role, strings.ToLower(d.Objects), d.Creator)},
			fmt.Sprintf("ALTER DEFAULT PRIVILEGES FOR ROLE %s%s REVOKE ALL ON %s FROM %s", sqltext.Ident(d.Creator), in, d.Objects, roleSQL(d.Role)))
	}
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
