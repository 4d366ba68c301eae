package invariants

import (
	"fmt"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Each table has one gate at most, and none allows deletes unless by request: a move needs only the right to update.
func TestAC11_ANewKeyTouchesEachGateAndAMoveNeedsNoOtherRight(t *testing.T) {
	t.Parallel()
	const lifecycle = "lifecycle: {column: status, draft: [draft], transitions: [%s]}"
	tables := []struct {
		name, entry string
		gated       bool
	}{
		{"no_gate", "", false},
		{"column_gate", "approval: {columns: {note: {rule: low, on_insert: false}}}", true},
		{"insert_gate", "approval: {insert: low}", true},
		{"update_gate", "approval: {update: low}", true},
		{"delete_gate", "approval: {delete: low}", true},
		{"gate_that_holds", "approval: {insert: {rule: low, when: note = 'old'}}", true},
		{"gate_for_other_rows", "approval: {insert: {rule: low, when: note <> 'old'}}", false},
		{"gate_on_the_way", fmt.Sprintf(lifecycle, "{from: draft, to: seen, approval: low}, {from: seen, to: open}"), true},
		{"gate_on_the_way_back", fmt.Sprintf(lifecycle, "{from: draft, to: open}, {from: open, to: seen}, {from: seen, to: draft, approval: low}"), true},
		{"way_round_the_gate", fmt.Sprintf(lifecycle, "{from: draft, to: open, approval: low}, {from: draft, to: seen}, {from: seen, to: open}"), false},
		{"gate_further_on", fmt.Sprintf(lifecycle, "{from: draft, to: open}, {from: open, to: seen, approval: low}"), false},
	}
	db := project.Kit.Clone(t)
	role := db.UniqueName("mover")
	schema, entries, rights := "", "", ""
	for _, table := range tables {
		schema += fmt.Sprintf(`
			CREATE TABLE %[1]s (id int, part int, status text, note text, PRIMARY KEY (id, part)) PARTITION BY LIST (part);
			CREATE TABLE %[1]s_1 PARTITION OF %[1]s FOR VALUES IN (1);
			CREATE TABLE %[1]s_2 PARTITION OF %[1]s DEFAULT;
			INSERT INTO %[1]s VALUES (1, 1, 'open', 'old');`, table.name)
		entries += fmt.Sprintf("  %s: {%s}\n", table.name, table.entry)
		rights += fmt.Sprintf("      %s: [read, update]\n", table.name)
	}
	project.New(t, db, schema, fmt.Sprintf("preset: org\ntables:\n%sservices:\n  %s:\n    tables:\n%s", entries, role, rights)).Apply(t)
	writers := []*harness.Conn{db.Owner(t), db.Login(t, "service", role), project.Human(t, db, "lee", "super_admin platform")}

	for _, table := range tables {
		t.Run(table.name, func(t *testing.T) {
			for set, want := range map[string]string{"id = 2": "(2,1,open,old)", "part = 2": "(1,2,open,old)"} {
				for _, form := range []string{`UPDATE %s SET %s`, `MERGE INTO %s USING (VALUES (1)) s ON true WHEN MATCHED THEN UPDATE SET %s`} {
					for _, writer := range writers {
						sql := fmt.Sprintf(form, table.name, set)
						if table.gated {
							writer.Refused(t, writeGated, sql)
							continue
						}
						writer.Run(t, sql)
						writers[0].Want(t, want, `SELECT t FROM `+table.name+` t`)
						writer.Run(t, `UPDATE `+table.name+` SET id = 1, part = 1`)
					}
				}
			}
		})
	}
}
