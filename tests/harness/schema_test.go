package harness_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestSchemaSeesEachChangeAndItsUndoing(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	owner := db.Owner(t)
	owner.Run(t, `
		CREATE TABLE note (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, body text);
		CREATE VIEW v AS SELECT id FROM note;
		CREATE POLICY p ON note USING (id > 0);
		CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
		CREATE TRIGGER g BEFORE INSERT ON note FOR EACH ROW EXECUTE FUNCTION f()`)
	before := db.Schema(t)
	if strings.Contains(before, db.OwnerName) || strings.Contains(before, db.Name) {
		t.Errorf("the schema holds names of this run:\n%s", before)
	}
	for change, undo := range map[string]string{
		`ALTER TABLE note ENABLE ROW LEVEL SECURITY`:                `ALTER TABLE note DISABLE ROW LEVEL SECURITY`,
		`ALTER TABLE note FORCE ROW LEVEL SECURITY`:                 `ALTER TABLE note NO FORCE ROW LEVEL SECURITY`,
		`GRANT SELECT ON note TO PUBLIC`:                            `REVOKE SELECT ON note FROM PUBLIC`,
		`GRANT UPDATE (body) ON note TO PUBLIC`:                     `REVOKE UPDATE (body) ON note FROM PUBLIC`,
		`GRANT USAGE ON SEQUENCE note_id_seq TO PUBLIC`:             `REVOKE USAGE ON SEQUENCE note_id_seq FROM PUBLIC`,
		`REVOKE EXECUTE ON FUNCTION f FROM PUBLIC`:                  `GRANT EXECUTE ON FUNCTION f TO PUBLIC`,
		`REVOKE USAGE ON SCHEMA public FROM PUBLIC`:                 `GRANT USAGE ON SCHEMA public TO PUBLIC`,
		`REVOKE TEMP ON DATABASE ` + db.Name + ` FROM PUBLIC`:       `GRANT TEMP ON DATABASE ` + db.Name + ` TO PUBLIC`,
		`ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC`: `ALTER DEFAULT PRIVILEGES REVOKE SELECT ON TABLES FROM PUBLIC`,
		`ALTER POLICY p ON note USING (true)`:                       `ALTER POLICY p ON note USING (id > 0)`,
		`ALTER TABLE note DISABLE TRIGGER g`:                        `ALTER TABLE note ENABLE TRIGGER g`,
		`ALTER FUNCTION f SECURITY DEFINER`:                         `ALTER FUNCTION f SECURITY INVOKER`,
		`ALTER VIEW v SET (security_barrier)`:                       `ALTER VIEW v RESET (security_barrier)`,
		`ALTER TABLE note ADD extra int`:                            `ALTER TABLE note DROP extra`,
		`ALTER TABLE note ALTER body SET NOT NULL`:                  `ALTER TABLE note ALTER body DROP NOT NULL`,
		`ALTER TABLE note ADD CONSTRAINT c CHECK (id > 0)`:          `ALTER TABLE note DROP CONSTRAINT c`,
		`CREATE INDEX i ON note (body)`:                             `DROP INDEX i`,
		`CREATE DOMAIN d AS int CHECK (VALUE > 0)`:                  `DROP DOMAIN d`,
		`COMMENT ON COLUMN note.body IS 'text'`:                     `COMMENT ON COLUMN note.body IS NULL`,
	} {
		owner.Run(t, change)
		if db.Schema(t) == before {
			t.Errorf("not seen: %s", change)
		}
		owner.Run(t, undo)
		if after := db.Schema(t); after != before {
			t.Fatalf("after %s:\n%s\nwant:\n%s", undo, after, before)
		}
	}
}
