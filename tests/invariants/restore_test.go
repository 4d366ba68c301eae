package invariants

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// dumpingBinaries is the folder of an installation with pg_dump. Where the server under test has
// none, that is an older one of Debian's, and the restore is also a move to a newer Postgres.
func dumpingBinaries(t *testing.T) string {
	candidates, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_dump")
	if tested, err := throwaway.FindInstalled(t.Context()); err == nil {
		own, _ := filepath.Glob(tested.Path("pg_dump"))
		candidates = append(own, candidates...)
	}
	if len(candidates) == 0 {
		harness.Missing(t, "no Postgres with pg_dump is installed")
	}
	return filepath.Dir(candidates[0])
}

// kitContents is every row and sequence value of the kit.
func kitContents(t *testing.T, db *harness.DB) string {
	admin := db.Owner(t)
	contents := admin.Texts(t, `SELECT (sequencename, last_value)::text FROM pg_sequences WHERE schemaname = 'charter' ORDER BY 1`)
	for _, table := range admin.Texts(t, kitTables) {
		contents = append(contents, admin.Texts(t, `SELECT tableoid::regclass || to_jsonb(r)::text FROM `+table+` r ORDER BY 1`)...)
	}
	return strings.Join(contents, "\n")
}

// The new cluster has its superuser, and from Postgres 16 on a grantor needs an option that 15 never gave it.
var notForANewCluster = regexp.MustCompile(`(?m)^CREATE ROLE postgres;$| GRANTED BY \w+|^\\.*$`)

// A restore parses each view again, after which Postgres prints other parentheses and names its constants.
var reparsed = regexp.MustCompile(`[()]| AS (text|int4|bool)\b`)

func TestMG4_ARestoreIntoANewClusterKeepsEverything(t *testing.T) {
	forBothInstalls(t, func(t *testing.T, source string, prepare func(string) throwaway.Options) {
		bin := dumpingBinaries(t)
		tool := func(t *testing.T, name string, args ...string) string {
			t.Helper()
			return runProgram(t, filepath.Join(bin, name), args...)
		}
		old := harness.NewServer(t, prepare(bin))
		b := newBusy(t, old, source)
		schema, contents, head := b.db.Schema(t), kitContents(t, b.db), verifyLog(t, b.admin, nil).Head

		archive, script := filepath.Join(t.TempDir(), "archive"), filepath.Join(t.TempDir(), "script.sql")
		if said := tool(t, "pg_dump", "--format=custom", "--file", archive, b.db.OwnerURL()) + tool(t, "pg_dump", "--file", script, b.db.OwnerURL()); said != "" {
			t.Errorf("pg_dump said:\n%s", said)
		}

		server := harness.NewServer(t, prepare(""))
		root, restored := server.NewDB(t).Superuser(t), b.db.Via(server.Addr())
		root.Run(t, notForANewCluster.ReplaceAllString(tool(t, "pg_dumpall", "--roles-only", "--dbname", old.URL()), ""))

		for name, command := range map[string][]string{
			"pg_restore":              {"pg_restore", "--exit-on-error", "--dbname", restored.SuperuserURL(), archive},
			"pg_restore -j":           {"pg_restore", "--exit-on-error", "--jobs=4", "--dbname", restored.SuperuserURL(), archive},
			"pg_restore as the owner": {"pg_restore", "--single-transaction", "--dbname", restored.OwnerURL(), archive},
			"psql":                    {"psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file", script, restored.SuperuserURL()},
		} {
			t.Run(name, func(t *testing.T) {
				root.Run(t, `DROP DATABASE IF EXISTS `+restored.Name+` WITH (FORCE)`)
				root.Run(t, `CREATE DATABASE `+restored.Name+` OWNER `+restored.OwnerName)
				tool(t, command[0], command[1:]...)

				wantSameState(t, "the rows", contents, kitContents(t, restored))
				if old.Binaries().Major == server.Binaries().Major { // each version prints definitions its own way
					wantSameState(t, "the objects", reparsed.ReplaceAllString(withoutExtension(schema), ""),
						reparsed.ReplaceAllString(withoutExtension(restored.Schema(t)), ""))
				}
				b.wantReads(t, restored)
				b.wantWorkToGoOn(t, restored)
				if report := verifyLog(t, restored.Owner(t), head); !report.Intact || report.Head.String() == head.String() {
					t.Errorf("the log did not grow from its old head: %+v", report)
				}
			})
		}
	})
}

func (b *busy) wantWorkToGoOn(t *testing.T, db *harness.DB) {
	t.Helper()
	admin, lee, consumer := db.Owner(t), db.Connect(t, b.lee), db.Connect(t, b.consumer)
	admin.Refused(t, isSealed, `SELECT charter.grant_role('lee', 'president', 'platform')`)
	lee.Refused(t, needsApproval, `UPDATE ticket SET title = 'mine' WHERE id = 1`)
	lee.Want(t, "applied", castApprove, b.pendingChange)
	lee.Want(t, "agreed", `SELECT title FROM ticket WHERE id = 1`)

	consumer.Want(t, "request.proposed,request.commented,request.proposed,request.voted,request.approved,request.applied", `SELECT event_code FROM charter.take_events('mailer')`)
	admin.Run(t, `SELECT charter.sweep()`)
	admin.Want(t, "NULL", `SELECT outcome FROM charter.exception_register`)
}
