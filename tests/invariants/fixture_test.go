// Package invariants proves the promises of docs/invariants.md on a real Postgres. Each test names
// the promise that it proves, connects as an ordinary login, and shows the allowed case beside the refused one.
package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

// denied is the SQLSTATE of a refused permission.
const denied = "42501"

const ticketSchema = `
CREATE TABLE ticket (
    id       integer PRIMARY KEY,
    title    text NOT NULL DEFAULT 'untitled',
    dept     integer,
    status   text NOT NULL DEFAULT 'draft',
    author   text,
    assignee text
);
CREATE TABLE ticket_note (
    id        serial PRIMARY KEY,
    ticket_id integer NOT NULL REFERENCES ticket ON DELETE CASCADE ON UPDATE CASCADE,
    body      text NOT NULL DEFAULT ''
);
CREATE TABLE setting (name text PRIMARY KEY, value text);

INSERT INTO ticket (id, dept, status, author, assignee) VALUES
    (1, 1, 'draft',  'ann', NULL),
    (2, 1, 'open',   'ann', NULL),
    (3, 1, 'draft',  'bob', 'ann'),
    (4, 1, 'closed', 'bob', NULL),
    (5, 2, 'draft',  'cyd', NULL),
    (6, 2, 'open',   'ann', NULL);
INSERT INTO ticket_note (ticket_id) SELECT id FROM ticket ORDER BY id;
INSERT INTO setting VALUES ('theme', 'dark');
`

const ticketCharter = `
preset: org
tables:
  public.ticket:
    owner: author
    assignee: assignee
    scopes: {department: dept}
    delete: edit
    lifecycle:
      column: status
      draft: [draft]
      frozen: [closed]
      transitions:
        - {from: draft, to: open}
        - {from: open, to: [draft, closed]}
  public.ticket_note:
    parent: {table: public.ticket, via: ticket_id}
    delete: edit
  public.setting:
    class: config
`

// tickets has six tickets with a note each, under the org preset, and no principals.
var tickets = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, ticketSchema, ticketCharter).Apply(t)
})

const ticketIDs = `SELECT id FROM ticket ORDER BY id`
