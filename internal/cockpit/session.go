package cockpit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
)

// person is who has signed in. Whether they may still act is asked of the database each time.
type person struct {
	Principal string
	Name      string `json:",omitempty"` // from the provider
	Session   pgtype.UUID
}

// The database remembers a sign-out for a day, which must cover this.
var sessionCookie = cookie[person]{"session", 8 * time.Hour}

// link signs in one person, once.
type link struct {
	principal, key string
	isLoginAlone   bool // an auditor's or administrator's login that is bound to nobody, whose name stands for a principal
	isUsed         atomic.Bool
}

// Link is the address that signs in the one person, or "" where there is a Provider.
func (s *Server) Link() string {
	if s.link == nil {
		return ""
	}
	return s.URL() + "/enter?key=" + s.link.key
}

func (s *Server) newLink(ctx context.Context) (_ *link, err error) {
	principal := s.config.As
	if principal == "" {
		if principal, err = gen.New(s.pool).CurrentPrincipal(ctx); err != nil {
			return nil, err
		} else if principal == "" {
			return s.linkForLogin(ctx)
		}
	}
	if err := s.admit(ctx, principal); errors.Is(err, errNoAccess) {
		return nil, fmt.Errorf("%q is not an active human, and the cockpit is only for those", principal)
	} else if err != nil {
		return nil, err
	}
	return &link{principal: principal, key: rand.Text()}, nil
}

func enter(v *visit) error {
	link := v.server.link
	switch {
	case v.Method == http.MethodHead: // a preview must not use the link up
		return nil
	case isSame(v.URL.Query().Get("key"), link.key) && link.isUsed.CompareAndSwap(false, true):
		v.signIn(person{Principal: link.principal}, link.home())
	case v.Principal != "":
		v.redirect("/")
	default:
		return errUsedLink
	}
	return nil
}

// become lets the demo's visitor be another of its people.
func become(v *visit) error {
	if err := v.checkForm(); err != nil {
		return err
	}
	who := v.PostFormValue("who")
	if !slices.Contains(v.server.config.Cast, who) {
		return errNoAccess
	}
	v.signIn(person{Principal: who}, "/")
	return nil
}

func signOut(v *visit) error {
	if err := v.checkForm(); err != nil && !errors.Is(err, errSignedOut) {
		return err
	}
	if v.Principal != "" {
		// If this fails the cookie stays, so that the person can try again, and knows that they are not signed out.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(v.Context()), pageLimit)
		defer cancel()
		if _, err := v.server.pool.Exec(ctx, statement("end_session"), v.Session); err != nil && !hasState(err, "42501") { // as for a suspended person's own login
			return err
		}
	}
	sessionCookie.clear(v)
	v.redirect("/")
	return nil
}

// requireSession refuses a copy of a cookie whose browser has signed out.
func (v *visit) requireSession() error {
	hasEnded, err := ask[bool](v, "has_session_ended", v.Session)
	if err == nil && hasEnded {
		v.person = person{}
		return errSignedOut
	}
	return err
}

func (v *visit) signIn(who person, next string) {
	note(v.Request, slog.String("signed_in", who.Principal))
	_, _ = rand.Read(who.Session.Bytes[:]) // never fails
	who.Session.Valid = true
	sessionCookie.set(v, who)
	v.redirect(next)
}

// localPath matches what no browser takes for an address on another site.
var localPath = regexp.MustCompile(`^/([\w-][\w/.?&=%+#-]{0,500})?$`)

// redirect never leaves the cockpit.
func (v *visit) redirect(path string) {
	if !localPath.MatchString(path) {
		path = "/"
	}
	http.Redirect(v.w, v.Request, path, http.StatusSeeOther)
}

// Token goes into each form. It names the person and not the session, so a form that waited through a new sign-in
// can still be sent, and one that was shown to somebody else cannot.
func (v *visit) Token() string { return v.server.cookies.sign("form", v.Principal) }

func (v *visit) checkForm() error {
	if err := v.ParseForm(); err != nil {
		if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
			return errLongForm
		}
		return errForeignForm
	}
	if v.Principal == "" {
		return errSignedOut
	} else if !isSame(v.PostFormValue("token"), v.Token()) {
		return errForeignForm
	}
	return nil
}
