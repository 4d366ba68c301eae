package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// wantAble compares the principals, with ? after one that is not certain, and then each notice with a phrase.
func wantAble(t *testing.T, conn *harness.Conn, arguments, principals string, phrases ...string) {
	t.Helper()
	before := len(conn.Notices())
	conn.Want(t, principals, `SELECT string_agg(name, ' ' ORDER BY name COLLATE "C") FROM (
		SELECT coalesce(nullif(principal_id, ''), '-') || CASE WHEN bool_or(is_certain) THEN '' ELSE '?' END AS name
		FROM charter.who_can(`+arguments+`) GROUP BY principal_id) able HAVING count(*) > 0`)
	said := conn.Notices()[before:]
	for i := range max(len(said), len(phrases)) {
		if len(said) != len(phrases) || !strings.Contains(said[i], phrases[i]) {
			t.Fatalf("who_can(%s) said %q, want %q", arguments, said, phrases)
		}
	}
}

func instant(t *testing.T, conn *harness.Conn) string {
	t.Helper()
	return conn.Text(t, `SELECT quote_literal(now())`)
}

func TestAC16_WhoCanNamesTheGrantAndIsForAuditors(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	owner, lee := db.Owner(t), project.Human(t, db, "lee", "department_lead department 1")
	project.AddPrincipal(t, owner, "ann", true, "staff department 1")
	project.AddPrincipal(t, owner, "cyd", true)
	lent := lee.Text(t, `SELECT charter.delegate_role('cyd', 'staff', 'department', '1', now() + '1 hour')`)

	auditor := db.Login(t, "auditor", "charter_user")
	for _, refused := range []*harness.Conn{auditor, lee, project.Gateway(t, db, "anyone")} {
		refused.Refused(t, denied, `SELECT FROM charter.who_can('view', 'ticket')`)
	}
	owner.Run(t, `SELECT charter.add_auditor($1)`, auditor.Name)
	auditor.Want(t, "staff|"+lent+"|department 1|lee", `
		SELECT DISTINCT concat_ws('|', role_code, grant_id, scope, delegated_by) FROM charter.who_can('view', 'ticket') WHERE principal_id = 'cyd'`)
	wantAble(t, auditor, `'view', 'ticket'`, "ann? cyd? lee?")
	wantAble(t, auditor, `'view', 'ticket_note', '{"id": 2}'`, "ann lee")
	wantAble(t, auditor, `'view', 'ticket', '{"id": 5}'`, "")
	wantAble(t, auditor, `'update', 'ticket_note', '{"id": 4}'`, "", "frozen")

	for arguments, sqlstate := range map[string]string{
		`'peek', 'ticket'`:                        "CH001",
		`NULL, 'ticket'`:                          "CH001",
		`'view', 'tickets'`:                       "CH201",
		`'view', 'work', '{"id": 1}'`:             "CH201",
		`'view', 'ticket', '{"title": "x"}'`:      "CH001",
		`'view', 'ticket', NULL, now() + '1 day'`: "CH001",
		`'view', 'ticket', '{"id": 99}'`:          owner.Text(t, `SELECT charter.errcode('no_such_row')`),
	} {
		auditor.Refused(t, sqlstate, `SELECT FROM charter.who_can(`+arguments+`)`)
	}
}

func TestAC16_APastAnswerKnowsTheChartersOfThenAndSaysWhatItCannot(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "",
		"public.docs: {owner: author,", "public.docs: {history: {except: [deleted_at]}, owner: author,",
		"      - {verb: insert, resource: public.orgs}", `      - {verb: insert, resource: public.orgs}
      - {verb: view, resource: public.projects, where: "name = charter.claim('project')"}`)
	before := instant(t, p.DB.Owner(t))
	a := teamsOn(t, p.Apply(t).DB)
	const condition, lacking = "if the condition", "does not have deleted_at"

	a.as(t, "bob").Run(t, `SELECT charter.delegate_role('eve', 'member', 'project', '10', now() + '1 hour')`)
	a.commit(t)
	then := instant(t, a.owner)
	a.owner.Run(t, `UPDATE docs SET project_id = 20 WHERE id = 100; DELETE FROM members WHERE user_id = 'bob'; UPDATE projects SET org_id = 2 WHERE id = 10`)
	a.owner.Run(t, `UPDATE users SET disabled_at = now() WHERE id = 'ann'`)
	away := instant(t, a.owner)
	a.owner.Run(t, `UPDATE users SET disabled_at = NULL WHERE id = 'ann'`)

	wantAble(t, a.owner, `'view', 'docs', '{"id": 100}'`, "dan")
	wantAble(t, a.owner, `'view', 'docs', '{"id": 100}', `+then, "ann bob bot cyd dan eve", lacking, condition, condition)
	wantAble(t, a.owner, `'approve', 'docs', NULL, `+then, "ann? bob? dan?")
	wantAble(t, a.owner, `'approve', 'docs', NULL, `+away, "dan?")
	wantAble(t, a.owner, `'approve', 'docs', NULL, `+before, "", "recorded only from")
	wantAble(t, a.owner, `'approve', 'comments', '{"id": 1}', `+then, "ann bob", "public.comments has no history", lacking)
	wantAble(t, a.owner, `'view', 'projects', '{"id": 20}'`, "ann? bob? bot? cyd? dan eve?", "reads claims")

	p.EditCharter(t, "resource: public.docs, where: deleted_at IS NULL}", "resource: public.docs, reach: own}")
	p.EditCharter(t, "verb: [view, edit, delete, approve], resource", "verb: [view, edit, delete], resource")
	p.EditCharter(t, "    may_delegate: [member]\n", "")
	p.Apply(t)
	wantAble(t, a.owner, `'approve', 'docs'`, "")
	wantAble(t, a.owner, `'approve', 'docs', NULL, `+then, "ann? bob? dan?")
	wantAble(t, a.owner, `'view', 'docs', '{"id": 100}', `+then, "ann bob bot cyd? dan? eve?", lacking, "no longer has the condition", condition)

	a.owner.Run(t, `SELECT charter.rename_principal('eve', 'eva')`)
	wantAble(t, a.owner, `'approve', 'docs', '{"id": 100}', `+then, "ann bob", lacking, "another id")

	a.owner.Run(t, `SELECT charter.prune_log(now())`)
	wantAble(t, a.owner, `'approve', 'docs', NULL, `+then, "ann? dan?", "pruned")
}

func TestAC16_TheAnswerAboutARowCostsNoMoreForACrowd(t *testing.T) {
	t.Parallel()
	owner := teamsTemplate.Clone(t).Owner(t)
	owner.Run(t, crowd(2000)+`ANALYZE`)
	owner.Run(t, `BEGIN`)
	const read = `(SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables WHERE relname IN ('holding', 'principal_registry'))`
	before := owner.Text(t, `SELECT `+read)
	wantAble(t, owner, `'view', 'comments', '{"id": 1}'`, "ann bob bot cyd dan")
	owner.Want(t, "few", `SELECT CASE WHEN n BETWEEN 1 AND 200 THEN 'few' ELSE n::text END FROM (SELECT `+read+` - `+before+`) rows (n)`)
}
