package charter_test

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
)

const sourcesSample = "testdata/sources.yaml"

func TestUsersMembersAndNestingsReachTheModel(t *testing.T) {
	c := parse(t, readFile(t, sourcesSample))
	assertSame(t, c.Principals, charter.Principals{
		Table: ref("auth", "users"), ID: word("id"), Human: word("kind <> 'bot'"), Active: word("disabled_at IS NULL"),
		Role: "user", Anonymous: "visitor",
	})
	assertSame(t, c.Scopes, []charter.ScopeKind{
		{Name: "department", Within: []charter.Within{{Scope: "department", Table: ref("public", "units"), Ref: word("id"), Via: word("above")}}},
		{Name: "organisation", Members: []charter.Members{{
			Table: ref("public", "members"), Principal: word("user_id"), Ref: word("OrgId"), RoleColumn: word("level"),
			Roles: map[string]string{"01": "member", "Boss": "admin"}, Where: word("accepted"), Expires: word("until"),
		}}},
		{Name: "platform", Members: []charter.Members{{Table: ref("public", "staff"), Principal: word("user_id"), RoleColumn: word("role")}}},
		{
			Name:    "project",
			Members: []charter.Members{{Table: ref("public", "guests"), Principal: word("user_id"), Ref: word("project_id"), Role: "member"}},
			Within: []charter.Within{
				{Scope: "organisation", Table: ref("public", "projects"), Ref: word("id"), Via: word("org_id")},
				{Scope: "department", Table: ref("public", "shares"), Ref: word("project_id"), Via: word("unit_id")},
			},
		},
	})
	assertSame(t, c.Outer("project"), []string{"organisation", "department"})
	assertSame(t, c.Outer("department"), []string{"department"})
}

func TestConditionsColumnsAndChildrenReachTheModel(t *testing.T) {
	c := parse(t, readFile(t, sourcesSample))
	docs := ref("public", "docs")
	assertSame(t, c.Tables, []charter.Table{
		{Ref: ref("public", "comments"), Class: "work", Parent: &charter.Parent{Table: docs, Via: words("doc_id")}, Owner: word("author"), Assignee: word("reviewer")},
		{
			Ref: docs, Class: "work", CascadeFrom: []charter.Ref{ref("auth", "users"), ref("public", "projects")},
			Scopes: []charter.Scope{{Kind: "organisation", Value: word("7")}, {Kind: "project", Column: word("project_id")}},
		},
	})
	assertSame(t, findRole(t, c, "admin"), charter.Role{Code: "admin", Holder: "any", UsualScope: "organisation", MayGrant: []string{"admin", "member"}})

	// An edit with columns is an insert and an update, and a delete keeps only where.
	limited := charter.Permission{
		Resource: "public.docs", Reach: "scope", Effect: "allow", Where: word("NOT locked"), Check: word("true"), Columns: words("body", "title"),
	}
	insert, update := limited, limited
	insert.Verb, update.Verb = "insert", "update"
	assertSame(t, findRole(t, c, "member").Permissions, []charter.Permission{
		{Verb: "update", Resource: "public.comments", Reach: "own", Effect: "allow"},
		{Verb: "delete", Resource: "public.docs", Reach: "scope", Effect: "allow", Where: word("NOT locked")},
		insert, update,
	})
}

func TestTheAnonymousRoleNeedsNoTableOfPrincipals(t *testing.T) {
	assertSame(t, parse(t, "principals: {anonymous: visitor}\nroles: {visitor: }").Principals, charter.Principals{Anonymous: "visitor"})
}

func TestPermissionsThatDifferOnlyInTheirTermsAllStay(t *testing.T) {
	c := parse(t, `
roles:
  r:
    permissions:
      - {verb: update, resource: work, where: a}
      - {verb: update, resource: work, where: b}
      - {verb: update, resource: work, where: a, check: b}
      - {verb: update, resource: work, where: a, columns: [x, y]}
      - {verb: update, resource: work, where: a, columns: [Y, x]}`)
	assertSame(t, len(c.Roles[0].Permissions), 4)
}

func TestAnEntryWithABadLimitGivesNothing(t *testing.T) {
	c, _ := refuse(t, `
scopes: {team: {members: {table: m, principal: who, ref: team_id, role: kind, where: }}}
roles: {r: {permissions: [{verb: view, resource: work, where: }, {verb: update, resource: work, columns: []}]}}`)
	assertSame(t, c.Scopes, []charter.ScopeKind{{Name: "team"}})
	assertSame(t, c.Roles[0].Permissions, nil)
}
