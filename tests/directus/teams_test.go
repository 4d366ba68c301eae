package directus

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var teamTables = []string{"account", "org", "member", "project", "doc", "remark", "desk"}

// teams governs an application with its own users and members. Oda manages organisation 1, where Mia writes. Ned writes in 2.
func (s *site) teams(t *testing.T) {
	service := s.DB.UniqueName("teams")
	s.dba.Run(t, readFile(t, "testdata/teams.sql"))
	s.Write(t, "charter.yaml", mergeCharters(t, s.Read(t, "charter.yaml"), strings.Replace(readFile(t, "testdata/teams.yaml"), "SERVICE_NAME", service, 1)))
	s.Apply(t)
	s.DB.Superuser(t).Run(t, `GRANT `+sqltext.Ident(service)+` TO `+s.login.Name)

	team := map[string]*person{}
	for _, name := range []string{"oda", "mia", "ned"} {
		team[name] = &person{client: s.admin.newUser(t, name), principal: name, sql: s.DB.Login(t, name, "charter_user")}
		s.dba.Run(t, `SELECT charter.bind_login($1, $2), charter.link_directus_user($2, $3)`, team[name].sql.Name, name, team[name].id)
	}
	wantPhrases(t, s.run(t, 0, "apply"), []string{
		"public.doc: no view where is_public, because Directus cannot hold the SQL of a condition",
		"public.member: no create, because the table's rows give rights",
		"public.member: no update of org_id, account_id, role, because",
		"public.member: no delete, because",
		"public.project: no update of org_id, because",
	})

	s.teamReads(t, team)
	s.teamWrites(t, team)

	s.dba.Run(t, `ALTER TABLE remark DROP CONSTRAINT remark_on_doc`)
	s.admin.do(t, "POST /utils/cache/clear?system")
	wantEqual(t, "one's own remarks, once Directus cannot find their documents", team["ned"].ids(t, "remark"), "")
	s.dba.Run(t, `ALTER TABLE remark ADD CONSTRAINT remark_on_doc FOREIGN KEY (doc_id) REFERENCES doc ON DELETE CASCADE`)

	s.dba.Run(t, `DELETE FROM member WHERE account_id = 'mia'; UPDATE project SET org_id = 2 WHERE id = 11`)
	s.run(t, 0, "apply")
	for name, docs := range map[string]string{"oda": "100", "mia": "", "ned": "110,200"} {
		wantEqual(t, name+"'s documents after one has left and a project has moved", team[name].ids(t, "doc"), docs)
	}
}

func (s *site) teamReads(t *testing.T, team map[string]*person) {
	withoutPublic := map[string]string{"oda on doc": "100,110", "mia on doc": "100,110"}
	for name, p := range team {
		for _, table := range teamTables {
			want, isNarrower := withoutPublic[name+" on "+table]
			if !isNarrower {
				want = strings.Join(p.sql.Texts(t, `SELECT id FROM `+table+` ORDER BY id`), ",")
			}
			wantEqual(t, name+" on "+table, p.ids(t, table), want)
		}
	}
	wantEqual(t, "Ned's own remarks under documents that he views", team["ned"].ids(t, "remark"), "3")

	mia := team["mia"]
	if body := mia.do(t, "GET /items/account/mia").body; strings.Contains(body, "pin") || !strings.Contains(body, "is_staff") {
		t.Errorf("her account reads %s", body)
	}
	for _, query := range []string{"fields=pin", "filter[pin][_starts_with]=p", "sort=pin", "aggregate[max]=pin"} {
		mia.call(t, "GET /items/account?"+query).want(t, http.StatusForbidden)
	}
}

func (s *site) teamWrites(t *testing.T, team map[string]*person) {
	set := func(table, id, body, assignments string) write {
		return write{fmt.Sprintf("PATCH /items/%s/%s", table, id), body, fmt.Sprintf(`UPDATE %s SET %s WHERE id = '%s'`, table, assignments, id)}
	}
	newDoc := func(project int, column, value string) write {
		return write{
			"POST /items/doc", fmt.Sprintf(`{"id": 50, "project_id": %d, "author": "mia", %q: %q}`, project, column, value),
			fmt.Sprintf(`INSERT INTO doc (id, project_id, author, %s) VALUES (50, %d, 'mia', '%s')`, column, project, value),
		}
	}
	restore := s.keepRows(t, teamTables)
	for _, c := range []struct {
		write
		inDirectus, onlyInSQL string // who may
	}{
		{set("account", "mia", `{"name": "x", "pin": "y"}`, `name = 'x', pin = 'y'`), "mia", ""},
		{set("account", "mia", `{"karma": 9}`, `karma = 9`), "", ""},
		{set("account", "mia", `{"is_staff": true}`, `is_staff = true`), "", ""},
		{update("doc", 110, "title", `"x"`), "oda mia", ""},
		{update("doc", 100, "body", `"x"`), "oda", ""},
		{update("doc", 100, "is_public", `true`), "", ""},
		{update("doc", 100, "project_id", `11`), "oda", ""},
		{update("doc", 100, "project_id", `20`), "", ""},
		{newDoc(11, "title", "x"), "oda mia", ""},
		{newDoc(11, "body", "x"), "oda", ""},
		{newDoc(20, "title", "x"), "", ""},
		{remove("doc", 100), "oda", ""},
		{update("remark", 1, "body", `"x"`), "oda mia", ""},
		{update("remark", 2, "body", `"x"`), "oda", ""},
		{update("remark", 1, "author", `"ned"`), "oda", ""},
		{remove("remark", 3), "ned", ""},
		{insert("remark", `{"id": 50, "doc_id": 100, "author": "mia"}`), "", "oda mia"},
		{update("member", 2, "note", `"x"`), "oda", ""},
		{update("member", 2, "role", `"manager"`), "", ""},
		{insert("member", `{"id": 50, "org_id": 1, "account_id": "ned", "role": "manager"}`), "", ""},
		{insert("member", `{"id": 50, "org_id": 1, "account_id": "ned", "role": "writer"}`), "", "oda"},
		{remove("member", 2), "", "oda"},
		{update("project", 10, "name", `"x"`), "oda", ""},
		{update("project", 10, "org_id", `2`), "", ""},
		{insert("project", `{"id": 50, "org_id": 1}`), "", "oda"},
		// Directus would check the key that is sent, which is Oda's own, and write only the other column.
		{set("desk", "spare", `{"id": "oda", "org_id": 2}`, `org_id = 2`), "", ""},
	} {
		for name, p := range team {
			inSQL, a := p.inSQL(t, c.write), p.call(t, c.request, c.body)
			if a.isOK() {
				restore()
			} else if a.status != http.StatusForbidden && !strings.Contains(a.body, "FAILED_VALIDATION") {
				t.Errorf("%s: %s: %d %s", name, a.request, a.status, a.body)
			}
			may := slices.Contains(strings.Fields(c.inDirectus), name)
			if a.isOK() != may || inSQL != (may || slices.Contains(strings.Fields(c.onlyInSQL), name)) {
				t.Errorf("%s: %s: %d %s, and in SQL %t", name, a.request, a.status, a.body, inSQL)
			}
		}
	}
}
