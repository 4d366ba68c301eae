package report_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/report"
	"github.com/pgcharter/pgcharter/tests/project"
)

const teams = `
principals: {table: users, id: id, human: NOT is_bot, active: is_active, role: user, anonymous: visitor}
scopes:
  platform: {members: {table: users, principal: id, role: is_staff, roles: {"true": admin}}}
  organisation: {members: {table: members, principal: user_id, ref: org_id, role: role, where: accepted, expires: until}}
  project: {within: {scope: organisation, table: projects, ref: id, via: org_id}}
roles:
  visitor: {permissions: [{verb: view, resource: public.docs, where: "title <> '<b>\u202e'"}]}
  user: {permissions: [{verb: view, resource: public.projects}]}
  member:
    permissions:
      - {verb: [view, insert], resource: public.docs}
      - {verb: view, resource: public.docs, where: is_public}
      - {verb: [update, delete], resource: public.docs, reach: own}
      - {verb: update, resource: public.docs, columns: [title], where: NOT is_public, check: title <> ''}
      - {verb: delete, resource: public.comments, reach: own}
      - {verb: approve, resource: public.docs, where: is_public}
  admin:
    may_grant: [member]
    permissions: [{verb: edit, resource: public.docs}, {verb: update, resource: public.comments, effect: deny}]
tables:
  members: {scopes: {organisation: org_id}}
  projects: {scopes: {project: id}}
  docs: {owner: author, scopes: {project: project_id}, cascade_from: projects}
  comments: {parent: {table: docs, via: doc_id}, owner: author}
`

func TestMatrixShowsConditionsColumnsAndChildren(t *testing.T) {
	t.Parallel()
	r := fromText(t, teams)
	wantRows(t, r, "access",
		"public.projects|work|role|user|view|all rows|never",
		"public.docs|work|role|member|view|in scope|never", // its condition adds nothing
		"public.docs|work|role|member|update|own; in scope where NOT is_public if then title <> '' (only title)|never",
		"public.docs|work|role|member|delete|own|never",
		"public.docs|work|role|admin|delete|none|never",
		"public.comments|work|role|member|approve|in scope where is_public (judged on public.docs)|never",
		"public.comments|work|role|member|update|own (judged on public.docs)|never",
		"public.comments|work|role|member|delete|own|never",
		"public.comments|work|role|admin|insert|in scope|never",
		"public.comments|work|role|admin|update|denied|never",
	)
	var page strings.Builder
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	wantText(t, page.String(), `all rows where title &lt;&gt; &#39;&lt;b&gt;\u202e&#39;`, "!\u202e")
}

func TestSourcesSayWhoHoldsRolesByTable(t *testing.T) {
	t.Parallel()
	r := fromText(t, teams)
	wantRows(t, r, "sources",
		"anonymous|||every session|visitor|everywhere||",
		"principals|public.users|no|in id, human where NOT is_bot|user|everywhere|is_active|",
		"members|public.users|no|in id|in is_staff: admin for 'true'|everywhere||",
		"members|public.members|yes|in user_id|in role|organisation in org_id|accepted|in until",
		"within|public.projects|yes|||project in id lies within organisation in org_id||")
	wantRows(t, r, "roles", "admin||any||||||member|")
	wantRows(t, r, "trusted", "public.projects|foreign key actions|public.docs")
}

func TestMembershipsAreCountedAndNotListed(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE users (id text PRIMARY KEY, is_bot boolean DEFAULT false, is_active boolean DEFAULT true, is_staff boolean);
		CREATE TABLE members (org_id int, user_id text, role text, accepted boolean DEFAULT true, until timestamptz);
		CREATE TABLE projects (id int PRIMARY KEY, org_id int);
		CREATE TABLE docs (id int PRIMARY KEY, project_id int REFERENCES projects ON DELETE CASCADE, author text, title text, is_public boolean);
		CREATE TABLE comments (id int PRIMARY KEY, doc_id int REFERENCES docs, author text);
		INSERT INTO users (id) SELECT 'person' || n FROM generate_series(1, 100) n;
		INSERT INTO members SELECT org, id, 'member' FROM users, generate_series(1, 3) org;
		INSERT INTO members VALUES (4, 'person1', 'admin', true, '2999-01-02Z'), (4, 'person2', 'admin', true, '2001-01-01Z'),
		                           (4, 'person3', 'admin', false, NULL), (4, 'person4', 'typo', true, NULL), (4, 'person4', 'slip', true, NULL)`,
		strings.Replace(teams, `\u202e`, "", 1))
	project.Grant(t, p.DB.Owner(t), "person9", "admin project 7")
	database, err := report.ReadDatabase(t.Context(), connect.Target{URL: p.DB.OwnerURL()})
	if err != nil {
		t.Fatal(err)
	}

	r := load(t, p.CharterFile(), database)
	wantRows(t, r, "memberships", "member|organisation|300|100|3|0|", "admin|organisation|1|1|1|1|2999-01-02", "user|platform|100|100|1|0|", "(no role)|organisation|2|1|1|0|")
	var all strings.Builder
	if err := r.WriteJSON(&all); err != nil {
		t.Fatal(err)
	}
	wantText(t, all.String(), "admin in organisation, the first of 1", "!person1")
	wantText(t, strings.Join(exported(t, r, "holders"), "\n"), "admin|person9|human|project 7|in force")
}
