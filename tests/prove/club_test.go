package prove_test

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// An application with its own users and members. Club 1 has Ann (1) as its chair, Bob (2) as a player and Cyd (3) invited;
// Dan's (4) membership has run out. Eve (5) chairs club 2. User 6 is banned, and 7 is a bot.
const clubSchema = `
CREATE TABLE users (id int PRIMARY KEY, name text, is_bot boolean NOT NULL DEFAULT false, is_banned boolean NOT NULL DEFAULT false);
CREATE TABLE seat (
    club int NOT NULL, user_id int NOT NULL REFERENCES users ON DELETE CASCADE, rank text NOT NULL CHECK (rank IN ('P', 'C', 'X')),
    accepted boolean NOT NULL DEFAULT true, until date, PRIMARY KEY (club, user_id));
CREATE TABLE team (id int PRIMARY KEY, club int NOT NULL);
CREATE TABLE post (
    id int PRIMARY KEY, team int NOT NULL REFERENCES team, author int REFERENCES users ON DELETE SET NULL,
    title text, stage text NOT NULL DEFAULT 'open', token text);
CREATE TABLE reply (id int PRIMARY KEY, post int NOT NULL REFERENCES post ON DELETE CASCADE, author int, body text);

INSERT INTO users (id, is_banned, is_bot) SELECT n, n = 6, n = 7 FROM generate_series(1, 7) n;
INSERT INTO seat VALUES (1, 1, 'C', true, NULL), (1, 2, 'P', true, '2999-01-01'), (1, 3, 'P', false, NULL), (1, 4, 'C', true, '2001-01-01'),
    (2, 5, 'C', true, NULL), (2, 6, 'P', true, NULL), (1, 7, 'C', true, NULL), (2, 2, 'X', true, NULL);
INSERT INTO team VALUES (10, 1), (11, 1), (20, 2);
INSERT INTO post VALUES (1, 10, 2, 'a', 'open', NULL), (2, 10, 2, 'b', 'locked', 'secret'), (3, 11, 1, 'c', 'open', NULL),
    (4, 11, 1, 'd', 'gone', NULL), (5, 20, 5, 'e', 'open', 'other');
INSERT INTO reply VALUES (1, 1, 2), (2, 1, 1), (3, 3, 2), (4, 4, 2), (5, 5, 5);
`

const clubCharter = `
principals: {table: public.users, id: id, human: NOT is_bot, active: NOT is_banned, role: user, anonymous: visitor}
scopes:
  club:
    members: {table: public.seat, principal: user_id, ref: club, role: rank, roles: {P: player, C: chair}, where: accepted, expires: until}
  team:
    within: {scope: club, table: public.team, ref: id, via: club}
roles:
  visitor:
    permissions:
      - {verb: insert, resource: public.users, columns: [id, name]}
      - {verb: view, resource: public.post, where: token = charter.claim('share')}
  user:
    permissions:
      - {verb: [view, delete], resource: [public.users, public.seat], reach: own}
      - {verb: update, resource: public.seat, reach: own, columns: [accepted]}
  player:
    permissions:
      - {verb: view, resource: public.post, where: stage <> 'gone'}
      - {verb: [insert, update], resource: public.post, reach: own, where: stage = 'open', check: "stage IN ('open', 'gone')"}
      - {verb: [insert, delete], resource: public.reply, reach: own}
  chair:
    may_grant: [player]
    may_delegate: [player]
    permissions:
      - {verb: [view, edit, delete], resource: [public.seat, public.team]}
      - {verb: [view, delegate], resource: public.post}
      - {verb: update, resource: public.post, columns: [stage]}
      - {verb: approve, resource: public.post, where: author <> charter.as_bigint(charter.current_principal())}
tables:
  public.users: {owner: id}
  public.seat: {owner: user_id, scopes: {club: club}, cascade_from: public.users}
  public.team: {scopes: {team: id}}
  public.post: {owner: author, scopes: {team: team}, cascade_from: public.users}
  public.reply: {parent: {table: public.post, via: post}, owner: author}
`

var clubTemplate = project.Kit.Extend(func(t testing.TB, db *harness.DB) { project.New(t, db, clubSchema, clubCharter).Apply(t) })

func club(t *testing.T) *bench {
	t.Helper()
	return newBench(t, project.New(t, clubTemplate.Clone(t), "", clubCharter))
}

func wantPassed(t *testing.T, result *prove.Result, cells ...string) {
	t.Helper()
	for _, cell := range cells {
		wantCell(t, result, "public."+cell, prove.Passed, "")
	}
}

func TestEveryKeyOfAnApplicationsCharterIsExercised(t *testing.T) {
	t.Parallel()
	harness.Slow(t, "tries many cases")
	b := club(t)
	project.AddPrincipal(t, b.DB.Owner(t), "99", true)
	wantPassed(t, b.passes(t),
		"users inactive view any row", "users role visitor insert columns", "users role user delete cascade",
		"seat role user update columns", "seat role user delete rights", "seat role chair insert rights", "seat role chair update rights",
		"team role chair insert in scope", "team role chair update rights", "team role chair update handover",
		"post role visitor view meets condition", "post role visitor view fails condition", "post role player update leaves condition",
		"post role player insert fails condition", "post role chair update columns", "post role chair approve fails condition",
		"reply role player delete own", "reply role player insert own", "reply no principal view any row")
}

// rewrite changes the body of each function whose name is like a pattern, and fails if that changes nothing.
func rewrite(pattern, phrase, replacement string) string {
	return `DO $do$ DECLARE definition text; BEGIN
		FOR definition IN SELECT pg_get_functiondef(oid) FROM pg_proc WHERE oid::regproc::text LIKE '` + pattern + `' AND prosrc ~ $p$` + phrase + `$p$ LOOP
			EXECUTE regexp_replace(definition, $p$` + phrase + `$p$, $r$` + replacement + `$r$, 'g');
		END LOOP;
		ASSERT FOUND; END $do$`
}

// Faults that cannot fail each other's cells share a run.
func TestEachFaultInAnApplicationsRulesFailsItsCell(t *testing.T) {
	t.Parallel()
	harness.Slow(t, "tries many cases")
	const allowed, shown = "the charter denies it (42501), and the database allows it", "the charter hides the row, and the database shows it"
	for table, faults := range map[string][]struct{ sql, cell, detail string }{
		"users": {
			{`UPDATE charter.principal_registry SET suspended_at = NULL, is_suspended_by_row = false`, "inactive view any row", "whose row is not active"},
			{`ALTER TABLE users DISABLE TRIGGER "!charter_access_insert"`, "role visitor insert columns", allowed},
			{rewrite("charter_guard.%post_follows", `RETURN\s`, "RETURN false; RETURN "), "role user delete cascade", "the charter allows it"},
		},
		"seat": {
			{`UPDATE charter.org_role_registry SET may_grant = '{player, chair}' WHERE role_code = 'chair'`, "role chair insert rights", allowed},
		},
		"team": {
			{`ALTER TABLE team DISABLE TRIGGER "~charter_grants_update"`, "role chair update rights", allowed},
			{`ALTER TABLE team DISABLE TRIGGER "!charter_sync_insert"`, "role chair insert rights", "out of step"},
		},
		"post": {
			{rewrite("charter_guard.%post_where%", `'open', 'gone'`, "'open', 'gone', 'locked'") + `;
			  ALTER POLICY charter_update ON post WITH CHECK (set_config('charter.in_doubt', 'on', true) = 'on')`, "role player update leaves condition", allowed},
			{`ALTER TABLE post DISABLE TRIGGER "!charter_access_update"`, "role chair update columns", allowed},
			{`CREATE OR REPLACE FUNCTION charter.claim(name text) RETURNS text LANGUAGE sql RETURN 'secret'`, "role visitor view fails condition", shown},
		},
		"reply": {
			{`UPDATE charter.holding SET expires_at = 'infinity'`, "no grant view any row", shown},
			{`INSERT INTO charter.scope_link VALUES ('team:20', 'club:1', 'team within', 'bigint', 1)`, "role chair view out of scope", shown},
			{`ALTER TABLE reply DISABLE TRIGGER "~charter_access_delete"`, "role player delete in scope", allowed},
		},
	} {
		t.Run(table, func(t *testing.T) {
			t.Parallel()
			b := club(t).only("public." + table)
			for _, fault := range faults {
				b.DB.Owner(t).Run(t, fault.sql)
			}
			result := b.prove(t)
			for _, fault := range faults {
				wantCell(t, result, "public."+table+" "+fault.cell, prove.Failed, fault.detail)
			}
		})
	}
}

func TestASealedApplicationIsProvedWithItsMembersAndTheirDelegates(t *testing.T) {
	t.Parallel()
	b := club(t)
	owner := b.DB.Owner(t)
	project.Human(t, b.DB, "pat", "president platform")
	project.Human(t, b.DB, "sam", "sovereign platform")
	project.Human(t, b.DB, "1").Run(t, `SELECT charter.delegate_role('3', 'player', 'team', '11', now() + '1 day')`)
	owner.Run(t, `SELECT charter.seal()`)
	// Cyd (3) has the role only by that delegation.
	wantPassed(t, b.only("public.post").passes(t), "post role player view in scope", "post role player view out of scope", "post role user view own")
	owner.Run(t, `CREATE POLICY extra ON post FOR SELECT USING (charter.current_principal() = '3')`)
	wantCell(t, b.prove(t), "public.post role player view out of scope", prove.Failed, "player in team 11")
}

func TestATrustedPolicyLeavesItsCellsOut(t *testing.T) {
	t.Parallel()
	b := newBench(t, project.New(t, ticketTemplate.Clone(t), "", ticketCharter+"trusted: {policies: {public.ticket: [open_dept, suggestions]}}"))
	b.DB.Owner(t).Run(t, `CREATE POLICY open_dept ON ticket FOR SELECT USING (dept = 2);
		CREATE POLICY suggestions ON ticket FOR INSERT TO charter_user WITH CHECK (author = 'cyd')`)
	b.options.Charter.Roles = b.options.Charter.Roles[1:] // lead alone will do
	result := b.passes(t)
	wantCell(t, result, "public.ticket no principal view any row", prove.NotExercised, "the trusted policy open_dept on public.ticket")
	wantCell(t, result, "public.note role lead view out of scope", prove.NotExercised, "the trusted policy open_dept on public.ticket")
	wantCell(t, result, "public.ticket no grant insert any row", prove.NotExercised, "the trusted policy suggestions")
	wantPassed(t, result, "ticket role lead view draft", "ticket role lead update out of scope")

	// What the trusted policies do not allow is still a failure.
	b.options.Charter.Roles = nil
	b.DB.Owner(t).Run(t, `CREATE POLICY extra ON ticket FOR SELECT USING (status = 'closed')`)
	wantCell(t, b.only("public.ticket").prove(t), "public.ticket no principal view any row", prove.Failed, "status='closed'")
}

// The principals and members are in tables that the charter does not govern, and the scopes are a tree and a link table.
func TestSourcesThatAreNotGovernedAndScopesOfEveryShape(t *testing.T) {
	t.Parallel()
	b := newBench(t, project.Governed(t, `
CREATE TABLE account ("Id" uuid PRIMARY KEY, password text DEFAULT 'hush', is_staff boolean NOT NULL);
INSERT INTO account ("Id", is_staff) SELECT md5(n::text)::uuid, n = 1 FROM generate_series(1, 3) n;
CREATE TABLE head (who uuid, unit int);
INSERT INTO head VALUES (md5('2')::uuid, 2);
CREATE TABLE unit (id int PRIMARY KEY, above int REFERENCES unit ON DELETE CASCADE);
INSERT INTO unit VALUES (1, NULL), (2, 1), (3, 2), (4, 3), (5, NULL);
CREATE TABLE loan (unit int REFERENCES unit ON DELETE CASCADE, lent_to int REFERENCES unit ON DELETE CASCADE, PRIMARY KEY (unit, lent_to));
INSERT INTO loan VALUES (4, 5), (4, 2);
CREATE TABLE memo (id int PRIMARY KEY, who uuid REFERENCES account ON DELETE CASCADE, unit int);
INSERT INTO memo VALUES (1, md5('2')::uuid, 4), (2, md5('3')::uuid, 5);
CREATE TABLE blocked (memo int);`, `
principals: {table: public.account, id: '"Id"'}
scopes:
  platform: {members: {table: public.account, principal: '"Id"', role: {value: staff}, where: is_staff}}
  department:
    members: {table: public.head, principal: who, ref: unit, role: {value: lead}}
    within:
      - {scope: department, table: public.unit, ref: id, via: above}
      - {scope: department, table: public.loan, ref: unit, via: lent_to}
roles:
  lead:
    permissions:
      - {verb: [view, edit, delete], resource: [public.unit, public.loan]}
      - {verb: view, resource: public.memo, where: who = charter.current_principal()::uuid}
  staff:
    permissions:
      - {verb: view, resource: public.memo, where: NOT EXISTS (SELECT FROM public.blocked b WHERE b.memo = memo.id)}
tables:
  public.unit: {scopes: {department: id}}
  public.loan: {scopes: {department: lent_to}}
  public.memo: {scopes: {department: unit}, cascade_from: public.account}`))
	result := b.passes(t)
	wantPassed(t, result, "unit role lead update rights", "loan role lead insert rights", "memo role lead view meets condition", "memo role staff view out of scope")
	wantCell(t, result, "public.memo role staff view in scope", prove.NotExercised, "only a scenario can say")
	wantCell(t, result, "public.memo no principal delete cascade", prove.NotExercised, "public.account, since it is not governed")

	b.login.Run(t, `SET ROLE charter_admin`)
	b.login.Want(t, "Id,is_staff", `SELECT jsonb_object_keys(image) FROM charter.sample_rows('public.account', max_rows => 1)`)
	b.login.Refused(t, "CH001", `SELECT charter.sample_rows('public.account', match => '{"password": "hush"}')`)
	b.login.Refused(t, "CH201", `SELECT charter.sample_rows('public.blocked')`)
}
