package directus

import (
	"fmt"
	"net/http"
	"testing"
)

const countRows = `SELECT count(*) FROM directus_permissions r JOIN directus_policies p ON p.id = r.policy WHERE p.name = $1`

// crowd fills Directus as years of use would. Its ids sort on both sides of ours.
func (s *site) crowd(t *testing.T) {
	s.login.Run(t, `
		INSERT INTO directus_roles (id, name) SELECT md5('role' || n)::uuid, 'Team ' || n FROM generate_series(1, 110) n;
		INSERT INTO directus_policies (id, name) SELECT md5('policy' || n)::uuid, 'Rules ' || n FROM generate_series(1, 110) n;
		INSERT INTO directus_access (id, role, policy)
		SELECT md5('access' || n)::uuid, md5('role' || n)::uuid, md5('policy' || n)::uuid FROM generate_series(1, 110) n;
		INSERT INTO directus_permissions (policy, collection, action, fields)
		SELECT md5('policy' || n)::uuid, collection, action, '*'
		FROM generate_series(1, 110) n, unnest('{tac_publication,articles,pages}'::text[]) collection, unnest('{create,read,update,delete}'::text[]) action`)
	s.login.Want(t, "1320", `SELECT count(*) FROM directus_permissions`)
}

func (s *site) firstApply(t *testing.T) {
	s.crowd(t)
	s.addPeople(t)
	s.before = s.snapshot(t)

	namesake := s.admin.create(t, "/roles", `{"name": "TAC-agent"}`)
	wantPhrases(t, s.run(t, 1, "plan"), []string{"Apply will refuse", `role "TAC-agent"`})
	wantPhrases(t, s.run(t, 1, "apply"), []string{"nothing was changed", namesake})
	s.admin.do(t, "DELETE /roles/"+namesake)
	wantPhrases(t, s.run(t, 1, "token", "tac-agent", "--out", "early.token"), []string{"run pgcharter directus apply first"})

	plan := s.run(t, 0, "plan")
	wantPhrases(t, plan, []string{
		"+ role       Cutter Observer",
		"+ permission tac-agent-policy may read tac_birth_gate_config",
		"+ collection tac_publication",
		"public.pairing: not served, because Directus needs a primary key of one column",
		"public.reading: not served, because Directus lists no partitioned table",
		"public.vault: not served, because Directus's database login may not read it",
		"public.patient: no read, because Directus would give away the hidden primary key ssn (for ward_ro-policy)",
		"public.memo: no read, because a Directus filter cannot hold the SQL of its where",
		"public.ticket_note: no create",
		"have no Directus user, which charter.link_directus_user records: unlinked",
		"principal ghost is linked to user",
	})
	wantEqual(t, "Directus after plan and a refused apply", s.snapshot(t), s.before)
	s.login.Want(t, "0", `SELECT count(*) FROM directus_collections`)

	s.run(t, 0, "apply")
	s.login.Want(t, "28", countRows, "tac-agent-policy")
	s.login.Want(t, "56", countRows, "tac-admin-policy")
	s.login.Want(t, "cutter-readonly", `SELECT name FROM directus_policies WHERE (app_access OR admin_access) AND id::text LIKE '70676368-%'`)
	s.login.Want(t, "14", `SELECT count(*) FROM directus_collections WHERE collection LIKE 'tac\_%'`)
	s.dba.Want(t, s.policyID(t, "pgcharter: staff"), `SELECT directus_policy_id FROM charter.roles WHERE role_code = 'staff'`)
}

func (s *site) secondApply(t *testing.T) {
	const activity = `SELECT count(*) FROM directus_activity`
	const entries = `SELECT count(*) FROM charter.changelog`
	before, logged, recorded := s.snapshot(t), s.login.Text(t, activity), s.dba.Text(t, entries)

	wantPhrases(t, s.run(t, 0, "apply"), []string{"Nothing to change."})
	wantPhrases(t, s.run(t, 0, "verify"), []string{"Directus 11.17.4 matches the charter."})
	wantEqual(t, "Directus", s.snapshot(t), before)
	s.login.Want(t, logged, activity)
	s.dba.Want(t, recorded, entries)
}

func (s *site) loginSetUp(t *testing.T) {
	if output, code := s.pgcharter(t, "verify"); code != 0 {
		t.Errorf("pgcharter verify exited %d:\n%s", code, output)
	}
	s.login.Refused(t, "42501", `ALTER TABLE public.ticket DISABLE TRIGGER USER`)
	s.login.Refused(t, "42501", `SELECT charter.grant_role('ann', 'council', 'platform')`)
	s.login.Refused(t, "42501", `SELECT charter.vote('APR-001', 'approve')`)

	stranger := s.DB.Login(t, "stranger", "charter_admin")
	wantPhrases(t, s.run(t, 1, "apply", "--db", stranger.URL), []string{"does not administer"})

	// With a privilege that no policy backs, Directus would report an update of no row as a success.
	s.dba.Run(t, `GRANT DELETE ON cutter_governance.review_decision TO `+s.login.Name)
	wantPhrases(t, s.run(t, 1, "verify"), []string{"cutter_governance.review_decision, so a change to no row would look like success"})
	s.dba.Run(t, `REVOKE DELETE ON cutter_governance.review_decision FROM `+s.login.Name)
}

func (s *site) remove(t *testing.T) {
	service, colleague := s.token(t, "tac-agent"), s.admin.newUser(t, "colleague")
	s.admin.do(t, "PATCH /users/"+colleague.id, fmt.Sprintf(`{"role": %q}`, s.roleID(t, "tac-admin")))
	wantPhrases(t, s.run(t, 0, "remove", "--dry-run"), []string{"- policy     tac-admin-policy", "- user       tac-agent"})
	colleague.do(t, "GET /items/tac_publication")

	wantPhrases(t, s.run(t, 0, "remove"), []string{`role "tac-admin" stays, with no policy`, "colleague@example.com"})
	service.call(t, "GET /items/tac_publication").want(t, http.StatusUnauthorized)
	colleague.call(t, "GET /items/tac_publication").want(t, http.StatusForbidden)
	s.login.Want(t, "active", `SELECT status FROM directus_users WHERE id = $1`, colleague.id)

	s.admin.do(t, "DELETE /users/"+colleague.id)
	s.run(t, 0, "remove")
	wantEqual(t, "Directus", s.snapshot(t), s.before)
	s.dba.Want(t, "0", `SELECT count(directus_policy_id) FROM charter.roles`)
	s.dba.Want(t, "8", `SELECT count(*) FROM ticket`)
}
