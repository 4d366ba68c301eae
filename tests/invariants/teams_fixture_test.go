package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// An application with its own users, organisations and members. Ann owns organisation 1, where Bob is an admin and Cyd a
// member. Dan owns organisation 2, and is a guest of project 10 in the first. Eve has been invited to the first, and bot is an agent.
const teamsSchema = `
CREATE TABLE users (id text PRIMARY KEY, name text, kind text NOT NULL DEFAULT 'person', disabled_at timestamptz, secret text);
CREATE TABLE orgs (id int PRIMARY KEY, name text);
CREATE TABLE members (
    org_id int NOT NULL REFERENCES orgs ON DELETE CASCADE, user_id text NOT NULL REFERENCES users ON DELETE CASCADE,
    role text NOT NULL, accepted boolean NOT NULL DEFAULT true, until timestamptz, note text, PRIMARY KEY (org_id, user_id));
CREATE TABLE projects (id int PRIMARY KEY, org_id int NOT NULL REFERENCES orgs ON DELETE CASCADE, name text);
CREATE TABLE guests (project_id int NOT NULL REFERENCES projects ON DELETE CASCADE, user_id text NOT NULL REFERENCES users ON DELETE CASCADE);
CREATE TABLE docs (
    id int PRIMARY KEY, project_id int NOT NULL REFERENCES projects ON DELETE CASCADE, author text REFERENCES users ON DELETE SET NULL,
    title text, is_public boolean NOT NULL DEFAULT false, deleted_at timestamptz, touched int NOT NULL DEFAULT 0);
CREATE TABLE comments (id int PRIMARY KEY, doc_id int NOT NULL REFERENCES docs ON DELETE CASCADE, author text, body text);
CREATE INDEX ON members (user_id); CREATE INDEX ON projects (org_id); CREATE INDEX ON guests (project_id); CREATE INDEX ON guests (user_id);
CREATE INDEX ON docs (project_id); CREATE INDEX ON docs (author); CREATE INDEX ON comments (doc_id); CREATE INDEX ON comments (author);

INSERT INTO users (id) VALUES ('ann'), ('bob'), ('cyd'), ('dan'), ('eve');
INSERT INTO users (id, kind) VALUES ('bot', 'bot');
INSERT INTO orgs VALUES (1, 'first'), (2, 'second');
INSERT INTO members VALUES (1, 'ann', 'owner'), (1, 'bob', 'admin'), (1, 'cyd', 'member'), (1, 'bot', 'admin'), (2, 'dan', 'owner');
INSERT INTO members VALUES (1, 'eve', 'member', false);
INSERT INTO projects VALUES (10, 1), (11, 1), (20, 2);
INSERT INTO guests VALUES (10, 'dan');
INSERT INTO docs (id, project_id, author, is_public) VALUES (100, 10, 'cyd', false), (110, 11, 'bob', false), (200, 20, 'dan', true), (201, 20, 'dan', false);
INSERT INTO comments VALUES (1, 100, 'cyd'), (2, 100, 'dan'), (3, 200, 'dan');

CREATE FUNCTION seat_founder() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
    INSERT INTO members (org_id, user_id, role) SELECT NEW.id, me, 'owner' FROM charter.current_principal() me WHERE me IS NOT NULL;
    RETURN NULL;
END $$;
CREATE TRIGGER seat_founder AFTER INSERT ON orgs FOR EACH ROW EXECUTE FUNCTION seat_founder();
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.touched := NEW.touched + 1; RETURN NEW; END $$;
CREATE TRIGGER touch BEFORE INSERT OR UPDATE ON docs FOR EACH ROW EXECUTE FUNCTION touch();
`

const teamsCharter = `
principals: {table: public.users, id: id, human: kind <> 'bot', active: disabled_at IS NULL, role: user, anonymous: visitor}
scopes:
  organisation:
    members: {table: public.members, principal: user_id, ref: org_id, role: role, where: accepted, expires: until}
  project:
    within: {scope: organisation, table: public.projects, ref: id, via: org_id}
    members: {table: public.guests, principal: user_id, ref: project_id, role: {value: member}}
roles:
  visitor:
    permissions:
      - {verb: view, resource: public.docs, where: is_public AND deleted_at IS NULL}
      - {verb: insert, resource: public.users, columns: [id, name]}
  user:
    permissions:
      - {verb: [view, delete], resource: [public.users, public.members], reach: own}
      - {verb: update, resource: public.users, reach: own, columns: [name]}
      - {verb: update, resource: public.members, reach: own, columns: [accepted]}
      - {verb: insert, resource: public.orgs}
  member:
    permissions:
      - {verb: view, resource: [public.orgs, public.projects, public.members]}
      - {verb: view, resource: public.docs, where: deleted_at IS NULL}
      - {verb: [insert, update, delete], resource: [public.docs, public.comments], reach: own}
      - {verb: update, resource: public.docs, columns: [title], where: NOT is_public}
  admin:
    may_grant: [member]
    may_delegate: [member]
    permissions:
      - {verb: [view, edit, delete, approve, delegate], resource: [public.projects, public.docs, public.members, public.guests]}
      - {verb: view, resource: public.orgs}
  owner:
    may_grant: [member, admin, owner]
    permissions:
      - {verb: [view, edit, delete, approve], resource: [public.orgs, public.projects, public.docs, public.members, public.guests]}
tables:
  public.users: {owner: id, columns: {hidden: [secret]}}
  public.orgs: {scopes: {organisation: id}}
  public.members: {owner: user_id, scopes: {organisation: org_id}}
  public.projects: {scopes: {project: id}}
  public.guests: {scopes: {project: project_id}, cascade_from: public.users}
  public.docs: {owner: author, scopes: {project: project_id}, cascade_from: public.users}
  public.comments: {parent: {table: public.docs, via: doc_id}, owner: author}
`

var teamsTemplate = project.Kit.Extend(func(t testing.TB, db *harness.DB) { project.New(t, db, teamsSchema, teamsCharter).Apply(t) })

// teams is a database of that application, with its web server's login.
type teams struct {
	db         *harness.DB
	owner, web *harness.Conn
}

func newTeams(t *testing.T) teams {
	t.Helper()
	t.Parallel()
	return teamsOn(t, teamsTemplate.Clone(t))
}

// changedTeams is newTeams with more SQL, and with each pair of phrases replaced in the charter. It generates nothing.
func changedTeams(t *testing.T, sql string, replacements ...string) *project.Project {
	t.Helper()
	p := project.New(t, project.Kit.Clone(t), teamsSchema+sql, teamsCharter)
	for i := 0; i < len(replacements); i += 2 {
		p.EditCharter(t, replacements[i], replacements[i+1])
	}
	return p
}

func teamsOn(t *testing.T, db *harness.DB) teams {
	t.Helper()
	return teams{db, db.Owner(t), project.Gateway(t, db, "anyone")}
}

// as ends the web login's transaction, which commits unless it has failed, and begins one for a principal, or for "" with none.
func (a teams) as(t *testing.T, principal string) *harness.Conn {
	t.Helper()
	a.commit(t)
	a.web.Run(t, `BEGIN`)
	if principal != "" {
		a.web.Run(t, `SELECT charter.act_as($1)`, principal)
	}
	return a.web
}

func (a teams) commit(t *testing.T) {
	t.Helper()
	if a.web.PgConn().TxStatus() != 'I' {
		a.web.Run(t, `END`)
	}
}

// sees checks the documents that a principal views.
func (a teams) sees(t *testing.T, principal, ids string) {
	t.Helper()
	a.as(t, principal).Want(t, ids, `SELECT coalesce(string_agg(id::text, ' ' ORDER BY id), '') FROM docs`)
	a.commit(t)
}

func (a teams) inStep(t *testing.T) {
	t.Helper()
	a.commit(t)
	a.owner.Want(t, "0", `SELECT count(*) FROM charter.source_faults() WHERE fault = 'out_of_step'`)
}
