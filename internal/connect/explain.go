package connect

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// explain turns a failure to connect into one line. It drops the Postgres error on purpose: a login
// that is turned away means "could not run", and must not pass for a refusal by the charter.
func explain(ctx context.Context, config *pgx.ConnConfig, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	_, address := pgconn.NetworkAddress(config.Host, config.Port)
	return fmt.Errorf("cannot connect to database %q at %s as %q: %s",
		databaseOf(config), address, config.User, cause(config, err))
}

func databaseOf(config *pgx.ConnConfig) string {
	if config.Database == "" {
		return config.User
	}
	return config.Database
}

func cause(config *pgx.ConnConfig, err error) string {
	const checkTarget = "; check that Postgres runs there, or name another database with --db or DATABASE_URL"
	if tooOld, ok := errors.AsType[tooOldError](err); ok {
		return tooOld.Error()
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return serverCause(config, pgErr)
	}
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		return "cannot look up the host (" + dnsErr.Err + "); check its name"
	}
	if pgconn.Timeout(err) || errors.Is(err, context.DeadlineExceeded) {
		return fmt.Sprintf("no answer in %s (connect_timeout sets this)%s", config.ConnectTimeout, checkTarget)
	}
	if opErr, ok := errors.AsType[*net.OpError](err); ok && opErr.Op == "dial" {
		return strings.TrimPrefix(opErr.Err.Error(), "connect: ") + checkTarget
	}
	if connectErr, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		err = connectErr.Unwrap()
	}
	// There is a line for each attempt, with TLS and without; the last is the one that counted.
	attempts := strings.Split(err.Error(), "\n")
	return strings.TrimPrefix(attempts[len(attempts)-1], config.Host+": ")
}

func serverCause(config *pgx.ConnConfig, err *pgconn.PgError) string {
	switch err.Code {
	case "28P01": // invalid_password
		if config.Password == "" {
			return "the server wants a password; give it in the URL, in PGPASSWORD or in ~/.pgpass"
		}
		return "the password is wrong, or there is no such login; check both"
	case "3D000": // invalid_catalog_name
		return "there is no such database; check its name, or create it"
	case "42501": // insufficient_privilege
		if strings.Contains(err.Detail, "CONNECT") {
			return "the login lacks the CONNECT right; ask the database's owner to grant it"
		}
	}
	return err.Message
}
