package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP15_OnlyDeclaredMovesHappenAndNewRowsAreDrafts(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	lee := project.Human(t, db, "lee", "department_lead department 1")

	for _, conn := range []*harness.Conn{lee, db.Owner(t)} {
		conn.Refused(t, string(pgcharter.ErrNotADraft), `INSERT INTO ticket (id, dept, status) VALUES (8, 1, 'draft'), (9, 1, 'open')`)
		conn.Refused(t, string(pgcharter.ErrMoveNotAllowed), `UPDATE ticket SET status = 'closed' WHERE id IN (1, 2)`)
		conn.Refused(t, string(pgcharter.ErrMoveNotAllowed), `UPDATE ticket SET status = 'lost' WHERE id = 1`)
		conn.Refused(t, string(pgcharter.ErrMoveNotAllowed), `INSERT INTO ticket (id, dept) VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET status = 'closed'`)
	}

	// Each row is judged against its own past, also when its key changes.
	lee.Run(t, `UPDATE ticket SET id = id + 10, status = CASE status WHEN 'draft' THEN 'open' ELSE 'draft' END WHERE id IN (1, 2, 3)`)
	lee.Run(t, `INSERT INTO ticket (id, dept) VALUES (9, 1)`)
	lee.Want(t, "closed,draft,open,draft,open", `SELECT status FROM ticket ORDER BY id`)
}

func TestAP15_TheRowIsJudgedAfterTheUsersOwnTriggers(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	db.Owner(t).Run(t, `
		CREATE FUNCTION shortcut() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.status := 'closed'; RETURN NEW; END $$;
		CREATE TRIGGER zz_shortcut BEFORE UPDATE OF title ON ticket FOR EACH ROW EXECUTE FUNCTION shortcut()`)
	lee := project.Human(t, db, "lee", "department_lead department 1")

	lee.Refused(t, string(pgcharter.ErrMoveNotAllowed), `UPDATE ticket SET title = 'x' WHERE id = 1`)
	lee.Want(t, "closed", `UPDATE ticket SET title = 'x' WHERE id = 2 RETURNING status`)
}

func TestAP15_AFrozenRowAndItsChildrenNeverChange(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin, lee := db.Owner(t), project.Human(t, db, "lee", "department_lead department 1")
	before := admin.Text(t, ticketState)

	for _, conn := range []*harness.Conn{lee, admin} {
		for _, sql := range []string{
			`UPDATE ticket SET title = 'x' WHERE id = 4`, `UPDATE ticket SET status = 'open' WHERE id = 4`, `DELETE FROM ticket WHERE id = 4`,
			`INSERT INTO ticket_note (ticket_id) VALUES (4)`, `UPDATE ticket_note SET body = 'x' WHERE id = 4`, `DELETE FROM ticket_note WHERE id = 4`,
			`UPDATE ticket_note SET ticket_id = 1 WHERE id = 4`, `UPDATE ticket_note SET ticket_id = 4 WHERE id = 1`,
		} {
			conn.Refused(t, string(pgcharter.ErrFrozen), sql)
		}
	}
	admin.Want(t, before, ticketState)
	lee.Want(t, "true,false", `SELECT c.can_edit FROM unnest('{2,4}'::int[]) id, charter.row_capabilities('ticket_note', jsonb_build_object('id', id)) c`)
	lee.Run(t, `UPDATE ticket_note SET body = 'x' WHERE id = 2`)
}

func TestAP15_AChildCannotSlipInWhileItsParentMoves(t *testing.T) {
	t.Parallel()
	const addNote = `INSERT INTO ticket_note (ticket_id, body) VALUES ($1, 'late')`
	for _, c := range []struct {
		name, isolation, writer, move, want string
		ticket                              int
	}{
		{"freezing", "READ COMMITTED", "department_lead", "closed", string(pgcharter.ErrFrozen), 2},
		{"freezing", "REPEATABLE READ", "department_lead", "closed", "40001", 2},
		{"submitting", "READ COMMITTED", "staff", "open", denied, 1},
		{"submitting", "REPEATABLE READ", "staff", "open", "40001", 1},
	} {
		t.Run(c.name+" under "+c.isolation, func(t *testing.T) {
			t.Parallel()
			db := tickets.Clone(t)
			mover := project.Human(t, db, "lee", "department_lead department 1")
			writer := project.Human(t, db, "ann", c.writer+" department 1")

			mover.Run(t, `BEGIN`)
			mover.Run(t, `UPDATE ticket SET status = $1 WHERE id = $2`, c.move, c.ticket)
			writer.Run(t, `BEGIN ISOLATION LEVEL `+c.isolation)
			late := writer.Start(t, addNote, c.ticket)
			late.WaitBlocked(t)
			mover.Run(t, `COMMIT`)
			if got := harness.SQLState(late.Wait(t)); got != c.want {
				t.Errorf("the late note ended with %q, want %s", got, c.want)
			}
			writer.Run(t, `COMMIT`)
			mover.Want(t, "0", `SELECT count(*) FROM ticket_note WHERE body = 'late'`)
		})
	}
}
