package examples

import (
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var tac = migrated("tac").Extend(func(t testing.TB, db *harness.DB) {
	db.Owner(t).Run(t, `
		INSERT INTO tac_logical_unit (id, canonical_address) VALUES (`+first+`, 'doc/1');
		INSERT INTO tac_unit_version (id, logical_unit_id) VALUES (`+first+`, `+first+`);
		INSERT INTO tac_publication (id, name) VALUES (`+first+`, 'Guide');
		INSERT INTO tac_change_set (id, name) VALUES (`+first+`, 'Edits')`)
})

const (
	first      = `'00000000-0000-0000-0000-000000000001'`
	everything = "create read update delete"
)

// tacTables says what tac-agent may do; tac-admin may do everything. The values make a new row, which the first of them finds.
var tacTables = []struct{ name, agent, columns, values string }{
	{"tac_logical_unit", "create read update", "canonical_address", `'doc/2'`},
	{"tac_unit_version", "create read update", "version_number, logical_unit_id", `2, ` + first},
	{"tac_publication", "create read update", "name", `'new'`},
	{"tac_change_set", "create read update", "name", `'new'`},
	{"tac_publication_member", everything, "publication_id, unit_version_id", first + `, ` + first},
	{"tac_change_set_member", everything, "change_set_id, unit_version_id", first + `, ` + first},
	{"tac_lu_lifecycle_vocab", "read", "code", `'new'`},
	{"tac_uv_lifecycle_vocab", "read", "code", `'new'`},
	{"tac_review_state_vocab", "read", "code", `'new'`},
	{"tac_pub_lifecycle_vocab", "read", "code", `'new'`},
	{"tac_cs_lifecycle_vocab", "read", "code", `'new'`},
	{"tac_section_type_vocab", "read", "code", `'new'`},
	{"tac_publication_type_vocab", "read", "code", `'new'`},
	{"tac_birth_gate_config", "read", "section_type", `'heading'`},
}

func TestOB4_TacServicesCanDoExactlyTheirMatrix(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"tac-agent", "tac-admin"} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			db := tac.Clone(t)
			owner, service := db.Owner(t), db.Login(t, "service", role)
			for _, table := range tacTables {
				may := strings.Fields(map[string]string{"tac-agent": table.agent, "tac-admin": everything}[role])
				column, _, _ := strings.Cut(table.columns, ",")
				value, _, _ := strings.Cut(table.values, ",")
				row := table.name + " WHERE " + column + " = " + value
				insert := "INSERT INTO " + table.name + " (" + table.columns + ") VALUES (" + table.values + ")"

				for _, cell := range [][2]string{
					{"create", insert},
					{"read", "SELECT FROM " + row},
					{"update", "UPDATE " + strings.Replace(row, " WHERE ", " SET "+column+" = "+value+" WHERE ", 1)},
					{"delete", "DELETE FROM " + row},
				} {
					if !slices.Contains(may, cell[0]) {
						service.Refused(t, denied, cell[1])
						if cell[0] == "create" {
							owner.Run(t, insert)
						}
					} else if n := service.Run(t, cell[1]); n != 1 {
						t.Errorf("%s reached %d rows, want 1", cell[1], n)
					}
				}
				owner.Want(t, map[bool]string{true: "0", false: "1"}[slices.Contains(may, "delete")], "SELECT count(*) FROM "+row)
				service.Refused(t, denied, "TRUNCATE "+table.name)
			}
		})
	}
}

func TestTacHasTheMatrixOfItsRequirements(t *testing.T) {
	t.Parallel()
	rows := requirements(t, "data/tac_access.csv")
	if len(rows) != len(tacTables) {
		t.Fatalf("got %d tables, want %d", len(tacTables), len(rows))
	}
	for i, row := range rows {
		if table := tacTables[i]; table.name != row[0] || table.agent != row[2] || row[3] != everything {
			t.Errorf("got %v, want %q", table, row)
		}
	}
}

func TestEnactedRowsAndTheirMembersAreFrozenForServices(t *testing.T) {
	t.Parallel()
	const frozen, notADraft = "CH302", "CH300"
	db := tac.Clone(t)
	agent, admin := db.Login(t, "agent", "tac-agent"), db.Login(t, "admin", "tac-admin")
	for _, thing := range []string{"publication", "change_set"} {
		table := "tac_" + thing
		addMember := "INSERT INTO " + table + "_member (" + thing + "_id, unit_version_id) VALUES (" + first + ", " + first + ")"
		agent.Refused(t, notADraft, "INSERT INTO "+table+" (name, lifecycle_status) VALUES ('x', 'enacted')")
		agent.Run(t, addMember)
		agent.Run(t, "UPDATE "+table+" SET lifecycle_status = 'enacted'")

		for _, sql := range []string{
			"UPDATE " + table + " SET name = 'other'", addMember,
			"UPDATE " + table + "_member SET description = 'x'", "DELETE FROM " + table + "_member",
		} {
			agent.Refused(t, frozen, sql)
			admin.Refused(t, frozen, sql)
		}
		admin.Want(t, "1", "SELECT count(*) FROM "+table+"_member")
	}
}

func TestBirthGateFollowsItsConfiguration(t *testing.T) {
	t.Parallel()
	db := tac.Clone(t)
	agent, admin := db.Login(t, "agent", "tac-agent"), db.Login(t, "admin", "tac-admin")
	const birth = `INSERT INTO tac_logical_unit (canonical_address, section_type) VALUES (gen_random_uuid(), $1)`

	agent.Run(t, birth, "heading")
	agent.Refused(t, needsApproval, birth, "article")
	admin.Refused(t, needsApproval, birth, "article")
	agent.Refused(t, needsApproval, `UPDATE tac_logical_unit SET section_type = 'article'`)

	code := project.Human(t, db, "ann", "editor platform").Text(t,
		`SELECT charter.propose_change('public.tac_logical_unit', 'insert', NULL, '{"canonical_address": "law/1", "section_type": "article"}', 'new')`)
	project.Human(t, db, "bob", "editor platform").Want(t, "applied", approve, code)
	agent.Want(t, "law/1", `SELECT canonical_address FROM tac_logical_unit WHERE section_type = 'article'`)

	admin.Run(t, `UPDATE tac_birth_gate_config SET needs_approval = false; INSERT INTO tac_birth_gate_config VALUES ('heading')`)
	agent.Run(t, birth, "article")
	agent.Refused(t, needsApproval, birth, "heading")
}
