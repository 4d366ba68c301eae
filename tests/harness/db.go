package harness

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// DB is one test's database.
type DB struct {
	Name string
	// OwnerName is the login that owns it: no superuser, but it has CREATEROLE. It owns every
	// database of the server, so do not alter it.
	OwnerName string

	cluster    *cluster
	isTemplate bool
	mutex      sync.Mutex
	conns      []*Conn
	spares     spares // of the owner
}

// NewDB makes an empty database on the shared server, and drops it when the test ends.
func NewDB(t testing.TB) *DB {
	t.Helper()
	return sharedCluster(t).createDB(t, "template0").dropWithTest(t)
}

func (c *cluster) createDB(t testing.TB, template string) *DB {
	t.Helper()
	db := &DB{Name: c.uniqueName(t.Name()), OwnerName: c.owner, cluster: c}
	// By default every page would go through shared buffers and the log, which costs three times as much.
	must(t, c.exec(t.Context(), fmt.Sprintf("CREATE DATABASE %s OWNER %s TEMPLATE %s STRATEGY FILE_COPY", db.Name, c.owner, template)))
	return db
}

func (db *DB) dropWithTest(t testing.TB) *DB {
	t.Cleanup(func() { must(t, db.cluster.dropDatabase(db.Name)) })
	return db
}

// OwnerURL connects to the database as its owner.
func (db *DB) OwnerURL() string { return db.cluster.urlOf(db.Name, db.OwnerName) }

// SuperuserURL connects to the database as a superuser.
func (db *DB) SuperuserURL() string { return db.cluster.urlOf(db.Name, "") }

// Owner opens a new connection as the database's owner.
func (db *DB) Owner(t testing.TB) *Conn {
	t.Helper()
	return db.open(t, db.OwnerURL())
}

// AsOwner lends a connection as the database's owner, which is much cheaper than a new one. It is for
// set-up that leaves the session as it was, and that does not need the database's latest ALTER DATABASE settings.
func (db *DB) AsOwner(t testing.TB, use func(owner *Conn)) {
	t.Helper()
	t.Cleanup(db.spares.close)
	must(t, db.spares.lend(t.Context(), db.OwnerURL(), func(conn *pgx.Conn) error {
		use(&Conn{Conn: conn, Name: db.OwnerName, URL: db.OwnerURL(), db: db})
		return nil
	}))
}

// Superuser opens a new connection as a superuser.
func (db *DB) Superuser(t testing.TB) *Conn {
	t.Helper()
	return db.open(t, db.SuperuserURL())
}

// Login makes an ordinary login, puts it in the given roles and connects as it. Its name holds the
// label, is unique on the server and needs no quotes.
//
// The owner makes and grants it, as a DBA would. A superuser grants the roles that the owner cannot.
func (db *DB) Login(t testing.TB, label string, memberOf ...string) *Conn {
	t.Helper()
	ctx, name := t.Context(), db.cluster.uniqueName(label)
	create := func(creator *pgx.Conn) error { return db.cluster.createMember(ctx, creator, name, memberOf) }
	if slices.Contains(memberOf, db.OwnerName) { // from Postgres 16 on, a creator is a member of what it creates
		must(t, db.cluster.asSuperuser(ctx, create))
	} else {
		db.AsOwner(t, func(owner *Conn) { must(t, create(owner.Conn)) })
	}
	return db.Connect(t, name)
}

func (c *cluster) createMember(ctx context.Context, creator *pgx.Conn, name string, memberOf []string) error {
	if _, err := creator.Exec(ctx, c.createLogin(name)); err != nil {
		return err
	}
	for _, role := range memberOf {
		grant := "GRANT " + sqltext.Ident(role) + " TO " + name
		_, err := creator.Exec(ctx, grant)
		if SQLState(err) == "42704" && role == "charter_user" { // no test has installed the kit yet
			_, _ = creator.Exec(ctx, "CREATE ROLE charter_user NOLOGIN") // one may be doing so now
			_, err = creator.Exec(ctx, grant)
		}
		if SQLState(err) == "42501" {
			err = c.exec(ctx, grant)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Connect opens a connection as a login that Login made earlier: in a template, or for another database.
func (db *DB) Connect(t testing.TB, login string) *Conn {
	t.Helper()
	return db.open(t, db.cluster.urlOf(db.Name, login))
}

// UniqueName returns a name that nothing else on the server has and that needs no quotes. Roles are
// cluster-wide, so a test that makes one should name it this way.
func (db *DB) UniqueName(label string) string { return db.cluster.uniqueName(label) }

func (db *DB) disconnectAll() {
	db.spares.close()
	db.mutex.Lock()
	defer db.mutex.Unlock()
	for _, conn := range db.conns {
		conn.disconnect()
	}
}
