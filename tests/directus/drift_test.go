package directus

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/internal/directus"
)

func (s *site) drift(t *testing.T) {
	agent, observer, lead := s.policyID(t, "tac-agent-policy"), s.policyID(t, "cutter-readonly"), s.policyID(t, "pgcharter: department_lead in department 2")
	row := func(policy, collection, action string) string {
		return "/permissions/" + s.login.Text(t, `SELECT id FROM directus_permissions WHERE (policy, collection, action) = ($1, $2, $3)`, policy, collection, action)
	}
	permission := func(policy, collection, action string) string {
		return fmt.Sprintf(`{"policy": %q, "collection": %q, "action": %q, "fields": ["*"]}`, policy, collection, action)
	}
	binding := func(policy, holder, id string) string {
		return fmt.Sprintf(`{"policy": %q, %q: %q}`, policy, holder, id)
	}
	agentRole, team := s.roleID(t, "tac-agent"), s.roleID(t, "Team 1")
	service := s.token(t, "tac-agent")

	changes := []struct {
		request, body string
		state         directus.State
		subject       string
	}{
		{"DELETE " + row(agent, "tac_change_set", "read"), "", directus.Missing, "tac-agent-policy may read tac_change_set"},
		{"POST /permissions", permission(agent, "tac_publication", "delete"), directus.Extra, "tac-agent-policy may delete tac_publication"},
		{"POST /permissions", permission(agent, "directus_users", "update"), directus.Extra, "tac-agent-policy may update directus_users"},
		{"POST /permissions", permission(observer, "review_decision", "share"), directus.Extra, "cutter-readonly may share review_decision"},
		{"POST /permissions", permission(agent, "tac_publication", "read"), directus.Duplicate, "tac-agent-policy may read tac_publication"},
		{"PATCH " + row(observer, "cut_change_set", "read"), `{"fields": ["*"]}`, directus.Differs, "cutter-readonly may read cut_change_set"},
		{"PATCH " + row(lead, "ticket", "read"), `{"permissions": {}}`, directus.Differs, "pgcharter: department_lead in department 2 may read ticket"},
		{"PATCH " + row(lead, "ticket", "update"), `{"validation": null}`, directus.Differs, "pgcharter: department_lead in department 2 may update ticket"},
		{"PATCH " + row(agent, "tac_publication", "create"), `{"presets": {"name": "x"}}`, directus.Differs, "tac-agent-policy may create tac_publication"},
		{"PATCH /policies/" + agent, `{"admin_access": true}`, directus.Differs, "tac-agent-policy"},
		{"PATCH /policies/" + observer, `{"app_access": false}`, directus.Differs, "cutter-readonly"},
		{"PATCH /policies/" + s.policyID(t, "pgcharter: staff"), `{"name": "Mine now"}`, directus.Differs, "pgcharter: staff"},
		{"DELETE /policies/" + s.policyID(t, "ward_ro-policy"), "", directus.Missing, "ward_ro-policy"},
		{"PATCH /roles/" + agentRole, fmt.Sprintf(`{"parent": %q}`, team), directus.Differs, "tac-agent"},
		{"PATCH /users/" + agentRole, fmt.Sprintf(`{"role": %q}`, s.roleID(t, "Administrator")), directus.Differs, "tac-agent"},
		{"POST /access", fmt.Sprintf(`{"policy": %q}`, observer), directus.Public, "cutter-readonly to the public"},
		{"POST /access", binding(agent, "role", agentRole), directus.Duplicate, "tac-agent-policy to role tac-agent"},
		{"POST /access", binding(agent, "role", team), directus.Extra, "tac-agent-policy to role Team 1"},
		{"POST /access", binding(s.policyID(t, "Administrator"), "role", agentRole), directus.Extra, "Administrator to role tac-agent"},
		{"POST /access", binding(lead, "user", s.people["ann"].id), directus.Extra, "pgcharter: department_lead in department 2 to user ann@example.com"},
		{
			"DELETE /access/" + s.login.Text(t, `SELECT id FROM directus_access WHERE role = $1`, s.roleID(t, "tac-admin")), "",
			directus.Missing, "tac-admin-policy to role tac-admin",
		},
	}
	for _, change := range changes {
		s.admin.do(t, change.request, change.body)
	}
	s.dba.Run(t, `SELECT charter.link_directus_policy('council', NULL)`)

	found := s.report(t, 1, "verify").Changes
	for _, change := range changes {
		if !slices.ContainsFunc(found, func(c directus.Change) bool { return c.State == change.state && c.Subject == change.subject }) {
			t.Errorf("after %s %s, verify did not report %s: %s", change.request, change.body, change.state, change.subject)
		}
	}
	// Also the link, and the row and the binding that went with the deleted policy.
	wantEqual(t, fmt.Sprintf("the number of %v", found), len(found), len(changes)+3)

	s.run(t, 0, "apply")
	s.run(t, 0, "verify")
	s.login.Want(t, "28", countRows, "tac-agent-policy")
	service.do(t, "GET /items/tac_change_set")
	service.call(t, "GET /items/ticket").want(t, http.StatusForbidden)
	wantEqual(t, "leo's tickets", s.people["leo"].ids(t, "ticket"), "5,6")
}

func (s *site) outsideAccess(t *testing.T) {
	app := s.admin.create(t, "/policies", `{"name": "App", "app_access": true}`)
	rules := s.policyID(t, "Rules 1")
	s.token(t, "cutter_ro")
	observer := s.login.Text(t, `SELECT id FROM directus_users WHERE first_name = 'cutter_ro'`)

	var bindings []string
	for _, body := range []string{
		fmt.Sprintf(`{"policy": %q}`, rules),
		fmt.Sprintf(`{"policy": %q, "user": %q}`, rules, observer),
		fmt.Sprintf(`{"policy": %q, "user": %q}`, app, s.people[isAgent].id),
		fmt.Sprintf(`{"policy": %q, "user": %q}`, app, s.people["bob"].id),
	} {
		bindings = append(bindings, s.admin.create(t, "/access", body))
	}
	s.admin.do(t, "PATCH /users/"+s.people["ann"].id, fmt.Sprintf(`{"role": %q}`, s.roleID(t, "Team 2")))

	before := s.snapshot(t)
	wantEqual(t, "findings", len(s.report(t, 1, "verify").Findings), 4)
	wantPhrases(t, s.run(t, 1, "apply"), []string{
		`the public reaches tac_publication through policy "Rules 1"`,
		`user cutter_ro of role "Cutter Observer" reaches tac_publication`,
		`principal bot is an agent, and has app access through policy "App"`,
		`principal ann reaches tac_publication through policy "Rules 2"`,
	})
	wantEqual(t, "Directus", s.snapshot(t), before)

	s.admin.do(t, "PATCH /users/"+s.people["ann"].id, `{"role": null}`)
	for _, id := range bindings {
		s.admin.do(t, "DELETE /access/"+id)
	}
	s.admin.do(t, "DELETE /policies/"+app)
}
