package examples

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var cutter = migrated("cutter")

// cutterRedacted lists every table with its redacted columns. The other 145 columns are visible.
var cutterRedacted = map[string][]string{
	"canonical_address_alias":     nil,
	"cut_change_set":              {"rollback_key", "idempotency_key", "payload_summary"},
	"cut_change_set_affected_row": {"before_state_snapshot", "after_state_snapshot"},
	"decision_backlog_dependency": nil,
	"decision_backlog_entry":      {"payload"},
	"decision_backlog_history":    {"change_diff"},
	"decision_backlog_sweep_log":  {"findings"},
	"dot_pair_signature":          {"payload_hash", "payload_envelope", "signature_payload"},
	"manifest_envelope":           nil,
	"manifest_unit_block":         {"source_span", "payload_summary", "candidate_edges", "report_summary"},
	"review_decision":             {"findings", "reviewer_identity", "reviewer_independence_evidence"},
	"verify_result":               {"findings"},
}

// cutterCells gives "table,column,exposure" for each column that the schema has.
func cutterCells(t *testing.T, db *harness.DB) []string {
	cells := db.Owner(t).Texts(t, `
		SELECT c.relname || ',' || a.attname FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0
		WHERE c.relnamespace = 'cutter_governance'::regnamespace AND c.relkind = 'r'`)
	for i, cell := range cells {
		if table, column, _ := strings.Cut(cell, ","); slices.Contains(cutterRedacted[table], column) {
			cells[i] += ",redacted"
		} else {
			cells[i] += ",visible"
		}
	}
	return cells
}

func TestOB1_CutterObserverSeesEachVisibleColumnAndNoRedactedOne(t *testing.T) {
	t.Parallel()
	db := cutter.Clone(t)
	db.Owner(t).Run(t, `SET search_path = cutter_governance;
		INSERT INTO decision_backlog_entry DEFAULT VALUES;
		INSERT INTO decision_backlog_dependency (from_entry_id, to_entry_id) SELECT entry_id, entry_id FROM decision_backlog_entry;
		INSERT INTO decision_backlog_history (entry_id) SELECT entry_id FROM decision_backlog_entry;
		INSERT INTO decision_backlog_sweep_log DEFAULT VALUES;
		INSERT INTO manifest_envelope DEFAULT VALUES;
		INSERT INTO manifest_unit_block (envelope_id, unit_local_id) SELECT envelope_id, 'u1' FROM manifest_envelope;
		INSERT INTO review_decision (manifest_id) SELECT envelope_id FROM manifest_envelope;
		INSERT INTO dot_pair_signature DEFAULT VALUES;
		INSERT INTO cut_change_set (manifest_id) SELECT envelope_id FROM manifest_envelope;
		INSERT INTO cut_change_set_affected_row (change_set_id) SELECT change_set_id FROM cut_change_set;
		INSERT INTO verify_result (change_set_id, manifest_id) SELECT change_set_id, manifest_id FROM cut_change_set;
		INSERT INTO canonical_address_alias DEFAULT VALUES`)
	owner, observer, full := db.Owner(t), db.Login(t, "auditor", "cutter_ro"), db.Login(t, "full", "cutter_ro_full")

	count := map[string]int{}
	for _, cell := range cutterCells(t, db) {
		parts := strings.Split(cell, ",")
		table, exposure := parts[0], parts[2]
		from := func(relation string) string {
			return fmt.Sprintf(`SELECT %s FROM cutter_governance.%s`, parts[1], relation)
		}
		value := owner.Text(t, from(table))

		count[exposure]++
		if exposure == "visible" {
			observer.Want(t, value, from("v_"+table+"_observe"))
		} else {
			observer.Refused(t, "42703", from("v_"+table+"_observe"))
		}
		observer.Refused(t, denied, from(table))
		observer.Refused(t, denied, from("v_"+table+"_full"))
		full.Want(t, value, from("v_"+table+"_full"))
	}
	if count["visible"] != 145 || count["redacted"] != 19 {
		t.Errorf("got %v, want 145 visible and 19 redacted", count)
	}
}

func TestCutterHasTheColumnsOfItsRequirements(t *testing.T) {
	t.Parallel()
	var want []string
	for _, row := range requirements(t, "data/cutter_columns.csv") {
		want = append(want, strings.Join(row, ","))
	}
	got := cutterCells(t, cutter.Clone(t))
	if slices.Sort(want); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func requirements(t *testing.T, name string) [][]string {
	text, err := os.ReadFile(harness.Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func TestProductionVerdictTakesTwoSignatures(t *testing.T) {
	t.Parallel()
	db := cutter.Clone(t)
	manifest := db.Owner(t).Text(t, `INSERT INTO cutter_governance.manifest_envelope DEFAULT VALUES RETURNING envelope_id`)
	ann := project.Human(t, db, "ann", "reviewer platform")
	ann.Run(t, `SET search_path = cutter_governance`)
	const insert = `INSERT INTO review_decision (manifest_id, governance_event_kind, verdict) VALUES ($1, $2, $3) RETURNING review_decision_id`

	rehearsal := ann.Text(t, insert, manifest, "rehearsal", "pass")
	ann.Refused(t, needsApproval, `UPDATE review_decision SET governance_event_kind = 'production' WHERE review_decision_id = $1`, rehearsal)
	ann.Refused(t, needsApproval, insert, manifest, "production", "pass")
	decision := ann.Text(t, insert, manifest, "production", nil)
	ann.Refused(t, needsApproval, `UPDATE review_decision SET verdict = 'pass' WHERE review_decision_id = $1`, decision)

	code := ann.Text(t, `SELECT charter.propose_change('cutter_governance.review_decision', 'update',
		jsonb_build_object('review_decision_id', $1::text), '{"verdict": "pass"}', 'checked')`, decision)
	project.Human(t, db, "bob", "reviewer platform").Want(t, "pending", approve, code)
	project.Human(t, db, "cyd", "reviewer platform").Want(t, "applied", approve, code)
	ann.Want(t, "pass", `SELECT verdict FROM review_decision WHERE review_decision_id = $1`, decision)
}
