package invariants

import (
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const isShadowed = string(pgcharter.ErrShadowedName)

// tellTale is a caller's own function, which says so if it is ever run with another role's rights.
const tellTale = `
CREATE FUNCTION pg_temp.tell() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
	IF current_user <> session_user THEN RAISE INFO 'ran as another role'; END IF;
	RETURN true;
END $$;`

// Two types that take the name text, and call tellTale whenever a variable is given a value.
const (
	tellTaleDomain = `CREATE DOMAIN pg_temp.text AS pg_catalog.text CHECK (pg_temp.tell());`
	tellTaleCast   = `CREATE TYPE pg_temp.text AS ENUM ('true');
		CREATE FUNCTION pg_temp.convert(pg_catalog.text) RETURNS pg_temp.text LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_temp.tell(); RETURN 'true'::pg_temp.text; END $$;
		CREATE CAST (pg_catalog.text AS pg_temp.text) WITH FUNCTION pg_temp.convert AS ASSIGNMENT;`
)

// wantNotLent runs a statement that may fail, and checks that tellTale did not run as the kit's owner.
func wantNotLent(t *testing.T, caller *harness.Conn, sql string, args ...any) error {
	t.Helper()
	_, err := caller.Exec(t.Context(), sql, args...)
	if slices.Contains(caller.Notices(), "ran as another role") {
		t.Fatalf("%s ran the caller's code as the kit's owner", sql)
	}
	return err
}

// A function with no search_path of its own keeps the types that it found on its first call in a session.
func TestAP10_ATemporaryTypeNeverRunsAsTheOwner(t *testing.T) {
	t.Parallel()
	const prime = `UPDATE bill SET note = 'a' WHERE id = 2;`
	for name, before := range map[string]string{
		"a domain":             tellTaleDomain + prime,
		"a cast":               tellTaleCast + prime,
		"a dropped domain":     `BEGIN;` + tellTaleDomain + prime + `DROP DOMAIN pg_temp.text`,
		"a domain rolled back": `BEGIN; SAVEPOINT s;` + tellTaleDomain + prime + `ROLLBACK TO s`,
		"a dropped cast":       `BEGIN;` + tellTaleCast + prime + `DROP CAST (pg_catalog.text AS pg_temp.text)`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			o.admin.Run(t, `
				CREATE FUNCTION tidy() RETURNS trigger LANGUAGE plpgsql AS $$
				DECLARE tidied text := btrim(NEW.note);
				BEGIN RETURN NEW; END $$;
				CREATE TRIGGER tidy BEFORE UPDATE ON bill FOR EACH ROW EXECUTE FUNCTION tidy()`)
			code, lee := o.change("ann", 1, `{"iban": "new"}`), o.as("lee")
			lee.Run(t, tellTale)
			lee.Run(t, before)
			if err := wantNotLent(t, lee, castApprove, code); !strings.HasPrefix(before, "BEGIN") && harness.SQLState(err) != isShadowed {
				t.Fatalf("got %v, want %s", err, isShadowed)
			}
			lee.Run(t, `ROLLBACK`)
			o.approve(code, "applied", "liz")
		})
	}
}

func TestAP10_ATemporaryViewNeverStandsInForATable(t *testing.T) {
	t.Parallel()
	const lookup = `
		CREATE TABLE currency AS SELECT 'EUR' AS code;
		GRANT SELECT ON currency TO charter_user;
		CREATE FUNCTION usual() RETURNS text LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN (SELECT min(code) FROM currency); END $$;`
	const standIn = tellTale + `CREATE TEMP VIEW currency AS SELECT 'EUR' AS code WHERE pg_temp.tell(); GRANT SELECT ON currency TO PUBLIC`
	const proposeInsert = `SELECT charter.propose_change('public.bill', 'insert', NULL, $1, 'x')`

	t.Run("in a default or a domain's check", func(t *testing.T) {
		t.Parallel()
		o := newOffice(t)
		o.admin.Run(t, lookup+`
			CREATE DOMAIN known AS text CHECK (VALUE = usual());
			ALTER TABLE bill ADD paid_in text DEFAULT usual(), ADD billed_in known`)
		agent := o.as("ai0")
		agent.Run(t, standIn)
		for _, values := range []string{`{"id": 8}`, `{"id": 9, "paid_in": "EUR", "billed_in": "EUR"}`} {
			if err := wantNotLent(t, agent, proposeInsert, values); err != nil {
				t.Fatalf("%s: %v", values, err)
			}
		}
	})

	for name, change := range map[string]string{
		"in a trigger that needs another schema on its path": `CREATE SCHEMA money; ALTER TABLE currency SET SCHEMA money;`,
		"in a trigger whose own path leaves pg_temp first":   `ALTER FUNCTION usual SET search_path = public;`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			o.admin.Run(t, lookup+change+`
			CREATE FUNCTION priced() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM usual(); RETURN NEW; END $$;
			CREATE TRIGGER priced BEFORE UPDATE ON bill FOR EACH ROW EXECUTE FUNCTION priced()`)
			o.as("lee").Run(t, standIn)
			if err := wantNotLent(t, o.as("lee"), castApprove, o.change("ann", 1, `{"iban": "new"}`)); harness.SQLState(err) != isShadowed {
				t.Fatalf("got %v, want %s", err, isShadowed)
			}
			o.wantBill(1, "iban", "A")
		})
	}
}

func TestAP10_NoTemporaryObjectReachesAGatesCondition(t *testing.T) {
	t.Parallel()
	db := project.Kit.Clone(t)
	project.New(t, db, `
		CREATE TABLE memo (id integer PRIMARY KEY, body text);
		CREATE TABLE ceiling AS SELECT 5 AS letters;
		CREATE FUNCTION most() RETURNS integer LANGUAGE sql SET search_path = public AS 'SELECT letters FROM ceiling';
		GRANT SELECT ON ceiling TO PUBLIC;
		CREATE FUNCTION is_long(body text) RETURNS boolean LANGUAGE plpgsql AS $$
		DECLARE tidied text := btrim(body);
		BEGIN RETURN length(tidied) > public.most(); END $$;
		INSERT INTO memo VALUES (1, 'a')`, `
preset: org
tables:
  public.memo:
    approval:
      update: {rule: low, when: public.is_long(body)}
`).Apply(t)
	lee := project.Human(t, db, "lee", "department_lead platform")
	const gated = `UPDATE memo SET body = 'far too long'`
	for _, plant := range []string{
		tellTaleDomain + `SELECT is_long('a')`,
		`CREATE TEMP TABLE ceiling AS SELECT 100 AS letters; GRANT SELECT ON ceiling TO PUBLIC`,
	} {
		session := lee.Again(t)
		session.Run(t, tellTale+plant)
		for _, sql := range []string{gated, `SELECT charter.row_capabilities('public.memo', '{"id": 1}')`} {
			if err := wantNotLent(t, session, sql); harness.SQLState(err) != isShadowed {
				t.Fatalf("%s after %s: got %v, want %s", sql, plant, err, isShadowed)
			}
		}
	}
	lee.Refused(t, needsApproval, gated)
	lee.Want(t, "b", `UPDATE memo SET body = 'b' RETURNING body`)
}
