package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// busyCharter goes on from the tables of ticketCharter. It changes rows that the kit seeded.
const busyCharter = `
  public.job:
    scopes: {department: dept}
  public.crew: {history: true}
  public.crew_member: {}
  public.shift:
    scopes: {crew: crew_id}
scopes:
  crew:
    members: {table: public.crew_member, principal: person, ref: crew_id, role: role}
    within: {scope: department, table: public.crew, ref: id, via: dept}
roles:
  president: {alias: chair}
  hand:
    permissions: [{verb: view, resource: public.shift, where: is_open}]
rules:
  medium: [{role: sovereign}]
events:
  app.closed: Something was closed
observers:
  desk_ro:
    public.ticket: {visible: [id, dept], redacted: [title, status, author, assignee]}
services:
  importer:
    tables:
      public.setting: [create, read]
`

const crewSchema = `
CREATE TABLE crew (id integer PRIMARY KEY, dept integer);
CREATE TABLE crew_member (crew_id integer REFERENCES crew, person text, role text NOT NULL, PRIMARY KEY (crew_id, person));
CREATE TABLE shift (id integer PRIMARY KEY, crew_id integer NOT NULL REFERENCES crew, is_open boolean NOT NULL);

INSERT INTO crew VALUES (1, 1), (2, 2);
INSERT INTO crew_member VALUES (2, 'otto', 'hand');
INSERT INTO shift VALUES (1, 1, true), (2, 2, true), (3, 2, false);
`

// mayBeEmpty says why busy leaves a table of the kit without rows.
var mayBeEmpty = map[string]string{
	"charter.chain_turn":        "only its lock is used",
	"charter.vote_turn":         "it has rows only for votes that leave rows out or are cast again",
	"charter.gate_pass":         "its rows last for one statement",
	"charter.moving_row":        "its rows last for one statement",
	"charter.watched_row":       "its rows matter only to open transactions",
	"charter.request_in_flight": "its rows last while a handler runs",
	"charter.rewrite_in_flight": "its rows last while a rename or an erasure runs",
	"charter.due_seal":          "its rows last for one transaction",
	"charter.row_count_offset":  "its rows matter only to open transactions",
	"charter.person_column":     "it needs a table of principals, and these are added by hand",
}

// busy is a sealed database in full use, with a row in every table of the kit, on a server of its own.
type busy struct {
	gov
	project                 *project.Project
	lee, observer, consumer string // logins
	pendingChange           string
}

// forBothInstalls runs a test on a plain kit and on the extension. prepare gives the options of a server for either.
func forBothInstalls(t *testing.T, test func(t *testing.T, source string, prepare func(binDir string) throwaway.Options)) {
	t.Parallel()
	t.Run("migrations", func(t *testing.T) {
		t.Parallel()
		test(t, "migrations", func(binDir string) throwaway.Options { return throwaway.Options{BinDir: binDir} })
	})
	t.Run("extension", func(t *testing.T) {
		t.Parallel()
		test(t, "extension", func(binDir string) throwaway.Options { return withExtensionFiles(t, binDir) })
	})
}

func newBusy(t *testing.T, server *harness.Server, source string) *busy {
	jobs, _, _ := strings.Cut(partitionedJobs, "GRANT")
	gated := strings.Replace(ticketCharter, "    owner: author\n", "    owner: author\n    approval: {columns: {title: low}}\n", 1)
	p := project.New(t, server.NewDB(t), ticketSchema+jobs+crewSchema, "kit: "+source+gated+busyCharter).Apply(t)
	db, admin := p.DB, p.DB.Owner(t)
	b := &busy{gov: gov{t, db, admin, project.Gateway(t, db, "anyone")}, project: p}

	for id, grant := range map[string]string{"pres": "president platform", "sov": "sovereign platform", "ann": "staff department 1", "cora": "staff department 2"} {
		project.AddPrincipal(t, admin, id, true, grant)
	}
	project.AddPrincipal(t, admin, "ai1", false, "ai_council platform")
	project.AddPrincipal(t, admin, "ai2", false, "ai_council platform")
	project.AddPrincipal(t, admin, "otto", true)
	project.AddPrincipal(t, admin, "scanbot", false)
	b.lee = project.Human(t, db, "lee", "department_lead department 1").Name
	b.observer = db.Login(t, "observer", "desk_ro").Name
	consumer := db.Login(t, "consumer", "charter_user")
	b.consumer = consumer.Name
	admin.Run(t, `SELECT charter.add_consumer('mailer', $1), charter.add_auditor($1), charter.add_admin($2)`,
		consumer.Name, db.Login(t, "deputy", "charter_admin").Name)
	admin.Run(t, govFounding+`
		SELECT charter.set_request_lifetime('amend_law', '1 day');
		SELECT charter.activate_handler(code) FROM unnest('{assign_governance_owner,grant_governance_exception,delegate_authority}'::text[]) code;
		SELECT charter.seal()`)

	admin.Run(t, `SELECT charter.add_auditor('principal:otto'), charter.suspend_principal('otto');
		INSERT INTO crew VALUES (3, 1); INSERT INTO crew_member VALUES (3, 'otto', 'hand')`)
	admin.Run(t, `SELECT charter.reinstate_principal('otto'); DELETE FROM crew_member WHERE crew_id = 3; DELETE FROM crew WHERE id = 3`)
	admin.Run(t, `INSERT INTO crew VALUES (4, 1); SELECT charter.erase('crew', '{"id": 3}', 'asked for')`)
	b.pass("ann", ticketOwner("render", "COUNCIL"), "applied")
	b.pass("cora", renderDelegation("COUNCIL", "NEW"), "applied")
	b.sweep()
	b.pass("cora", b.waiver("OWNER_GAP"), "applied")
	admin.Run(t, `SELECT charter.break_glass('a drill'); SELECT charter.grant_role('cora', 'staff', 'department', '9')`)
	admin.Run(t, `SELECT charter.prune_log((SELECT logged_at FROM charter.changelog WHERE position = 4))`)
	b.text("ann", `SELECT charter.end_session(gen_random_uuid())::text || charter.propose_changes(jsonb_agg(jsonb_build_object(
		'table', 'ticket', 'operation', 'update', 'key', '{"id": 1}'::jsonb, 'values', jsonb_build_object('title', n::text))), 'many') FROM generate_series(1, 21) n`)

	consumer.Run(t, `SELECT charter.take_events('mailer', 10000)`)
	admin.Run(t, `SELECT charter.prune_events((SELECT emitted_at FROM charter.event_outbox WHERE position = 4))`)
	b.pendingChange = b.text("ann", `SELECT charter.propose_change('ticket', 'update', '{"id": 1}', '{"title": "agreed"}', 'why not')`)
	b.text("ann", `SELECT charter.comment($1, 'Any views?')`, b.pendingChange)
	b.text("ann", `SELECT charter.propose_change('ticket', 'delete', '{"id": 2}', NULL, 'watched with its notes')`)
	admin.Run(t, `SELECT charter.add_consumer('pgcharter.notify', $1, '{request.}', notify => false)`, consumer.Name)
	for consumer.Text(t, `SELECT charter.queue_notifications('{mail}')`) == "true" {
		continue
	}

	for _, table := range admin.Texts(t, kitTables) {
		if isEmpty := admin.Text(t, `SELECT count(*) FROM `+table) == "0"; isEmpty && mayBeEmpty[table] == "" {
			t.Errorf("%s is empty: give it a row in newBusy, or say why in mayBeEmpty", table)
		}
	}
	return b
}

// wantReads checks what needs no write: access, policies, observer views, the log and verify.
func (b *busy) wantReads(t *testing.T, db *harness.DB) {
	t.Helper()
	lee, observer := db.Connect(t, b.lee), db.Connect(t, b.observer)
	lee.Want(t, "1,2,3,4", ticketIDs)
	lee.Want(t, "1,3", `SELECT id FROM job ORDER BY id`)
	lee.Want(t, "1", `SELECT id FROM shift`)
	lee.Refused(t, denied, `SELECT FROM job_1`)
	lee.Want(t, "true,false", `SELECT charter.can('view', 'ticket', jsonb_build_object('department', d)) FROM generate_series(1, 2) d`)
	lee.Want(t, "true", `SELECT $1 IN (SELECT request_code FROM charter.inbox)`, b.pendingChange)
	observer.Want(t, "6", `SELECT count(*) FROM v_ticket_observe`)
	observer.Refused(t, denied, ticketIDs)

	gateway := gov{t: t, gateway: db.Connect(t, b.gateway.Name)}
	gateway.as("ann", func(conn *harness.Conn) { conn.Want(t, "ann", `SELECT charter.current_principal()`) })
	gateway.as("otto", func(conn *harness.Conn) { conn.Want(t, "2", `SELECT id FROM shift`) })
	gateway.gateway.Want(t, "", ticketIDs)

	db.Owner(t).Want(t, "true", `SELECT charter.is_admin() AND charter.is_sealed()`)
	runCommand(t, db.Connect(t, b.consumer), "audit", "verify")
	runCommand(t, db.Owner(t), "verify", "-f", b.project.CharterFile())
}

// runCommand gives the command a URL without parameters, as a user would.
func runCommand(t *testing.T, as *harness.Conn, args ...string) {
	t.Helper()
	url, _, _ := strings.Cut(as.URL, "?")
	runProgram(t, harness.Command(t), append(args, "--db", url)...)
}
