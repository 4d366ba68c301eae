package harness_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// outcome stands in for a test, to show that the assertions can fail.
type outcome struct {
	testing.TB
	failure, skip string
}

func (o *outcome) Fatal(args ...any) { o.Fatalf("%s", fmt.Sprint(args...)) }
func (o *outcome) Skip(args ...any)  { o.Skipf("%s", fmt.Sprint(args...)) }
func (o *outcome) Skipped() bool     { return o.skip != "" }

func (o *outcome) Fatalf(format string, args ...any) {
	o.failure = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func (o *outcome) Skipf(format string, args ...any) {
	o.skip = fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func outcomeOf(t *testing.T, test func(t testing.TB)) *outcome {
	result, done := &outcome{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		test(result)
	}()
	<-done
	return result
}

func TestOwnerAndLoginsAreOrdinary(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	owner, readers := db.Owner(t), db.UniqueName("readers")
	const powers = `SELECT concat_ws(' ', rolsuper, rolbypassrls, rolcreatedb, rolcreaterole) FROM pg_roles WHERE rolname = session_user`
	owner.Want(t, "f f f t", powers)
	owner.Run(t, `CREATE TABLE note (id int); CREATE ROLE `+readers+`; GRANT SELECT ON note TO `+readers)

	reader := db.Login(t, "Réad er", readers)
	reader.Want(t, "f f f f", powers)
	reader.Again(t).Want(t, reader.Name, `SELECT session_user`)
	reader.Want(t, "0", `SELECT count(*) FROM note`)
	db.Login(t, "Réad er").Refused(t, "42501", `SELECT * FROM note`)
	db.Login(t, "deputy", db.OwnerName).Run(t, `DROP TABLE note`)
	db.Superuser(t).Want(t, "on", `SHOW is_superuser`)
}

func TestValuesOfAnyTypeComeAsText(t *testing.T) {
	t.Parallel()
	conn := harness.NewDB(t).Owner(t)
	conn.Want(t, "true,false,NULL", `VALUES (true), (false), (NULL)`)
	conn.Want(t, "{1,2}", `SELECT $1::int[], 'ignored'`, []int{1, 2})
	conn.Want(t, "1.50", `SELECT 1.50`)
	conn.Want(t, "", `SELECT 1 WHERE false`)
	if got := conn.Run(t, `CREATE TABLE n AS SELECT generate_series(1, 3)`); got != 3 {
		t.Errorf("got %d rows affected, want 3", got)
	}
	conn.Run(t, `DO $$ BEGIN RAISE WARNING 'mind'; END $$`)
	if got := conn.Notices(); len(got) != 1 || got[0] != "mind" {
		t.Errorf("got notices %q", got)
	}
}

func TestAssertionsFail(t *testing.T) {
	t.Parallel()
	conn := harness.NewDB(t).Owner(t)
	for want, test := range map[string]func(t testing.TB){
		`got "1", want "2"`:        func(t testing.TB) { conn.Want(t, "2", `SELECT 1`) },
		"division by zero":         func(t testing.TB) { conn.Want(t, "", `SELECT 1/0`) },
		"got 2 rows":               func(t testing.TB) { conn.Text(t, `VALUES (1), (2)`) },
		"HINT: mend it":            func(t testing.TB) { conn.Run(t, `DO $$ BEGIN RAISE 'no' USING HINT = 'mend it'; END $$`) },
		"succeeded":                func(t testing.TB) { conn.Refused(t, "42501", `SELECT 1`) },
		"want SQLSTATE 42501, got": func(t testing.TB) { conn.Refused(t, "42501", `SELECT 1/0`) },
		"without waiting":          func(t testing.TB) { conn.Start(t, `SELECT 1`).WaitBlocked(t) },
	} {
		if got := outcomeOf(t, test).failure; !strings.Contains(got, want) {
			t.Errorf("got failure %q, want %q in it", got, want)
		}
	}
}

func TestTemplateIsBuiltOnceAndClonesStayApart(t *testing.T) {
	t.Parallel()
	var builds atomic.Int32
	var login string
	template := harness.NewTemplate(func(t testing.TB, db *harness.DB) {
		builds.Add(1)
		login = db.Login(t, "ann").Name
		db.Owner(t).Run(t, `CREATE TABLE note (id int); GRANT ALL ON note TO `+login)
	}).Extend(func(t testing.TB, db *harness.DB) {
		db.Owner(t).Run(t, `INSERT INTO note VALUES (0)`)
	})
	for i := range 3 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			db := template.Clone(t)
			ann := db.Connect(t, login)
			ann.Run(t, `INSERT INTO note VALUES ($1)`, i)
			ann.Want(t, fmt.Sprint("0,", i), `SELECT id FROM note ORDER BY id`)
			if got := builds.Load(); got != 1 {
				t.Errorf("built %d times", got)
			}
		})
	}
}

func TestBrokenTemplateFailsEveryTest(t *testing.T) {
	t.Parallel()
	template := harness.NewTemplate(func(t testing.TB, db *harness.DB) { db.Owner(t).Run(t, `SELECT 1/0`) })
	for _, want := range []string{"division by zero", "could not be built"} {
		if got := outcomeOf(t, func(t testing.TB) { template.Clone(t) }).failure; !strings.Contains(got, want) {
			t.Errorf("got failure %q, want %q in it", got, want)
		}
	}
}

func TestWaitBlockedOrdersARace(t *testing.T) {
	t.Parallel()
	first := harness.NewDB(t).Owner(t)
	first.Run(t, `CREATE TABLE seat (id int PRIMARY KEY)`)
	first.Run(t, `BEGIN; INSERT INTO seat VALUES (1)`)
	insert := first.Again(t).Start(t, `INSERT INTO seat VALUES (1)`)
	insert.WaitBlocked(t)
	first.Run(t, `COMMIT`)
	if err := insert.Wait(t); harness.SQLState(err) != "23505" {
		t.Errorf("got %v, want a unique violation", err)
	}
}

func TestOwnServerHasAStandby(t *testing.T) {
	t.Parallel()
	server := harness.NewServer(t, throwaway.Options{})
	db := server.NewDB(t)
	standby := server.NewStandby(t)
	writer := db.Owner(t)
	writer.Run(t, `CREATE TABLE note AS SELECT 7 AS id`)

	reader := writer.Via(t, standby.Addr())
	harness.Eventually(t, "the table reaches the standby", func() bool {
		return reader.Text(t, `SELECT count(*) FROM pg_tables WHERE tablename = 'note'`) == "1"
	})
	reader.Want(t, "7", `SELECT id FROM note`)
	reader.Refused(t, "25006", `DELETE FROM note`)
}

func TestMissingToolSkipsButFailsInCI(t *testing.T) {
	harness.Slow(t, "needs the helpers that -short skips")
	need := func(t testing.TB) { harness.NeedTool(t, "no-such-tool") }
	t.Setenv("CI", "")
	if got := outcomeOf(t, need); !strings.Contains(got.skip, "no-such-tool is not installed") {
		t.Errorf("outside CI: %+v", got)
	}
	t.Setenv("CI", "true")
	if got := outcomeOf(t, need); !strings.Contains(got.failure, "no-such-tool is not installed") {
		t.Errorf("in CI: %+v", got)
	}
	t.Setenv("PGCHARTER_SHARED", t.TempDir())
	if got := outcomeOf(t, func(t testing.TB) { harness.Shared(t, "data/absent") }); !strings.Contains(got.skip, "data/absent") {
		t.Errorf("outside data in CI: %+v", got)
	}
}
