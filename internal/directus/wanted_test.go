package directus

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const someUser = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"

// deriveFor works out what a Directus that lists every table, and has only that user, should get.
func deriveFor(t *testing.T, p *project.Project) (*wanted, error) {
	t.Helper()
	c, err := charter.Load(p.CharterFile())
	if err != nil {
		t.Fatal(err)
	}
	db, err := readDatabase(t.Context(), p.DB.Owner(t).Conn)
	if err != nil {
		t.Fatal(err)
	}
	have := &present{collections: make([]api.Collection, len(db.catalog.Tables)), users: map[string]api.User{someUser: {ID: someUser}}}
	for i, table := range db.catalog.Tables {
		listing := fmt.Sprintf(`{"collection": %q, "schema": {"schema": %q}}`, table.Name.Name, `"`+table.Schema+`"`)
		if err := json.Unmarshal([]byte(listing), &have.collections[i]); err != nil {
			t.Fatal(err)
		}
	}
	return derive(c, db, have, time.Now())
}

func TestWhatAForeignKeyWouldCarryElsewhereIsLeftOut(t *testing.T) {
	t.Parallel()
	want, err := deriveFor(t, project.Governed(t, `
		CREATE TABLE folder (id int PRIMARY KEY, code text UNIQUE, title text);
		CREATE TABLE page (id int PRIMARY KEY, folder_id int REFERENCES folder ON DELETE CASCADE);
		CREATE TABLE quote (id int PRIMARY KEY, page_id int REFERENCES page ON DELETE SET NULL, code text REFERENCES folder (code) ON UPDATE CASCADE);
		CREATE SCHEMA other;
		CREATE TABLE twin (id int PRIMARY KEY);
		CREATE TABLE other.twin (id int PRIMARY KEY);`, `
roles:
  clerk: {permissions: [{verb: [view, edit], resource: work}]}
tables:
  public.folder: {delete: edit}
  public.page: {parent: {table: public.folder, via: folder_id}, delete: edit}
  public.quote: {delete: edit}
  public.twin:
`))
	if err != nil {
		t.Fatal(err)
	}

	var rows []string
	for _, row := range want.permissions {
		if row.Action == api.Update || row.Action == api.Delete {
			rows = append(rows, row.Action+" "+row.Collection+" "+strings.Join(row.Fields, ","))
		}
	}
	if !slices.Equal(rows, []string{"update folder id,title", "update page *", "update quote *", "delete quote *"}) {
		t.Errorf("got %q", rows)
	}
	for _, phrase := range []string{"public.folder: no delete, because a foreign key would carry it into public.quote", "no update of code", "public.twin: not served"} {
		if !strings.Contains(fmt.Sprint(want.report.LeftOut), phrase) {
			t.Errorf("%q is not in %v", phrase, want.report.LeftOut)
		}
	}
}

func TestACharterThatDirectusCannotTakeIsRefused(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY)`, "tables: {public.note: }")
	p.SetCharter(t, `
tables: {public.note: , public.later: }
services:
  a: {tables: {public.note: [read]}, directus: {role: Same}}
  b: {tables: {public.note: [read]}, directus: {role: same}}
  c: {tables: {public.note: [read]}, directus: {policy: `+strings.Repeat("x", 101)+`}}
`)
	_, err := deriveFor(t, p)
	for _, phrase := range []string{"public.later is not governed in this database", `b would share the Directus role name "same"`, "more than 100 characters"} {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q is not in %v", phrase, err)
		}
	}
}

// Directus holds these ids, so a release that derived others would take them for leftovers.
func TestIDsNeverChange(t *testing.T) {
	got := []string{profileRoleID("tac-agent"), profilePolicyID("tac-agent"), sharedPolicyID([]string{"staff"})}
	want := []string{
		"70676368-6172-85a7-ad33-b66fc6d0e2d5", "70676368-6172-8648-8354-105bcefac080", "70676368-6172-8c12-b3d3-c064d1bc7252",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
	for _, id := range got {
		if err := new(pgtype.UUID).Scan(id); err != nil || !isOurs(id) {
			t.Errorf("%s: %v", id, err)
		}
	}
}

func TestAC12_FieldListsLeaveOutHiddenAndReadonlyColumns(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE person (id int PRIMARY KEY, nick text, is_admin boolean, pin text)`, `
roles:
  clerk: {permissions: [{verb: [view, edit], resource: work}]}
tables:
  public.person: {columns: {hidden: [pin], readonly: [is_admin]}}
`)
	p.DB.Owner(t).Run(t, `ALTER TABLE person ADD later text`)
	want, err := deriveFor(t, p)
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for _, row := range want.permissions {
		rows = append(rows, row.Action+" "+strings.Join(row.Fields, ","))
	}
	if !slices.Equal(rows, []string{"read id,nick,is_admin", "create id,nick,pin", "update id,nick,pin"}) {
		t.Errorf("got %q", rows)
	}
}

func TestAC13_DirectusGetsOnlyWhatItCanHoldAWriteTo(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE person (id text PRIMARY KEY, nick text, rank int, is_boss boolean GENERATED ALWAYS AS (rank > 5) STORED);
		CREATE TABLE team (id int PRIMARY KEY, parent_id int REFERENCES team, name text);
		CREATE TABLE task (id int PRIMARY KEY, team_id int, author text, title text, body text, is_open boolean);
		CREATE TABLE poll (id int PRIMARY KEY, team_id int, author text, title text);
		CREATE TABLE news (id int PRIMARY KEY, title text);
		INSERT INTO person VALUES ('ann');
		INSERT INTO team VALUES (1, NULL), (2, 1), (3, 2), (4, NULL)`, `
principals: {table: person, id: id, anonymous: visitor}
scopes:
  platform: {members: {table: person, principal: id, role: {value: boss}, where: is_boss}}
  team: {within: {scope: team, table: team, ref: id, via: parent_id}}
roles:
  visitor: {permissions: [{verb: view, resource: public.news}]}
  boss: {permissions: [{verb: [view, edit, delete], resource: public.person}]}
  lead:
    permissions:
      - {verb: view, resource: [public.task, public.poll, public.team]}
      - {verb: edit, resource: [public.team, public.news]}
      - {verb: edit, resource: public.task, columns: [id, team_id, title]}
      - {verb: update, resource: public.task, columns: [body]}
      - {verb: delete, resource: public.task, where: is_open}
      - {verb: update, resource: public.poll, reach: own, columns: [team_id, title]}
      - {verb: update, resource: public.poll, columns: [team_id, title], check: title <> ''}
  barred: {permissions: [{verb: update, resource: public.team, effect: deny}]}
  scribe: {permissions: [{verb: update, resource: public.poll, columns: [team_id, title, author]}, {verb: view, resource: public.poll}]}
tables:
  person: {columns: {readonly: [rank]}}
  team: {scopes: {team: id}}
  task: {scopes: {team: team_id}, delete: edit}
  poll: {owner: author, scopes: {team: team_id}}
  news:
`)
	owner := p.DB.Owner(t)
	owner.Run(t, `SELECT charter.grant_role('ann', 'lead', 'team', '2'), charter.link_directus_user('ann', $1)`, someUser)
	var want *wanted
	rowsOf := func(policy string) string {
		var err error
		if want, err = deriveFor(t, p); err != nil {
			t.Fatal(err)
		}
		var rows []string
		for _, row := range want.permissions {
			if row.Policy == policy {
				rows = append(rows, strings.TrimSpace(fmt.Sprintf("%s %s %s %s", row.Action, row.Collection, strings.Join(row.Fields, ","), string(row.Filter))))
			}
		}
		return strings.Join(rows, "\n")
	}

	if got := rowsOf(sharedPolicyID([]string{"boss"})); got != "read person *" {
		t.Errorf("a boss gets\n%s", got)
	}
	const inTeams = `{"team_id":{"_in":["2","3"]}}`
	if got := rowsOf(idFor("holder policy", "ann")); got != `read news *
read poll * `+inTeams+`
update poll team_id,title {"_and":[{"author":{"_in":["ann"]}},`+inTeams+`]}
read task * `+inTeams+`
create task id,team_id,title
update task id,team_id,title `+inTeams+`
read team * {"id":{"_in":["2","3"]}}
update team id,name {"id":{"_in":["2","3"]}}` {
		t.Errorf("Ann gets\n%s", got)
	}
	for _, phrase := range []string{
		"public.person: no update, because the table's rows give rights", "public.task: no update (only body) beside a permission with other columns",
		"public.task: no delete where is_open", "public.poll: no update if then title", "the anonymous role visitor: nothing for the public",
	} {
		if !strings.Contains(fmt.Sprint(want.report.LeftOut), phrase) {
			t.Errorf("%q is not in %v", phrase, want.report.LeftOut)
		}
	}

	// Now two ways cover polls, and neither lets one be moved into the other's teams. A deny of update takes edit too.
	owner.Run(t, `SELECT charter.grant_role('ann', 'scribe', 'team', '4'), charter.grant_role('ann', 'barred', 'platform')`)
	p.EditCharter(t, "reach: own, columns: [team_id, title]", "reach: own, columns: [team_id, title, author]")
	if rowsOf(""); !strings.Contains(fmt.Sprint(want.report.LeftOut), "a permission that the database has and the charter lacks") {
		t.Errorf("a charter ahead of its database leaves out %v", want.report.LeftOut)
	}
	p.Apply(t)
	if got := rowsOf(idFor("holder policy", "ann")); !strings.Contains(got, "update poll title {") || strings.Contains(got, "update team") {
		t.Errorf("Ann then gets\n%s", got)
	}
	owner.Want(t, "view team:2,view team:3", `SELECT verb || ' ' || place FROM charter.directus_holder_rights() WHERE resource = 'public.team' ORDER BY 1`)
}
