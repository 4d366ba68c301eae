package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func (cc *compiler) addRoles() {
	tables := make(map[string]sqltext.Name, len(cc.tables))
	for _, t := range cc.tables {
		tables[t.String()] = t.Name
	}

	for _, role := range cc.charter.Roles {
		cc.heading = "Role " + role.Code + "."
		cc.add(object(Object{Kind: KindRow, Name: "role " + role.Code, Replaces: true}, "role", role))
		if len(role.MayGrant) > 0 {
			cc.add(object(Object{Kind: KindRow, Name: "may_grant of " + role.Code, Replaces: true}, "granter", role))
		}
		for _, p := range role.Permissions {
			name := fmt.Sprintf("permission %s: %s %s on %s, reach %s", role.Code, p.Effect, p.Verb, p.Resource, p.Reach)
			if p.DraftOnly {
				name += ", drafts only"
			}
			named := cc.byName[tables[p.Resource]]
			way := reach.WayCode(p, named != nil && named.link != nil)
			if way != "" {
				name += ", way " + way
			}
			cc.add(object(Object{Kind: KindRow, Name: name, Table: tables[p.Resource], Replaces: true}, "permission",
				struct {
					charter.Permission
					Role, Way string
				}{p, role.Code, way}))
		}
	}
}

// addRequestables comes after the rules, which they name.
func (cc *compiler) addRequestables() {
	cc.heading = "Roles that can be requested."
	for _, role := range cc.charter.Roles {
		if role.Requestable != nil {
			cc.add(object(Object{Kind: KindRow, Name: "requestable " + role.Code, Replaces: true}, "requestable", role))
		}
	}
}

// describeRequestables adds what anyone can ask for, on each table where the role has a right.
func (cc *compiler) describeRequestables(give func(table sqltext.Name, role string, gained ...string)) {
	for _, role := range cc.charter.Roles {
		if role.Requestable == nil {
			continue
		}
		for _, t := range cc.tables {
			if slices.ContainsFunc(t.rights, func(r reach.Right) bool { return r.Role == role.Code && !r.IsDenied && t.describe(r) != "" }) {
				give(t.Name, "whoever asks", fmt.Sprintf("role %s (%s)", role.Code, role.Requestable))
			}
		}
	}
}
