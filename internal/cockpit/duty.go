package cockpit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/desk"
)

// A gateway's clients never audit or administer, so those pages use a second login. It names the person in each
// transaction, and the database leaves it the duties that both have.

const adminPoolSize = 4

// duties is what the database lets a transaction do.
type duties struct {
	Audits, Administers bool
}

// openAdmin connects the second login, if there is one, and refuses one with which the pages would stay empty.
func (s *Server) openAdmin(ctx context.Context) (err error) {
	if s.config.Admin.URL == "" {
		return nil
	}
	if s.admin, err = s.config.Admin.Pool(ctx, adminPoolSize); err != nil {
		return fmt.Errorf("--admin-db: %w", err)
	}
	if err := s.checkAdmin(ctx); err != nil {
		return fmt.Errorf("--admin-db: login %q %w", s.admin.Config().ConnConfig.User, err)
	}
	return nil
}

func (s *Server) checkAdmin(ctx context.Context) error {
	var own, other string
	if err := errors.Join(s.pool.QueryRow(ctx, statement("database")).Scan(&own), s.admin.QueryRow(ctx, statement("database")).Scan(&other)); err != nil {
		return fmt.Errorf("cannot be checked: %w", err)
	} else if own != other {
		return fmt.Errorf("is connected to database %q, and --db to %q; they must be the same", other, own)
	}

	kit := gen.New(s.admin)
	if audits, err := kit.MayReadRecord(ctx); err != nil && !hasState(err, "42501") {
		return fmt.Errorf("cannot be checked: %w", err)
	} else if !audits {
		return errors.New("neither audits nor administers; take a login that is not a gateway, and register it with charter.add_auditor or charter.add_admin")
	}
	if principal, err := kit.CurrentPrincipal(ctx); err != nil {
		return fmt.Errorf("cannot be checked: %w", err)
	} else if principal != "" {
		return fmt.Errorf("is bound to %q, so it can name nobody else; take a login that is not bound", principal)
	}
	if err := pgcharter.As(ctx, s.admin, rand.Text(), func(pgx.Tx) error { return nil }); errors.Is(err, pgcharter.ErrBypassesRowSecurity) {
		return errors.New("is a superuser, bypasses row security or owns a governed table; take an ordinary login")
	}
	return nil
}

// linkForLogin signs in a login that has no principal, if it has a duty.
func (s *Server) linkForLogin(ctx context.Context) (*link, error) {
	if audits, err := gen.New(s.pool).MayReadRecord(ctx); err != nil {
		return nil, err
	} else if !audits || s.admin != nil {
		return nil, desk.ErrNobody
	}
	return &link{principal: s.pool.Config().ConnConfig.User, key: rand.Text(), isLoginAlone: true}, nil
}

func (l *link) home() string {
	if l.isLoginAlone {
		return "/record"
	}
	return "/"
}

// recordPool is where the log can be read.
func (s *Server) recordPool() *pgxpool.Pool {
	if s.admin != nil {
		return s.admin
	}
	return s.pool
}

// offeredDuties is for links. It leaves the second login alone, so that no fault there keeps anyone from voting.
func (v *visit) offeredDuties() (duties, error) {
	if v.server.admin != nil {
		return queryOne[duties](v, "own_duties")
	}
	return queryOne[duties](v, "duties")
}

func audits(v *visit) (bool, error) {
	offered, err := v.offeredDuties()
	return offered.Audits, err
}

// onDuty runs work with the person's duties, and gives errNotFound if they have none. With no second login, those are
// the duties of the person's own.
func (v *visit) onDuty(options pgx.TxOptions, work func() error) error {
	isActing := false
	checked := func() (err error) {
		isActing = true
		if v.Duties, err = queryOne[duties](v, "duties"); err != nil {
			return err
		} else if !v.Duties.Audits {
			return errNotFound
		}
		return work()
	}
	if v.server.admin == nil {
		return checked()
	}
	if offered, err := v.offeredDuties(); err != nil {
		return err
	} else if !offered.Audits {
		return errNotFound
	}

	defer func(tx pgx.Tx, q *gen.Queries) { v.tx, v.q = tx, q }(v.tx, v.q)
	err := pgcharter.AsWith(v.Context(), v.server.admin, v.Principal, options, func(tx pgx.Tx) error {
		v.tx, v.q = tx, gen.New(tx)
		return checked()
	})
	if !isActing && errors.Is(err, pgcharter.ErrDenied) {
		return errNotFound.because(err)
	}
	return err
}

func dutyPage(read page) page {
	return func(v *visit) (shown view, _ error) {
		err := v.onDuty(reading, func() (err error) {
			shown, err = read(v)
			return err
		})
		return shown, err
	}
}

func dutyAction(do action) action {
	return func(v *visit) (outcome result, _ error) {
		err := v.onDuty(writing, func() (err error) {
			outcome, err = do(v)
			return err
		})
		return outcome, err
	}
}

// try asks a question that the person typed. If the database refuses it, the page goes on and says why.
func (v *visit) try(question func() error) (isAnswered bool, err error) {
	err = pgx.BeginFunc(v.Context(), v.tx, func(pgx.Tx) error { return question() }) // a savepoint
	why, isRefusal := v.refusal(err)
	if !isRefusal {
		return err == nil, err
	}
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		why.Text = "There is no answer: " + pgErr.Message + "."
	}
	v.Notice = why
	return false, nil
}

// Asked is a parameter of the page's address.
func (v *visit) Asked(name string) string { return strings.TrimSpace(v.URL.Query().Get(name)) }

// askAgain is this page's address with one parameter changed.
func (v *visit) askAgain(name, value string) string {
	parameters := v.URL.Query()
	parameters.Set(name, value)
	return (&url.URL{Path: v.URL.Path, RawQuery: parameters.Encode()}).String()
}

// queryAnswer is queryPage for a statement with further arguments, on a page whose address holds the question.
func queryAnswer[T any](v *visit, name string, args ...any) (list[T], error) {
	l, err := queryPage[T](v, v.URL.Path, name, args...)
	number := v.pageNumber(name)
	if l.Pager.Previous != "" {
		l.Pager.Previous = v.askAgain(name, fmt.Sprint(number-1))
	}
	if l.Pager.Next != "" {
		l.Pager.Next = v.askAgain(name, fmt.Sprint(number+1))
	}
	return l, err
}
