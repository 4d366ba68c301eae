package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/starter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Ann owns organisation 1, where Bob is an admin, Cyd and Fay are members, Eve is invited and Gus has left. Dan owns
// organisation 2, and is a guest of project 10 in the first.
const saasSchema = `
CREATE TABLE users (id text PRIMARY KEY, name text, email text, password_hash text, is_admin boolean, disabled_at timestamptz);
CREATE TABLE sessions (id text PRIMARY KEY, user_id text NOT NULL REFERENCES users);
CREATE TABLE organisations (id int PRIMARY KEY, name text, plan text, webhook_secret text, created_by text REFERENCES users);
CREATE TABLE memberships (
    organisation_id int REFERENCES organisations ON DELETE CASCADE, user_id text REFERENCES users ON DELETE CASCADE,
    role text NOT NULL CHECK (role IN ('OWNER', 'ADMIN', 'MEMBER', 'ROOT')), accepted boolean NOT NULL DEFAULT true,
    invited_by text REFERENCES users, PRIMARY KEY (organisation_id, user_id));
CREATE TABLE invitations (id int PRIMARY KEY, organisation_id int NOT NULL REFERENCES organisations ON DELETE CASCADE, role text, token text);
CREATE TABLE projects (id int PRIMARY KEY, organisation_id int NOT NULL REFERENCES organisations ON DELETE CASCADE);
CREATE TABLE project_guests (project_id int NOT NULL REFERENCES projects ON DELETE CASCADE, user_id text NOT NULL REFERENCES users);
CREATE TABLE docs (id int PRIMARY KEY, author_id text NOT NULL REFERENCES users, project_id int NOT NULL REFERENCES projects ON DELETE CASCADE, body text);
CREATE TABLE doc_likes (doc_id int REFERENCES docs ON DELETE CASCADE, user_id text REFERENCES users, PRIMARY KEY (doc_id, user_id));
CREATE TABLE doc_audits (doc_id int NOT NULL REFERENCES docs ON DELETE CASCADE);
CREATE TABLE notifications (id int PRIMARY KEY, organisation_id int NOT NULL REFERENCES organisations ON DELETE CASCADE, user_id text NOT NULL REFERENCES users);
CREATE TABLE user_roles (user_id text NOT NULL REFERENCES users, role text);
CREATE TABLE diaries (id int PRIMARY KEY, user_id text NOT NULL REFERENCES users);
CREATE TABLE countries (code text PRIMARY KEY);

INSERT INTO users (id) SELECT unnest('{ann,bob,cyd,dan,eve,fay,gus}'::text[]);
INSERT INTO organisations (id, created_by) VALUES (1, 'gus'), (2, 'dan');
INSERT INTO memberships VALUES (1, 'ann', 'OWNER'), (1, 'bob', 'ADMIN'), (1, 'cyd', 'MEMBER'), (1, 'fay', 'MEMBER'), (2, 'dan', 'OWNER');
INSERT INTO memberships VALUES (1, 'eve', 'ADMIN', false);
INSERT INTO invitations VALUES (1, 1, 'OWNER', 'abc');
INSERT INTO projects VALUES (10, 1), (11, 1), (20, 2);
INSERT INTO project_guests VALUES (10, 'dan');
INSERT INTO docs VALUES (100, 'cyd', 10), (110, 'gus', 11), (200, 'dan', 20);
INSERT INTO doc_likes VALUES (100, 'fay'); INSERT INTO doc_audits VALUES (100);
INSERT INTO notifications VALUES (1, 1, 'cyd'), (2, 1, 'fay');
INSERT INTO diaries VALUES (1, 'cyd'), (2, 'fay');
`

// draft writes what init makes of the schemas named, or of all, as the project's charter.
func draft(t *testing.T, p *project.Project, schemas ...string) string {
	t.Helper()
	drafted, err := starter.WriteFrom(t.Context(), connect.Target{URL: p.DB.OwnerURL()}, schemas, p.Dir)
	if err != nil {
		t.Fatal(err)
	}
	wantPhrases(t, drafted.YAML, "\nungated_rule: {governance: cross_sign}\n")
	p.Write(t, "charter.yaml", drafted.YAML)
	return drafted.YAML
}

func TestAC13_WhatInitDraftsKeepsTenantsApartAndPromotesNobody(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), saasSchema, "")
	text := draft(t, p)
	for _, line := range regexp.MustCompile(`(?m)^ +(- )?(table|owner|active|where|roles|cascade_from|public\.\w+):.*`).FindAllString(text, -1) {
		if !strings.Contains(line, "# guess") && !strings.Contains(line, "may_grant") {
			t.Errorf("not marked as a guess: %s", line)
		}
	}
	p.Apply(t)
	web := project.Gateway(t, p.DB, "anyone")
	as := func(who string, do func()) {
		web.Run(t, `BEGIN`)
		web.Run(t, `SELECT charter.act_as($1)`, who)
		do()
		web.Run(t, `ROLLBACK`)
	}

	for _, c := range [][3]string{
		{"cyd", "docs", "100 110"}, {"dan", "docs", "100 200"}, {"eve", "docs", ""}, {"gus", "docs", ""},
		{"cyd", "organisations", "1"}, {"gus", "organisations", ""}, {"cyd", "users", "cyd"}, {"cyd", "diaries", "1"},
		{"cyd", "notifications", "1"}, {"cyd", "invitations", ""}, {"bob", "invitations", "1"},
	} {
		as(c[0], func() { web.Want(t, c[2], `SELECT coalesce(string_agg(id::text, ' ' ORDER BY id), '') FROM `+c[1]) })
	}
	for _, c := range [][2]string{
		{"cyd", `UPDATE users SET name = 'Cyd'`},
		{"cyd", `INSERT INTO docs VALUES (101, 'cyd', 11)`},
		{"cyd", `INSERT INTO doc_likes VALUES (110, 'cyd')`},
		{"cyd", `DELETE FROM docs WHERE id = 100`},
		{"cyd", `DELETE FROM memberships WHERE user_id = 'cyd'`},
		{"cyd", `INSERT INTO diaries VALUES (3, 'cyd')`},
		{"bob", `INSERT INTO memberships VALUES (1, 'gus', 'MEMBER')`},
		{"bob", `INSERT INTO projects VALUES (12, 1)`},
		{"bob", `UPDATE organisations SET name = 'First'`},
		{"ann", `UPDATE memberships SET role = 'OWNER' WHERE user_id = 'bob'`},
		{"ann", `DELETE FROM organisations`},
	} {
		as(c[0], func() {
			if rows := web.Run(t, c[1]); rows != 1 {
				t.Errorf("%s: %s wrote %d rows", c[0], c[1], rows)
			}
		})
	}
	for _, c := range [][2]string{
		{"cyd", `UPDATE users SET is_admin = true`},
		{"cyd", `UPDATE users SET email = 'ann@example.com'`},
		{"cyd", `SELECT password_hash FROM users`},
		{"cyd", `SELECT FROM sessions`},
		{"cyd", `INSERT INTO user_roles VALUES ('cyd', 'admin')`},
		{"cyd", `UPDATE memberships SET role = 'ADMIN' WHERE user_id = 'cyd'`},
		{"cyd", `INSERT INTO memberships VALUES (2, 'cyd', 'MEMBER')`},
		{"cyd", `INSERT INTO docs VALUES (201, 'cyd', 20)`},
		{"cyd", `UPDATE docs SET project_id = 20 WHERE id = 100`},
		{"cyd", `UPDATE docs SET body = '' WHERE id = 110`},
		{"cyd", `INSERT INTO doc_likes VALUES (100, 'bob')`},
		{"cyd", `INSERT INTO doc_audits VALUES (100)`},
		{"cyd", `INSERT INTO countries VALUES ('fr')`},
		{"eve", `UPDATE memberships SET accepted = true`},
		{"gus", `INSERT INTO docs VALUES (111, 'gus', 11)`},
		{"bob", `UPDATE memberships SET role = 'OWNER' WHERE user_id = 'bob'`},
		{"bob", `INSERT INTO memberships VALUES (1, 'gus', 'OWNER', false)`},
		{"bob", `INSERT INTO memberships VALUES (1, 'gus', 'ROOT')`},
		{"bob", `INSERT INTO invitations VALUES (2, 1, 'OWNER')`},
		{"bob", `SELECT token FROM invitations`},
		{"bob", `DELETE FROM organisations`},
		{"ann", `UPDATE memberships SET role = 'ROOT' WHERE user_id = 'ann'`},
		{"ann", `UPDATE organisations SET plan = 'enterprise'`},
		{"dan", `UPDATE projects SET organisation_id = 2 WHERE id = 10`},
	} {
		as(c[0], func() { web.Refused(t, denied, c[1]) })
	}
}

func TestInitDraftsNoVerbThatNoPolicyHas(t *testing.T) {
	t.Parallel()
	schema := saasSchema
	for table, commands := range map[string]string{"users": "SELECT", "invitations": "", "memberships": "SELECT", "organisations": "SELECT UPDATE",
		"projects": "ALL", "doc_likes": "SELECT INSERT", "diaries": "INSERT"} {
		schema += fmt.Sprintf("ALTER TABLE %s ENABLE ROW LEVEL SECURITY;", table)
		for command := range strings.FieldsSeq(commands) {
			schema += fmt.Sprintf("CREATE POLICY may_%s ON %s FOR %[1]s;", command, table)
		}
	}
	p := project.New(t, harness.NewDB(t), schema+"CREATE POLICY narrow ON memberships AS RESTRICTIVE FOR DELETE USING (true)", "")
	text := draft(t, p)
	wantPhrases(t, text, "no role gets [insert, delete], because no permissive policy", "no role gets [insert, update, delete]", "row security closes it today")
	p.Write(t, "charter.yaml", text+"\ntrusted: {policies: {memberships: narrow}}\n")
	options := p.Options()
	options.ReplacePolicies = true
	if _, err := generate.Run(t.Context(), options); err != nil {
		t.Fatalf("generate: %v\n%s", err, text)
	}
	p.Up(t)
	web := project.Gateway(t, p.DB, "anyone")
	for _, c := range []struct {
		who, sql string
		rows     int64 // or -1 for a refusal
	}{
		{"ann", `SELECT FROM invitations`, 0},
		{"ann", `SELECT FROM memberships`, 5},
		{"ann", `INSERT INTO memberships VALUES (1, 'gus', 'MEMBER')`, -1},
		{"ann", `UPDATE memberships SET role = 'OWNER' WHERE user_id = 'bob'`, -1},
		{"cyd", `DELETE FROM memberships WHERE user_id = 'cyd'`, -1},
		{"ann", `UPDATE organisations SET name = 'First'`, 1},
		{"ann", `DELETE FROM organisations`, -1},
		{"ann", `INSERT INTO projects VALUES (12, 1)`, 1},
		{"cyd", `UPDATE users SET name = 'Cyd'`, -1},
		{"cyd", `INSERT INTO diaries VALUES (3, 'cyd')`, 1},
		{"cyd", `SELECT FROM diaries`, 0},
		{"cyd", `INSERT INTO doc_likes VALUES (110, 'cyd')`, 1},
		{"ann", `DELETE FROM doc_likes`, -1},
		{"cyd", `DELETE FROM docs WHERE id = 100`, 1}, // and its like
	} {
		web.Run(t, `BEGIN`)
		web.Run(t, `SELECT charter.act_as($1)`, c.who)
		if c.rows < 0 {
			web.Refused(t, denied, c.sql)
		} else if rows := web.Run(t, c.sql); rows != c.rows {
			t.Errorf("%s: %s met %d rows, want %d", c.who, c.sql, rows, c.rows)
		}
		web.Run(t, `ROLLBACK`)
	}
}

// Each shape has a schema of its own. A phrase that starts with ! must be absent.
var applicationShapes = []struct {
	name, sql string
	phrases   []string
}{
	{"prisma", `
		CREATE TYPE "Role" AS ENUM ('OWNER', 'READ_ONLY', 'it''s
odd');
		CREATE TABLE "User" (id text PRIMARY KEY, "passwordHash" text, "isBot" boolean, "currentTeamId" int);
		CREATE TABLE "Account" (id text PRIMARY KEY, "userId" text NOT NULL REFERENCES "User", refresh_token text);
		CREATE TABLE "Team" (id int PRIMARY KEY, "parentId" int REFERENCES "Team");
		ALTER TABLE "User" ADD FOREIGN KEY ("currentTeamId") REFERENCES "Team";
		CREATE TABLE "UsersOnTeams" ("userId" text REFERENCES "User", "teamId" int REFERENCES "Team", role "Role", "expiresAt" timestamp);`,
		[]string{`hidden: ['"passwordHash"']`, `human: '"isBot" IS NOT TRUE'`, "{OWNER: owner, READ_ONLY: viewer}", `add them: ["it's\nodd"]`,
			`expires: '"expiresAt"'`, `{scope: team, table: 'prisma."Team"', ref: id, via: '"parentId"'}`, `#   prisma."Account": it holds`, `!ref: '"currentTeamId"'`}},
	{"one_tenant_each", `
		CREATE TABLE companies (id int PRIMARY KEY);
		CREATE TABLE people (id int PRIMARY KEY, company_id int NOT NULL REFERENCES companies ON DELETE CASCADE, is_admin boolean, name text, password text);
		CREATE TABLE deals (id int PRIMARY KEY, company_id int NOT NULL, created_by int REFERENCES people);`,
		[]string{"principal: id\n        ref: company_id\n        role: is_admin", "scopes: {company: id}", "scopes: {company: company_id}", "columns: [name]", "!cascade_from"}},
	{"shared_documents", `
		CREATE TABLE users (id int PRIMARY KEY);
		CREATE TABLE workspaces (id int PRIMARY KEY, owner_id int NOT NULL REFERENCES users);
		CREATE TABLE collections (id int PRIMARY KEY, workspace_id int NOT NULL REFERENCES workspaces, UNIQUE (workspace_id, id));
		CREATE TABLE pages (id int PRIMARY KEY, collection_id int NOT NULL REFERENCES collections);
		CREATE TABLE page_shares (page_id int REFERENCES pages, user_id int REFERENCES users, permission text, PRIMARY KEY (page_id, user_id));
		CREATE TABLE tags (workspace_id int NOT NULL REFERENCES workspaces, collection_id int NOT NULL,
		    FOREIGN KEY (workspace_id, collection_id) REFERENCES collections (workspace_id, id));`,
		[]string{"principal: owner_id", "{scope: workspace, table: shared_documents.collections", "{scope: collection_2, table: shared_documents.pages",
			"scopes: {collection_2: collection_id}", "the usual values", "!{workspace: workspace_id}"}},
	{"role_table", `
		CREATE TABLE users (id int PRIMARY KEY);
		CREATE TABLE roles (id int PRIMARY KEY);
		CREATE TABLE orgs (id int PRIMARY KEY, default_project_id int);
		CREATE TABLE projects (id int PRIMARY KEY, org_id int NOT NULL REFERENCES orgs);
		ALTER TABLE orgs ADD FOREIGN KEY (default_project_id) REFERENCES projects;
		CREATE TABLE org_users (org_id int REFERENCES orgs, user_id int REFERENCES users, role_id int REFERENCES roles, status text);
		CREATE TABLE user_roles (user_id int REFERENCES users, role_id int REFERENCES roles, PRIMARY KEY (user_id, role_id));`,
		[]string{"role: {value: viewer}", "lower(status) IN", "readonly: [role_id]", "{scope: org, ", "!{scope: project", "!scopes: {role", "!may_grant"}},
	{"no_members", `
		CREATE TABLE users (id int PRIMARY KEY);
		CREATE TABLE tenants (id int PRIMARY KEY);
		CREATE TABLE items (id int PRIMARY KEY, tenant_id int NOT NULL REFERENCES tenants);
		CREATE TABLE item_costs (item_id int NOT NULL REFERENCES items);
		ALTER TABLE item_costs ENABLE ROW LEVEL SECURITY;`,
		[]string{"tenant: {}", "charter.grant_role", "verb: [view, edit, delete]\n        effect: deny", "row security closes it today"}},
	{"no_tenants", `
		CREATE TABLE users (id int PRIMARY KEY);
		CREATE TABLE chats (id int PRIMARY KEY, user_id int NOT NULL REFERENCES users);
		CREATE TABLE a_messages (id int PRIMARY KEY, chat_id int NOT NULL REFERENCES chats, user_id int NOT NULL REFERENCES users, role text);
		CREATE TABLE follows (follower_id int REFERENCES users, followed_id int REFERENCES users, PRIMARY KEY (follower_id, followed_id));
		CREATE TABLE scores (user_id int NOT NULL REFERENCES users);
		ALTER TABLE scores ENABLE ROW LEVEL SECURITY;
		CREATE POLICY "mine
tables:" ON scores FOR SELECT USING (user_id::text = E'1\n');`,
		[]string{"parent: {table: no_tenants.chats", "owner: follower_id", `# has policy U&"mine\000Atables:": SELECT to PUBLIC`, `using ((user_id)::text = E'1\u000A'::text)`,
			"no policy lets anyone write it today", "--replace-policies", "!scopes:"}},
	{"no_users", `
		CREATE TABLE organisations (id int PRIMARY KEY);
		CREATE TABLE api_tokens (org_id int REFERENCES organisations, created_by text, token text);
		ALTER TABLE api_tokens ENABLE ROW LEVEL SECURITY;`,
		[]string{"preset: org", "no_users.api_tokens:\n    class: work\n    owner: created_by", "company: org_id", "!principals:", "!hidden:", "!assumes:", "!\ntrusted:",
			"No permissive policy allows [view, insert, update, delete] today"}},
}

func TestInitRecognisesApplications(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	for _, shape := range applicationShapes {
		t.Run(shape.name, func(t *testing.T) {
			p := project.New(t, db, fmt.Sprintf("CREATE SCHEMA %s; SET search_path = %[1]s; %s", shape.name, shape.sql), "")
			wantDraft(t, p, draft(t, p, shape.name), shape.phrases...)
		})
	}
}

// wantDraft also checks that generate takes the draft, and that it suggests shared for nothing.
func wantDraft(t *testing.T, p *project.Project, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range append(phrases, "!# shared: true") {
		if wanted, isAbsent := strings.CutPrefix(phrase, "!"); strings.Contains(text, wanted) == isAbsent {
			t.Errorf("want %q of:\n%s", phrase, text)
		}
	}
	options := p.Options()
	options.Check, options.ReplacePolicies = true, true
	if _, err := generate.Run(t.Context(), options); err != nil {
		t.Errorf("generate: %v\n%s", err, text)
	}
}

func TestInitLeavesOutWhatIsNotTheApplications(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `
		CREATE SCHEMA auth; CREATE SCHEMA storage; CREATE SCHEMA graphile_worker; CREATE SCHEMA private;
		CREATE TABLE auth.users (id uuid PRIMARY KEY, raw_user_meta_data jsonb, deleted_at timestamptz);
		CREATE TABLE storage.objects (id uuid PRIMARY KEY, owner uuid);
		CREATE TABLE graphile_worker.jobs (id int);
		CREATE TABLE private.flags (id int);
		CREATE TABLE profiles (id uuid PRIMARY KEY REFERENCES auth.users ON DELETE CASCADE, full_name text, role text);
		CREATE TABLE api_keys (id int PRIMARY KEY, user_id uuid REFERENCES profiles);
		CREATE TABLE teams (id int PRIMARY KEY);
		CREATE TABLE team_members (team_id int REFERENCES teams, profile_id uuid REFERENCES profiles, is_owner boolean);
		CREATE FUNCTION join_team(int) RETURNS int LANGUAGE sql SECURITY DEFINER RETURN 1;
		CREATE FUNCTION join_team(text) RETURNS int LANGUAGE sql SECURITY DEFINER RETURN 1;
		CREATE FUNCTION storage.search() RETURNS int LANGUAGE sql SECURITY DEFINER RETURN 1;`, "")
	wantDraft(t, p, draft(t, p), "table: auth.users", "active: 'deleted_at IS NULL'", "principal: profile_id", "columns: [full_name]",
		"schema auth: Supabase's", "schema storage: Supabase's", "schema graphile_worker: a tool's", "#   private.flags: its schema", "#   public.api_keys: its name",
		"!\n  auth.users:", "!\n  storage.", "!\n  private.", "!\n  public.api_keys:",
		"\nassumes: supabase   # guess", "\ntrusted:\n  roles: [service_role, supabase_read_only_user, supabase_replication_admin]   # guess",
		"  # functions:\n  #   - public.join_team\n\n", "!storage.search")
	wantDraft(t, p, draft(t, p, "storage", "private"), "\n  storage.objects:", "\n  private.flags:", "!\n  public.")
}
