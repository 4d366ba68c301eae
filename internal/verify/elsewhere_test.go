package verify_test

import (
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Turkish has two letters i, so there lower('INSERT') is not 'insert'.
func TestATurkishDatabaseIsJudgedAndGuardedAlike(t *testing.T) {
	t.Parallel()
	db, root := harness.NewDB(t), harness.NewDB(t).Superuser(t)
	if root.Text(t, `SELECT count(*) FROM pg_collation WHERE collprovider = 'i'`) == "0" {
		t.Skip("this server was built without ICU")
	}
	root.Run(t, `DROP DATABASE `+db.Name)
	root.Run(t, `CREATE DATABASE `+db.Name+` OWNER `+db.OwnerName+` TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'tr-TR'`)
	s := newShop(t, db)
	db.Owner(t).Want(t, "ı", `SELECT lower('I')`)
	wantClean(t, s.Project, db.OwnerURL())

	bob := project.Human(t, db, "bob", "clerk platform")
	bob.Run(t, `INSERT INTO invoice (author) VALUES ('bob')`)
	bob.Refused(t, string(pgcharter.ErrNotADraft), `INSERT INTO invoice (author, status) VALUES ('bob', 'sent')`)
	bob.Refused(t, string(pgcharter.ErrApprovalRequired), `INSERT INTO invoice (author, amount, iban) VALUES ('bob', 500, 'X')`)

	root.Run(t, `ALTER ROLE `+bob.Name+` SET session_replication_role = 'REPLICA'`)
	wantFinding(t, s.Project, "session_replication_role")
}

// Logical replication needs a key on each table, and copies no sequence.
func TestACutOverThatLeftTheSequencesBehindIsFoundAndMended(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY)`, "tables: {note: {}}")
	owner := p.DB.Owner(t)
	owner.Want(t, "", `SELECT relname::text FROM pg_class c WHERE relnamespace = 'charter'::regnamespace AND relkind IN ('r', 'p')
	                   AND NOT EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype = 'p')`)
	const emergency = `SELECT charter.break_glass('to fill some tables')`
	owner.Run(t, emergency)
	owner.Run(t, `SELECT setval(oid, 1, false) FROM pg_class WHERE relnamespace = 'charter'::regnamespace AND relkind = 'S' AND relname LIKE '%_seq'`)

	report := wantFinding(t, p, "sequence charter.approval_requests_request_id_seq is behind its table, which has number 1")
	wantFinding(t, p, "charter.registry_changelog_entry_id_seq is behind")
	for _, finding := range report.Findings {
		owner.Run(t, finding.SQL)
	}
	wantClean(t, p, p.DB.OwnerURL())
	owner.Want(t, "APR-002", emergency)
}
