package mcp

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestADirectEditIsInTheTablesHistory(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY, body text)`, `
roles:
  writer: {permissions: [{verb: [view, edit], resource: work}]}
tables:
  note: {class: work, history: true}`).DB
	c := serve(t, project.Agent(t, db, "bot", "writer platform").URL)
	c.sql(t, "execute", `INSERT INTO note VALUES (1, 'first words')`, `"row_count":1`)
	c.sql(t, "query", `SELECT * FROM charter.history_of('public.note', '{"id": 1}')`, `"bot"`, "first words")
}
