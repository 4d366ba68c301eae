package directus

import (
	"encoding/csv"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// prefix marks every record that the tests make in the examples' tables.
const prefix = "zz-test-"

// tacTable says how to make a record. In row, NAME is a name that no other record has.
type tacTable struct{ name, agentMay, key, row string }

const (
	core   = "create read update"
	member = "create read update delete"
	code   = `"code": "NAME"`
)

func tacTables(unit, version, publication, changeSet string) []tacTable {
	return []tacTable{
		{"tac_logical_unit", core, "id", `"canonical_address": "NAME"`},
		{"tac_unit_version", core, "id", fmt.Sprintf(`"logical_unit_id": %q, "version_number": NUMBER`, unit)},
		{"tac_publication", core, "id", `"name": "NAME"`},
		{"tac_change_set", core, "id", `"name": "NAME"`},
		{"tac_publication_member", member, "id", fmt.Sprintf(`"publication_id": %q, "unit_version_id": %q`, publication, version)},
		{"tac_change_set_member", member, "id", fmt.Sprintf(`"change_set_id": %q, "unit_version_id": %q`, changeSet, version)},
		{"tac_lu_lifecycle_vocab", "read", "code", code},
		{"tac_uv_lifecycle_vocab", "read", "code", code},
		{"tac_review_state_vocab", "read", "code", code},
		{"tac_pub_lifecycle_vocab", "read", "code", code},
		{"tac_cs_lifecycle_vocab", "read", "code", code},
		{"tac_section_type_vocab", "read", "code", code},
		{"tac_publication_type_vocab", "read", "code", code},
		{"tac_birth_gate_config", "read", "section_type", `"section_type": "` + prefix + `type"`},
	}
}

func (tt tacTable) noteColumn() string {
	if tt.name == "tac_birth_gate_config" {
		return "rationale"
	}
	return "description"
}

// TestMatrixIsTheRequiredOne holds the matrix above to its source, where that is at hand.
func TestMatrixIsTheRequiredOne(t *testing.T) {
	records, err := csv.NewReader(strings.NewReader(readFile(t, harness.Shared(t, "data/tac_access.csv")))).ReadAll()
	must(t, err)
	tables := tacTables("", "", "", "")
	wantEqual(t, "tables", len(tables), len(records)-1)
	for i, record := range records[1:] {
		wantEqual(t, "row", [3]string{tables[i].name, tables[i].agentMay, member}, [3]string{record[0], record[2], record[3]})
	}
}

func (s *site) serviceMatrix(t *testing.T) {
	unit := s.admin.create(t, "/items/tac_logical_unit", `{"canonical_address": "`+prefix+`unit"}`)
	version := s.admin.create(t, "/items/tac_unit_version", fmt.Sprintf(`{"logical_unit_id": %q}`, unit))
	publication := s.admin.create(t, "/items/tac_publication", `{"name": "`+prefix+`publication"}`)
	changeSet := s.admin.create(t, "/items/tac_change_set", `{"name": "`+prefix+`set"}`)
	s.admin.do(t, "POST /items/tac_section_type_vocab", `{"code": "`+prefix+`type"}`)

	tables := tacTables(unit, version, publication, changeSet)
	agent, admin := s.token(t, "tac-agent"), s.token(t, "tac-admin")
	for _, table := range tables {
		wantEqual(t, "tac-agent on "+table.name, s.tryEach(t, agent, table), table.agentMay)
		wantEqual(t, "tac-admin on "+table.name, s.tryEach(t, admin, table), member)
	}
	admin.call(t, "GET /items/ticket").want(t, http.StatusForbidden)
	admin.call(t, "GET /policies").want(t, http.StatusForbidden)

	for _, path := range []string{
		"tac_publication/" + publication, "tac_change_set/" + changeSet, "tac_unit_version/" + version,
		"tac_logical_unit/" + unit, "tac_section_type_vocab/" + prefix + "type",
	} {
		admin.do(t, "DELETE /items/"+path)
	}
	for _, table := range tables {
		s.dba.Want(t, "0", `SELECT count(*) FROM `+table.name+` r WHERE strpos(r::text, $1) > 0`, prefix)
	}
}

// tryEach lists the actions that work. It believes the database, and checks that Directus's answer agrees.
func (s *site) tryEach(t *testing.T, user *client, table tacTable) string {
	items, note := "/items/"+table.name, table.noteColumn()
	row := fmt.Sprintf(`{%s, %q: "%smade"}`, strings.NewReplacer("NAME", prefix+"cell", "NUMBER", "2").Replace(table.row), note, prefix)
	keys := func(text string) []string {
		return s.dba.Texts(t, fmt.Sprintf(`SELECT %s FROM %s WHERE %s LIKE $1`, table.key, table.name, note), prefix+text)
	}

	var worked []string
	judge := func(action string, a answer, happened bool) {
		if happened {
			worked = append(worked, action)
		}
		if happened != a.isOK() || !happened && a.status != http.StatusForbidden {
			t.Fatalf("%s: %d %s, and it happened: %t", a.request, a.status, a.body, happened)
		}
	}

	judge("create", user.call(t, "POST "+items, row), len(keys("made")) == 1)
	if len(keys("made")) == 0 {
		s.admin.do(t, "POST "+items, row)
	}
	one := items + "/" + keys("made")[0]
	read := user.call(t, "GET "+one)
	judge("read", read, strings.Contains(read.body, prefix+"made"))
	judge("update", user.call(t, "PATCH "+one, fmt.Sprintf(`{%q: "%schanged"}`, note, prefix)), len(keys("changed")) == 1)
	judge("delete", user.call(t, "DELETE "+one), len(keys("%")) == 0)
	if len(keys("%")) > 0 {
		s.admin.do(t, "DELETE "+one)
	}
	return strings.Join(worked, " ")
}

func (s *site) gates(t *testing.T) {
	defer s.keepRows(t, ticketTables)()
	const frozen = "a row of public.ticket in state 'closed' is frozen. Record the correction as a new row."
	logged := s.login.Text(t, `SELECT count(*) FROM directus_activity`)

	for _, user := range []*client{s.admin, s.people["sue"].client} {
		user.call(t, "PATCH /items/ticket/4", `{"title": "changed"}`).want(t, http.StatusForbidden, `"message":"`+frozen+`"`, `"sqlstate":"CH302"`)
		user.call(t, "DELETE /items/ticket_note/4").want(t, http.StatusForbidden, "belongs to a frozen row")
		user.call(t, "PATCH /items/ticket/1", `{"status": "closed"}`).want(t, http.StatusForbidden, "cannot move from 'draft' to 'closed'")
		user.call(t, "PATCH /items/ticket", `{"keys": [1, 4], "data": {"title": "changed"}}`).want(t, http.StatusForbidden, frozen)
		user.call(t, "POST /items/tac_logical_unit", `{"canonical_address": "`+prefix+`gated", "section_type": "article"}`).
			want(t, http.StatusForbidden, `"sqlstate":"CH4`)
	}
	s.admin.call(t, "DELETE /items/ticket/4").want(t, http.StatusForbidden, "frozen")
	s.admin.call(t, "POST /graphql", `{"query": "mutation { update_ticket_item(id: 4, data: {title: \"changed\"}) { id } }"}`).
		want(t, http.StatusOK, `"errors"`, frozen)
	s.admin.call(t, "POST /graphql", `{"query": "mutation { delete_ticket_item(id: 4) { id } }"}`).want(t, http.StatusOK, `"errors"`)

	s.dba.Want(t, "0", `SELECT count(*) FROM ticket WHERE title = 'changed'`)
	s.dba.Want(t, "0", `SELECT count(*) FROM tac_logical_unit`)
	s.dba.Want(t, "8", `SELECT count(*) FROM ticket_note`)
	s.login.Want(t, logged, `SELECT count(*) FROM directus_activity`)
	s.admin.do(t, "PATCH /items/ticket/1", `{"status": "open"}`)

	unit := "/items/tac_logical_unit/" + s.admin.create(t, "/items/tac_logical_unit", `{"canonical_address": "`+prefix+`ungated"}`)
	s.admin.call(t, "PATCH "+unit, `{"section_type": "article"}`).want(t, http.StatusForbidden, "propose_change")
	s.dba.Want(t, "paragraph", `SELECT section_type FROM tac_logical_unit`)
	s.admin.do(t, "DELETE "+unit)
}

func (s *site) observer(t *testing.T) {
	c, err := charter.Load(s.CharterFile())
	must(t, err)
	tables := c.Observers[slices.IndexFunc(c.Observers, func(o charter.Observer) bool { return o.Role == "cutter_ro" })].Tables
	observer, plan, tried := s.token(t, "cutter_ro"), s.run(t, 0, "plan"), 0

	for _, table := range tables {
		items := "GET /items/" + table.Name.Name
		if strings.Contains(plan, table.String()+": not served") {
			observer.call(t, items).want(t, http.StatusForbidden)
			continue
		}
		observer.do(t, items+"?fields="+strings.Join(charter.Texts(table.Visible), ","))
		for _, column := range charter.Texts(table.Redacted) {
			tried++
			for _, query := range []string{"fields=%s", "filter[%s][_nnull]=true", "sort=%s", "aggregate[count]=%s", "aggregate[count]=*&groupBy=%s", "alias[x]=%s&fields=x"} {
				observer.call(t, items+"?"+fmt.Sprintf(query, column)).want(t, http.StatusForbidden)
			}
		}
	}
	t.Logf("tried %d redacted columns", tried)
	if tried == 0 {
		t.Fatal("no table with a redacted column is served")
	}
	s.login.Want(t, "read", `SELECT DISTINCT action FROM directus_permissions WHERE policy = $1`, s.policyID(t, "cutter-readonly"))
	s.observedRow(t)
}

// observedRow has a redacted value to find, and finds it neither by * nor by search.
func (s *site) observedRow(t *testing.T) {
	s.dba.Run(t, `UPDATE handbook SET body = 'needle' WHERE id = 1`)
	observer := s.token(t, "ward_ro")
	row := data[item](t, observer.do(t, "GET /items/handbook/1?fields=*"))
	wantEqual(t, "fields", strings.Join(slices.Sorted(maps.Keys(row)), ","), "dept,id")
	wantEqual(t, "rows found by the observer", len(data[[]item](t, observer.do(t, "GET /items/handbook?search=needle"))), 0)
	wantEqual(t, "rows found by the administrator", len(data[[]item](t, s.admin.do(t, "GET /items/handbook?search=needle"))), 1)
	observer.call(t, "PATCH /items/handbook/1", `{"dept": "2"}`).want(t, http.StatusForbidden)
	observer.call(t, "GET /items/patient").want(t, http.StatusForbidden)
	observer.call(t, "GET /items/memo").want(t, http.StatusForbidden)
}

func (s *site) tokens(t *testing.T) {
	const read = "GET /items/tac_publication"
	file := filepath.Join(t.TempDir(), "token")
	must(t, os.WriteFile(file, []byte("old"), 0o644))
	printed := s.run(t, 0, "token", "tac-agent", "--out", file)
	info, err := os.Stat(file)
	must(t, err)
	wantEqual(t, "mode", info.Mode().Perm(), 0o600)
	first := &client{url: s.admin.url, token: readFile(t, file)}
	first.do(t, read)

	printed += s.run(t, 2, "token", "tac-agent", "--", "sh", "-c", "cat; exit 3")
	printed += s.run(t, 2, "token", "tac-agent", "--out", filepath.Join(file, "below"))
	printed += s.run(t, 2, "token", "tac-agent", "--out", filepath.Dir(file))
	first.do(t, read)

	echoed := s.run(t, 0, "token", "tac-agent", "--", "sh", "-c", `tee "$0"; echo " [$DIRECTUS_TOKEN]"`, file)
	wantPhrases(t, echoed, []string{"TOKEN []"})
	second := &client{url: s.admin.url, token: readFile(t, file)}
	second.do(t, read)
	first.call(t, read).want(t, http.StatusUnauthorized)

	for _, token := range []string{first.token, second.token} {
		wantEqual(t, "a token is printed", strings.Contains(printed+echoed, token), false)
		s.login.Want(t, "0", `SELECT count(*) FROM directus_revisions r WHERE strpos(r::text, $1) > 0`, token)
	}
}
