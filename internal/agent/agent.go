// Package agent sets an AI agent up: its login, its principal, a grant that expires, and the file that its client starts from.
package agent

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed sql/standing.sql
	standingSQL string
	//go:embed sql/login.sql
	loginSQL string
	//go:embed sql/create_login.sql
	createLoginSQL string
	//go:embed sql/expiry.sql
	expirySQL string
	//go:embed sql/supersede.sql
	supersedeSQL string
)

// maxLoginBytes is where Postgres would cut a name.
const maxLoginBytes = 63

// Options say which agent to add, and what it gets.
type Options struct {
	Name     string // of the principal
	Login    string // empty for the one that the agent has, or else its name
	Role     string
	Scope    string // KIND=REFERENCE, or a KIND alone
	Duration string // a Postgres interval

	File        string // for the client's configuration
	NeedsFile   bool   // it was asked for by name
	Program     string // the path of pgcharter
	NewPassword bool   // for a login that exists
}

// Added is what Add did.
type Added struct {
	Login     string
	ExpiresAt time.Time
	// Database connects as the agent, and holds its password. It is empty where the login was left as it was, and no file written.
	Database string
}

// Add does all of it or nothing. For an agent that has its login, it renews the grant.
func Add(ctx context.Context, target connect.Target, o Options) (added Added, err error) {
	conn, err := target.Conn(ctx)
	if err != nil {
		return added, err
	}
	defer conn.Close(ctx) // which rolls back what is not committed
	tx, err := conn.Begin(ctx)
	if err != nil {
		return added, err
	}

	if added.ExpiresAt, err = o.grant(ctx, tx); err != nil {
		return added, err
	}
	login, err := o.findLogin(ctx, tx)
	if err != nil {
		return added, err
	}
	if added.Login = login.name; login.exists && !o.NewPassword {
		if _, err := os.Stat(o.File); err != nil && o.NeedsFile {
			return added, fmt.Errorf("agent %q has a login whose password cannot be read back, so nothing was changed; to write %s, add --new-password", o.Name, o.File)
		}
		return added, tx.Commit(ctx)
	}

	if err := o.checkFile(); err != nil {
		return added, err
	}
	password := rand.Text()
	if err := o.setLogin(ctx, tx, login, password); err != nil {
		return added, err
	}
	if added.Database, err = target.ForLogin(login.name, password); err != nil {
		return added, err
	}
	content, err := o.configFor(added.Database)
	if err != nil {
		return added, err
	}
	return added, atomicfile.WriteSecret(atomicfile.File{Path: o.File, Content: content}, func() error {
		err := tx.Commit(context.WithoutCancel(ctx))
		if err != nil && conn.IsClosed() {
			return fmt.Errorf("the connection was lost at the commit (%w), so the password may have been set; run this again with --new-password", err)
		}
		return err
	})
}

// grant comes first, so that the database turns away whoever is no administrator.
func (o Options) grant(ctx context.Context, tx pgx.Tx) (time.Time, error) {
	q := gen.New(tx)
	if err := q.AddPrincipal(ctx, gen.AddPrincipalParams{PrincipalID: o.Name}); err != nil {
		return time.Time{}, err
	}

	var expiry pgtype.Timestamptz
	_, notANumber := strconv.ParseFloat(strings.TrimSpace(o.Duration), 64) // Postgres would take a number for seconds
	if err := tx.QueryRow(ctx, expirySQL, o.Duration).Scan(&expiry); err != nil || notANumber == nil || expiry.InfinityModifier != pgtype.Finite {
		return time.Time{}, errors.Join(fmt.Errorf("the duration %q is not one such as 8h or \"30 days\"", o.Duration), err)
	}
	params := gen.GrantRoleParams{PrincipalID: o.Name, RoleCode: o.Role, ScopeKind: o.Scope, ExpiresAt: expiry}
	if kind, reference, hasReference := strings.Cut(o.Scope, "="); hasReference {
		params.ScopeKind, params.ScopeRef = kind, &reference
	}
	id, err := q.GrantRole(ctx, params)
	if err == nil {
		_, err = tx.Exec(ctx, supersedeSQL, id)
	}
	return expiry.Time, o.inFlagTerms(err)
}

// login is the agent's own, or a name that is free.
type login struct {
	name            string
	exists, isBound bool

	administrator string
	mayCreate     bool // the administrator
}

func (o Options) findLogin(ctx context.Context, tx pgx.Tx) (login, error) {
	l := login{name: o.Login}
	var isSuspended bool
	var own, others []string
	if err := tx.QueryRow(ctx, standingSQL, o.Name).Scan(&isSuspended, &own, &others); err != nil {
		return l, err
	}
	switch {
	case isSuspended:
		return l, fmt.Errorf("agent %q is suspended; to let it work again, first run SELECT charter.reinstate_principal(%s)", o.Name, sqltext.Literal(o.Name))
	case l.name != "":
	case len(own) > 1:
		return l, fmt.Errorf("agent %q has the logins %s; name one with --login", o.Name, strings.Join(own, ", "))
	case len(own) == 1:
		l.name = own[0]
	default:
		l.name = o.Name
	}
	if len(l.name) > maxLoginBytes {
		return l, fmt.Errorf("%q is over the %d bytes of a login's name; give a shorter one with --login", l.name, maxLoginBytes)
	}

	if err := tx.QueryRow(ctx, loginSQL, l.name).Scan(&l.exists, &l.mayCreate, &l.administrator); err != nil {
		return l, err
	}
	// Logins are the whole cluster's, so one of this name may be anybody's.
	if l.isBound = slices.Contains(own, l.name); l.exists && !l.isBound || slices.Contains(others, l.name) {
		return l, fmt.Errorf("the login %q is taken, and is not bound to this agent in this database; choose another with --login", l.name)
	}
	return l, nil
}

func (o Options) setLogin(ctx context.Context, tx pgx.Tx, l login, password string) error {
	secret, err := verifier(password)
	if err != nil {
		return err
	}
	name := sqltext.Ident(l.name)
	statement := fmt.Sprintf(createLoginSQL, name, sqltext.Literal(secret))
	if l.exists {
		statement = fmt.Sprintf("ALTER ROLE %s PASSWORD %s", name, sqltext.Literal(secret))
	}
	_, err = tx.Exec(ctx, statement)
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == "42501" {
		pgErr.Hint = l.missingRight()
		return fmt.Errorf("cannot set up the login %q, so nothing was changed: %w", l.name, err)
	} else if err != nil || l.isBound {
		return err
	}
	return gen.New(tx).BindLogin(ctx, gen.BindLoginParams{Login: l.name, PrincipalID: o.Name})
}

// missingRight names the admin option too, without which CREATEROLE has reached no other role since Postgres 16.
func (l login) missingRight() string {
	administrator, over := sqltext.Ident(l.administrator), "charter_user"
	if l.exists {
		over = sqltext.Ident(l.name)
	}
	grants := fmt.Sprintf("GRANT %s TO %s WITH ADMIN OPTION;", over, administrator)
	if !l.mayCreate {
		grants = fmt.Sprintf("ALTER ROLE %s CREATEROLE; %s", administrator, grants)
	}
	return "Run this as an administrator who may make logins, or have a superuser run: " + grants
}
