package directus

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// person is one principal, through Directus and through SQL.
type person struct {
	*client
	principal string
	sql       *harness.Conn
}

const (
	hasUserID = "uma" // whose principal id is her Directus user's id
	isAgent   = "bot"
)

func (s *site) addPeople(t *testing.T) {
	for name, grants := range map[string][]string{
		"ann":     {"staff department 1"},
		"bob":     {"staff platform"},
		"lea":     {"department_lead department 1"},
		"leo":     {"department_lead department 2"},
		"lou":     {"department_lead department 2"},
		"max":     {"department_lead department 1", "department_lead department 2"},
		"cyd":     {"staff platform", "department_lead department 1"},
		"pat":     {"department_lead department 1", "probation department 2"},
		"dan":     {"drafter department 1"},
		"zed":     {"department_lead department 007", "department_lead department $CURRENT_USER", "department_lead department null"},
		"sam":     {"specialty_lead specialty law", "specialty_lead specialty none", "domain_admin domain finance"},
		"sue":     {"super_admin platform"},
		"dee":     nil,
		hasUserID: {"staff platform"},
		isAgent:   {"ai_agent collection public.ticket"},
	} {
		p := &person{client: s.admin.newUser(t, name), principal: name}
		if name == hasUserID {
			p.principal = p.id
		}
		if name == isAgent {
			p.sql = project.Agent(t, s.DB, p.principal, grants...)
		} else {
			p.sql = project.Human(t, s.DB, p.principal, grants...)
		}
		s.dba.Run(t, `SELECT charter.link_directus_user($1, $2)`, p.principal, p.id)
		s.people[name] = p
	}
	s.dba.Run(t, `UPDATE memo SET author = $1 WHERE id = 2`, s.people[hasUserID].id)
	s.people["lea"].sql.Run(t, `SELECT charter.delegate_role('dee', 'staff', 'department', '1', now() + interval '1 day')`)

	project.AddPrincipal(t, s.dba, "unlinked", true, "staff platform")
	project.AddPrincipal(t, s.dba, "ghost", true, "staff platform")
	s.dba.Run(t, `SELECT charter.link_directus_user('ghost', gen_random_uuid())`)
}

func (s *site) sameRows(t *testing.T) {
	for name, p := range s.people {
		for _, table := range []string{"ticket", "ticket_note", "note_mark", "memo", "handbook", "budget"} {
			wantEqual(t, name+" on "+table, p.ids(t, table), strings.Join(p.sql.Texts(t, `SELECT id FROM `+table+` ORDER BY id`), ","))
		}
	}

	for name, tickets := range map[string]string{"ann": "1,2,3", "lea": "1,2,3,4", "leo": "5,6", "cyd": "1,2,3,4,5", "pat": "", "dan": "1,3"} {
		wantEqual(t, name+"'s tickets", s.people[name].ids(t, "ticket"), tickets)
	}
	wantEqual(t, "the memos of the principal with a user's id", s.people[hasUserID].ids(t, "memo"), "2")

	const policyOf = `SELECT p.name FROM directus_access a JOIN directus_policies p ON p.id = a.policy WHERE a."user" = $1`
	for name, policy := range map[string]string{
		hasUserID: "staff", "sue": "super_admin", "bob": "principal bob",
		"leo": "department_lead in department 2", "lou": "department_lead in department 2",
	} {
		s.login.Want(t, "pgcharter: "+policy, policyOf, s.people[name].id)
	}
}

var ticketTables = []string{"ticket", "ticket_note", "note_mark", "handbook"}

// write is one change, said both ways.
type write struct{ request, body, sql string }

func update(table string, id int, column, value string) write {
	return write{
		fmt.Sprintf("PATCH /items/%s/%d", table, id), fmt.Sprintf(`{%q: %s}`, column, value),
		fmt.Sprintf(`UPDATE %s SET %s = %s WHERE id = %d`, table, column, strings.ReplaceAll(value, `"`, `'`), id),
	}
}

func insert(table, row string) write {
	return write{"POST /items/" + table, row, fmt.Sprintf(`INSERT INTO %[1]s SELECT * FROM json_populate_record(NULL::%[1]s, '%s')`, table, row)}
}

func remove(table string, id int) write {
	return write{fmt.Sprintf("DELETE /items/%s/%d", table, id), "", fmt.Sprintf(`DELETE FROM %s WHERE id = %d`, table, id)}
}

func newTicket(dept, author string) write {
	return insert("ticket", fmt.Sprintf(`{"id": 50, "title": "new", "status": "draft", "dept": %s, "author": %q}`, dept, author))
}

// inSQL reports whether the principal can make the change, and leaves it unmade.
func (p *person) inSQL(t *testing.T, w write) bool {
	p.sql.Run(t, `BEGIN`)
	defer p.sql.Run(t, `ROLLBACK`)
	tag, err := p.sql.Exec(t.Context(), w.sql)
	if code := harness.SQLState(err); err != nil && code != "42501" && !strings.HasPrefix(code, "CH") {
		t.Fatalf("%s: %v", w.sql, err)
	}
	return err == nil && tag.RowsAffected() == 1
}

// keepRows returns a function that puts the tables back as they are now.
func (s *site) keepRows(t *testing.T, tables []string) func() {
	root, restore := s.DB.Superuser(t), ""
	root.Run(t, `SET session_replication_role = replica`)
	for _, table := range tables {
		root.Run(t, fmt.Sprintf(`CREATE TEMP TABLE kept_%[1]s AS TABLE %[1]s`, table))
		restore += fmt.Sprintf(`DELETE FROM %[1]s; INSERT INTO %[1]s TABLE kept_%[1]s;`, table)
	}
	return func() { root.Run(t, restore) }
}

func (s *site) sameWrites(t *testing.T) {
	newNote, moveNote := insert("ticket_note", `{"id": 50, "ticket_id": 1, "body": ""}`), update("ticket_note", 1, "ticket_id", "3")
	reassign, moveAway := update("ticket", 1, "author", `"bob"`), update("ticket_note", 1, "ticket_id", "7")
	writes := []write{
		update("ticket", 1, "title", `"x"`), update("ticket", 2, "title", `"x"`), update("ticket", 4, "title", `"x"`), update("ticket", 5, "title", `"x"`),
		update("ticket", 1, "status", `"open"`), update("ticket", 1, "dept", "2"), update("ticket", 1, "dept", "null"), update("ticket", 2, "dept", `"3"`),
		update("ticket", 5, "author", `"bob"`), reassign,
		newTicket("1", "ann"), newTicket("2", "ann"), newTicket("3", "cyd"), newTicket("null", "bob"),
		remove("ticket", 1), remove("ticket", 6),
		update("ticket_note", 1, "body", `"x"`), update("ticket_note", 2, "body", `"x"`), moveAway,
		newNote, moveNote, remove("note_mark", 5),
		update("handbook", 1, "body", `"x"`), update("handbook", 3, "body", `"x"`), update("handbook", 3, "dept", "7"), remove("handbook", 1),
	}
	// What the plan reports as left out: Directus cannot check a new row's parent, or a new value against the stored row.
	narrower := map[write][]string{
		newNote:  {"ann", "lea", "max", "cyd", "dan", isAgent},
		moveNote: {"lea", "max", "cyd", "dan", isAgent},
		moveAway: {isAgent},
		reassign: {"cyd"},
	}

	restore := s.keepRows(t, ticketTables)
	for _, name := range []string{"ann", "lea", "max", "cyd", "dan", "zed", "sue", isAgent} {
		p := s.people[name]
		for _, w := range writes {
			inSQL, a := p.inSQL(t, w), p.call(t, w.request, w.body)
			if a.isOK() {
				restore()
			} else if a.status != http.StatusForbidden && !strings.Contains(a.body, "FAILED_VALIDATION") {
				t.Errorf("%s: %s: %d %s", name, a.request, a.status, a.body)
			}
			if want := inSQL && !slices.Contains(narrower[w], name); a.isOK() != want {
				t.Errorf("%s: %s: %d %s, and in SQL %t", name, a.request, a.status, a.body, inSQL)
			}
		}
	}

	s.people["ann"].do(t, "POST /items/ticket", `{"id": 50}`)
	s.dba.Want(t, "ann 1", `SELECT author || ' ' || dept FROM ticket WHERE id = 50`)
	s.people["max"].call(t, "POST /items/ticket", `{"id": 51}`).want(t, http.StatusBadRequest, "FAILED_VALIDATION")
	restore()
}

func (s *site) lostRelation(t *testing.T) {
	s.dba.Run(t, `ALTER TABLE ticket_note DROP CONSTRAINT note_of_ticket`)
	s.admin.do(t, "POST /utils/cache/clear?system")
	wantEqual(t, "notes", s.people["leo"].ids(t, "ticket_note"), "")
	wantPhrases(t, s.run(t, 1, "verify"), []string{"public.ticket_note: no view, because Directus follows only"})

	s.dba.Run(t, `ALTER TABLE ticket_note ADD CONSTRAINT note_of_ticket FOREIGN KEY (ticket_id) REFERENCES ticket ON DELETE CASCADE`)
	s.admin.do(t, "POST /utils/cache/clear?system")
	wantEqual(t, "notes", s.people["leo"].ids(t, "ticket_note"), "5,6")
}

func (s *site) revocation(t *testing.T) {
	lou, dee := s.people["lou"], s.people["dee"]
	wantEqual(t, "the delegate's handbook", dee.ids(t, "handbook"), "")
	dee.do(t, "POST /items/ticket", `{"id": 60}`)
	wantEqual(t, "the delegate's tickets", dee.ids(t, "ticket"), "60")
	defer s.dba.Run(t, `DELETE FROM ticket WHERE id = 60`)

	wantPhrases(t, s.run(t, 0, "plan"), []string{"the next grant to expire is one of dee, at "})
	wantPhrases(t, s.run(t, 0, "plan", "--ahead", "25h"), []string{"- binding    pgcharter: principal dee to user dee@example.com"})

	s.dba.Run(t, `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'lou'`)
	s.dba.Run(t, `SELECT charter.suspend_principal('lea')`)
	wantEqual(t, "lou's tickets until the next apply", lou.ids(t, "ticket"), "5,6")
	s.run(t, 1, "verify")
	s.run(t, 0, "apply")
	for name, tickets := range map[string]string{"lou": "", "leo": "5,6", "lea": "", "dee": ""} {
		wantEqual(t, name+"'s tickets", s.people[name].ids(t, "ticket"), tickets)
	}
}
