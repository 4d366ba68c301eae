package connect_test

import (
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func parseURL(t *testing.T, text string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// setPGVariables points the last fallback at db.
func setPGVariables(t *testing.T, db *harness.DB) {
	address := parseURL(t, db.OwnerURL())
	password, _ := address.User.Password()
	for name, value := range map[string]string{
		"DATABASE_URL": "", "PGHOST": address.Hostname(), "PGPORT": address.Port(),
		"PGUSER": db.OwnerName, "PGPASSWORD": password, "PGDATABASE": db.Name,
	} {
		t.Setenv(name, value)
	}
}

func TestURLThenDatabaseURLThenPGVariables(t *testing.T) {
	db := harness.NewDB(t)
	byFlag, byVariable := db.Login(t, "flag"), db.Login(t, "variable")
	wantLogin := func(target connect.Target, want string) {
		t.Helper()
		conn, err := target.Conn(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close(t.Context())
		if got := conn.PgConn().ParameterStatus("session_authorization"); got != want {
			t.Errorf("connected as %s, want %s", got, want)
		}
	}
	setPGVariables(t, db)
	wantLogin(connect.Target{}, db.OwnerName)
	t.Setenv("DATABASE_URL", byVariable.URL)
	wantLogin(connect.Target{}, byVariable.Name)
	wantLogin(connect.Target{URL: byFlag.URL}, byFlag.Name)
	wantLogin(connect.Target{URL: "application_name=ann@desk"}, db.OwnerName)
	wantLogin(connect.Target{URL: "postgres:///?application_name=ann@desk"}, db.OwnerName)
}

// wantFailure checks both ways to connect.
func wantFailure(t *testing.T, address, want string) {
	t.Helper()
	_, connErr := connect.Target{URL: address}.Conn(t.Context())
	_, dbErr := connect.Target{URL: address}.DB(t.Context(), nil)
	for _, err := range []error{connErr, dbErr} {
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, "\n") || strings.Contains(text, "hunter") {
			t.Errorf("%s: got %q, want one line with %q and no password", address, text, want)
		}
		if harness.SQLState(err) != "" {
			t.Errorf("%s: a failure to connect passes for a refusal", address)
		}
	}
}

func TestTurnedAwayWithOneClearLine(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	login := db.Login(t, "ann")

	wrongPassword := parseURL(t, login.URL)
	wrongPassword.User = url.UserPassword(login.Name, "hunter2")
	wantFailure(t, wrongPassword.String(), "the password is wrong")
	wrongPassword.User = url.User(login.Name)
	wantFailure(t, wrongPassword.String(), "the server wants a password")

	wantFailure(t, strings.Replace(login.URL, db.Name, db.Name+"x", 1), "there is no such database")
	db.Owner(t).Run(t, `REVOKE CONNECT ON DATABASE `+db.Name+` FROM PUBLIC`)
	wantFailure(t, login.URL, "lacks the CONNECT right")
}

// fakeServer is for what no supported Postgres does. It returns a URL with a password.
func fakeServer(t *testing.T, serve func(net.Conn)) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				serve(conn)
			}()
		}
	}()
	return fmt.Sprintf("postgres://ann:hunter2@%s/app?sslmode=disable", listener.Addr())
}

func TestUnreachableServer(t *testing.T) {
	t.Parallel()
	wantFailure(t, "postgres://ann:hunter2@/app?host="+url.QueryEscape(t.TempDir()), "check that Postgres runs there")
	wantFailure(t, fakeServer(t, func(net.Conn) {}), `cannot connect to database "app"`)
	silent := fakeServer(t, func(net.Conn) { <-t.Context().Done() })
	wantFailure(t, silent+"&connect_timeout=1", "no answer in 1s")
}

func TestOldServerIsRefused(t *testing.T) {
	t.Parallel()
	old := fakeServer(t, func(conn net.Conn) {
		backend := pgproto3.NewBackend(conn, conn)
		_, _ = backend.ReceiveStartupMessage()
		backend.Send(&pgproto3.AuthenticationOk{})
		backend.Send(&pgproto3.ParameterStatus{Name: "server_version", Value: "14.9 (Debian 14.9-1)"})
		backend.Send(&pgproto3.ReadyForQuery{TxStatus: 'I'})
		_ = backend.Flush()
		_, _ = backend.Receive()
	})
	wantFailure(t, old, "it runs Postgres 14; pgcharter needs 15 or newer")
}

func TestMalformedURLIsNeverQuoted(t *testing.T) {
	db := harness.NewDB(t)
	setPGVariables(t, db) // whatever a URL leaves out falls back on the test's server
	// A host in the query wins over one that is misread from the rest.
	host := "host=" + parseURL(t, db.OwnerURL()).Hostname()
	for _, address := range []string{
		"postgres://ann:x@hunter2@db.invalid/app?" + host,
		"postgres://ann:12/hunter2@db.invalid/app?" + host,
		"postgres://ann:x@hunter2?a=b@db.invalid/app&" + host,
		"postgres://ann:hunter2%zz@db.invalid/app?" + host,
		"postgres:/ann:hunter2@db.invalid/app?sslmode=disable",
		"mysql://ann:hunter2@db.invalid/app",
		"password='hunter2",
		"password=two hunter2 dbname=app",
	} {
		wantFailure(t, address, "the database URL is malformed")
	}
	wantFailure(t, "postgres://ann:hunter2@db.invalid:port/app?"+host, "invalid port")
	wantFailure(t, "postgres://ann:hunter2@db.invalid/app?sslmode=maybe&"+host, "sslmode is invalid")
	t.Setenv("DATABASE_URL", "hunter2")
	wantFailure(t, "", "DATABASE_URL is malformed")
}

func TestDescribeGivesDetailAndHintSafely(t *testing.T) {
	t.Parallel()
	err := fmt.Errorf("vote: %w", &pgconn.PgError{
		Severity: "ERROR", Code: "CH001", Message: "no\nApproved", Detail: "one\ntwo\x1b", Hint: "Ask.",
	})
	want := "vote: no\\nApproved (SQLSTATE CH001)\n  detail: one\n    two\\x1b\n  hint: Ask."
	if got := connect.Describe(err); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
