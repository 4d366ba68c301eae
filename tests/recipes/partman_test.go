package recipes

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const visitCharter = `
preset: org
tables:
  public.visit:
    scopes: {department: dept_id}
    lifecycle: {column: status, draft: [open], frozen: [billed], transitions: [{from: open, to: billed}]}
    approval: {delete: low}
`

// The statements are those of docs/maintenance.md.
func TestPartmanMovesRowsOutOfTheDefaultPartition(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	root, owner := db.Superuser(t), db.Owner(t)
	if root.Text(t, `SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_partman'`) == "0" {
		harness.Missing(t, "the server has no pg_partman extension")
	}
	root.Run(t, `CREATE SCHEMA partman; CREATE EXTENSION pg_partman SCHEMA partman;
		GRANT ALL ON SCHEMA partman TO `+db.OwnerName+`; GRANT ALL ON ALL TABLES IN SCHEMA partman TO `+db.OwnerName)
	p := project.New(t, db, `
		CREATE TABLE visit (id int, day date, dept_id int, status text NOT NULL DEFAULT 'open', PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
		SELECT partman.create_parent('public.visit', 'day', 'native', 'monthly', p_premake => 1);
		INSERT INTO visit VALUES (1, '2020-03-01', 1, 'billed'), (2, '2020-03-02', 2, 'open'), (3, '2020-04-01', 1, 'open'), (4, now(), 1, 'open')`,
		visitCharter).Apply(t)
	lee := project.Human(t, db, "lee", "department_lead department 1")

	owner.Run(t, `UPDATE partman.part_config SET premake = 3; SELECT partman.run_maintenance('public.visit'), charter.close_partitions('public.visit')`)
	owner.Want(t, "6", `SELECT count(*) FROM pg_inherits WHERE inhparent = 'visit'::regclass`)
	if err := owner.Refused(t, "42501", `SELECT partman.partition_data_time('public.visit')`); !strings.Contains(err.Message, "charter.begin_maintenance") {
		t.Errorf("the error does not name the way on: %s", err.Message)
	}

	_, partitions, _ := strings.Cut(readPage(t, "maintenance.md"), "\n## Partitions\n")
	owner.Run(t, fencedBlock.FindStringSubmatch(partitions)[1])
	owner.Want(t, "visit_p2020_03 billed,visit_p2020_03 open,visit_p2020_04 open", `SELECT tableoid::regclass || ' ' || status FROM visit WHERE id < 4 ORDER BY id`)
	owner.Want(t, `[{"table": "public.visit", "deleted": 3, "inserted": 3}]`, `SELECT tables FROM charter.fallbacks`)
	lee.Want(t, "1,3,4", `SELECT id FROM visit ORDER BY id`)
	lee.Refused(t, string(pgcharter.ErrFrozen), `UPDATE visit SET day = day + 1 WHERE id = 1`)
	owner.Refused(t, "42501", `TRUNCATE visit_p2020_03`)
	output(t, harness.Command(t), "verify", "-f", p.CharterFile(), "--db", owner.URL)

	// Retention detaches the old months.
	owner.Run(t, `UPDATE partman.part_config SET retention = '1 year'; SELECT partman.run_maintenance('public.visit')`)
	lee.Want(t, "4", `SELECT id FROM visit`)
	owner.Run(t, `UPDATE visit_p2020_03 SET status = 'archived'; TRUNCATE visit_p2020_04`)
	output(t, harness.Command(t), "verify", "-f", p.CharterFile(), "--db", owner.URL)
}
