package cockpit

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
)

// visit is one request of a browser.
type visit struct {
	*http.Request
	person
	server *Server
	w      http.ResponseWriter

	// While a page or an action runs, these act as the person.
	tx pgx.Tx
	q  *gen.Queries
	// Duties are known once onDuty has run.
	Duties duties

	Names      names
	Navigation []destination
	Notice     notice
	stranger   string // whom the provider vouched for and the database does not admit
}

// notice is a sentence at the top of a page.
type notice struct {
	Tone   string // good, warn or bad
	Text   string
	Advice string `json:"-"`
}

var noticeCookie = cookie[notice]{"notice", time.Minute}

// A page reads what it shows.
type page func(*visit) (view, error)

// An action does what a form asks for.
type action func(*visit) (result, error)

// result says where the browser goes after an action, and what it is told there.
type result struct {
	path   string
	notice notice
}

func done(path, text string) result { return result{path, notice{Tone: "good", Text: text}} }

// open serves what needs nobody to be signed in.
func (s *Server) open(serve func(*visit) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{Request: r, server: s, w: w, Names: names{}}
		if v.person = sessionCookie.get(v); v.Principal != "" {
			note(r, slog.String("principal", v.Principal))
		}
		if err := serve(v); err != nil {
			v.fail(err)
		}
	})
}

// page serves a page from one snapshot.
func (s *Server) page(read page) http.Handler {
	return s.open(func(v *visit) error {
		if v.Principal == "" {
			return errSignedOut
		}
		v.Notice = noticeCookie.take(v)
		return v.show(http.StatusOK, read)
	})
}

// action serves a form in one transaction. If it is refused, the page that has the form is shown again, with the reason
// and what was typed.
func (s *Server) action(do action, formPage page) http.Handler {
	return s.open(func(v *visit) error {
		if err := v.checkForm(); err != nil {
			return err
		}
		// Closing the tab does not take a vote back.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(v.Context()), actionLimit)
		defer cancel()
		var outcome result
		err := v.transact(ctx, writing, func() (err error) {
			outcome, err = do(v)
			return err
		})
		if why, isRefusal := v.refusal(err); isRefusal {
			v.Notice = why
			return v.show(http.StatusUnprocessableEntity, formPage)
		} else if err != nil {
			return err
		}
		outcome.notice.Text = shorten(outcome.notice.Text, 400) // a cookie holds 4 kB
		noticeCookie.set(v, outcome.notice)
		v.redirect(outcome.path)
		return nil
	})
}

func (v *visit) show(status int, read page) error {
	ctx, cancel := context.WithTimeout(v.Context(), pageLimit)
	defer cancel()
	var shown view
	err := v.transact(ctx, reading, func() (err error) {
		if v.Navigation, err = v.destinations(); err != nil {
			return err
		}
		if err = v.learnNames([]string{v.Principal}); err != nil {
			return err
		}
		shown, err = read(v)
		return err
	})
	if err != nil {
		return err
	}
	return v.render(status, shown)
}

var (
	reading = pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	writing = pgx.TxOptions{IsoLevel: pgx.ReadCommitted} // whatever the server's default, so that two votes wait in turn
)

// transact makes ctx the visit's context while work runs.
func (v *visit) transact(ctx context.Context, options pgx.TxOptions, work func() error) error {
	defer func(r *http.Request) { v.Request, v.tx, v.q = r, nil, nil }(v.Request)
	return v.server.asHuman(ctx, v.Principal, options, func(tx pgx.Tx) error {
		v.Request, v.tx, v.q = v.WithContext(ctx), tx, gen.New(tx)
		if err := v.requireSession(); err != nil {
			return err
		}
		return work()
	})
}

// asHuman is pgcharter.AsWith, or errNoAccess for all but an active human.
func (s *Server) asHuman(ctx context.Context, principal string, options pgx.TxOptions, work func(pgx.Tx) error) error {
	if s.link != nil && s.link.isLoginAlone {
		return pgx.BeginTxFunc(ctx, s.pool, options, work)
	}
	isActing := false
	err := pgcharter.AsWith(ctx, s.pool, principal, options, func(tx pgx.Tx) error {
		isActing = true
		var isHuman bool
		if err := tx.QueryRow(ctx, statement("enter"), principal).Scan(&isHuman, nil); err != nil {
			return err
		} else if !isHuman {
			return errNoAccess
		}
		return work(tx)
	})
	if !isActing && (errors.Is(err, pgcharter.ErrUnknownPrincipal) || errors.Is(err, pgcharter.ErrPrincipalSuspended)) {
		return errNoAccess
	}
	return err
}

func (s *Server) admit(ctx context.Context, principal string) error {
	ctx, cancel := context.WithTimeout(ctx, pageLimit)
	defer cancel()
	return s.asHuman(ctx, principal, reading, func(pgx.Tx) error { return nil })
}
