package mcp

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func (c client) propose(t *testing.T, sql string, phrases ...string) string {
	t.Helper()
	return c.call(t, "propose", fmt.Sprintf(`{"sql": %q, "reason": "a test"}`, sql), phrases...)
}

func TestARowThatIsSureToBreakACheckIsNotProposed(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE item (id serial PRIMARY KEY CHECK (id IS NOT NULL), dept int NOT NULL DEFAULT 1,
		                   price int CONSTRAINT positive CHECK (price > 0), cost int, CHECK (price > cost));
		INSERT INTO item (price, cost) VALUES (10, 5), (20, 5)`,
		"preset: org\ntables: {item: {class: work, scopes: {department: dept}, columns: {hidden: [cost]}}}")
	c := serve(t, project.Agent(t, p.DB, "bot", inScope).URL)
	const pending = `"status":"pending"`

	c.propose(t, `UPDATE item SET price = 0 WHERE id = 1`, "this update of public.item breaks check constraint positive", "CHECK (price > 0)")
	c.propose(t, `INSERT INTO item (price) VALUES (1), (-1)`, "change 2: this insert of public.item breaks")
	c.propose(t, `UPDATE item SET dept = NULL WHERE id = 1`, "cannot be NULL")
	c.propose(t, `INSERT INTO item (price) VALUES (NULL)`, pending) // NULL passes, and the id is not known yet
	c.propose(t, `UPDATE item SET price = 4 WHERE id = 1`, pending) // a refusal would tell of the cost

	p.DB.Owner(t).Run(t, `
		CREATE FUNCTION mend() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.price := abs(NEW.price); RETURN NEW; END $$;
		CREATE TRIGGER mend BEFORE UPDATE ON item FOR EACH ROW EXECUTE FUNCTION mend()`)
	c.propose(t, `UPDATE item SET price = -30 WHERE id = 2`, pending)
}

func TestAProposalMentionsItsPendingTwin(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	c := serve(t, project.Agent(t, db, "bot", inScope).URL)
	for _, where := range []string{"id = 1", "id <= 2"} {
		first := decode[struct{ Code string }](t, c.propose(t, `UPDATE expense SET iban = 'A' WHERE `+where)).Code
		if got := c.propose(t, `UPDATE expense SET iban = 'B' WHERE `+where, `"status":"pending"`); strings.Contains(got, "earlier") {
			t.Errorf("another value has a twin: %s", got)
		}
		c.propose(t, `UPDATE expense SET iban = 'A' WHERE `+where, "Your earlier request "+first+" is still pending")
	}
}

func TestAKeyThatIsSentAsANumberKeepsItsDigits(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot := project.Agent(t, db, "bot", inScope)
	project.AddPrincipal(t, db.Owner(t), "lee", true, "department_lead department 1")
	serve(t, bot.URL).call(t, "escalate", `{"about": "expense", "row": {"id": 9007199254740993}, "reason": "a test"}`, `"status":"pending"`)
	bot.Want(t, "9007199254740993", `SELECT row_key ->> 'id' FROM charter.my_requests`)
}
