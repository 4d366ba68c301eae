package cockpit

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/desk"
)

// troubleError is a page that says why there is no other.
type troubleError struct {
	status      int
	Title, Text string
	CanRetry    bool // as it was sent, with no need to type anything again
	CanSignIn   bool
	IsShutOut   bool // of every page
}

func (t troubleError) Error() string { return t.Title }

// because adds a cause, which goes into the log and not onto the page.
func (t troubleError) because(cause error) error { return fmt.Errorf("%w: %w", t, cause) }

var (
	errSignedOut = troubleError{status: http.StatusUnauthorized, CanSignIn: true,
		Title: "Sign in", Text: "See what waits for your approval, and look after your roles."}
	errUsedLink = troubleError{status: http.StatusUnauthorized,
		Title: "This link no longer works", Text: "It works once. Start the cockpit again for a new one."}
	errSignInFailed = troubleError{status: http.StatusUnauthorized, CanSignIn: true,
		Title: "Signing in did not work", Text: "Please try again. If it keeps happening, whoever runs this site will find the reason in its log."}
	errNoAccess = troubleError{status: http.StatusForbidden, IsShutOut: true,
		Title: "You have no access here", Text: "Only people with an active account can come in. Ask an administrator to add or reinstate you."}
	errForeignForm = troubleError{status: http.StatusForbidden,
		Title: "Nothing was changed", Text: "That form came from another site, or was shown to somebody else. Go back, reload the page and send it again."}
	errLongForm = troubleError{status: http.StatusRequestEntityTooLarge,
		Title: "That is too long", Text: "Nothing was changed. Go back, shorten the text and send it again."}
	errNotFound = troubleError{status: http.StatusNotFound,
		Title: "There is nothing here", Text: "It does not exist, or it is not yours to see."}
	errNoProvider = troubleError{status: http.StatusBadGateway, CanSignIn: true,
		Title: "The sign-in service cannot be reached", Text: "Try again in a moment. Requests and votes are not affected."}
	errNoDatabase = troubleError{status: http.StatusServiceUnavailable, CanRetry: true,
		Title: "The database cannot be reached", Text: "It is down or too busy. Try again in a moment."}
	errInternal = troubleError{status: http.StatusInternalServerError, CanRetry: true,
		Title: "Something went wrong", Text: "Whoever runs this site will find the reason in its log."}
)

func troubleOf(err error) troubleError {
	if t, ok := errors.AsType[troubleError](err); ok {
		return t
	}
	switch {
	case errors.Is(err, desk.ErrNoRequest), errors.Is(err, pgcharter.ErrUnknownRequest), hasState(err, "22021"): // an address that is not text
		return errNotFound
	case errors.As(err, new(*pgconn.ConnectError)), errors.As(err, new(net.Error)), errors.Is(err, io.ErrUnexpectedEOF),
		errors.Is(err, context.Canceled), pgconn.SafeToRetry(err), hasState(err, "08", "40", "53", "55P03", "57"):
		return errNoDatabase
	}
	return errInternal
}

// hasState reports a Postgres error whose SQLSTATE starts in one of these ways.
func hasState(err error, prefixes ...string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	for _, prefix := range prefixes {
		if ok && strings.HasPrefix(pgErr.Code, prefix) {
			return true
		}
	}
	return false
}

// troublePage keeps a form that could not be dealt with, so that one press sends it again.
type troublePage struct { //nolint:errname // It shows an error, and is never returned as one.
	troubleError
	Retry, SignIn string
	Form          url.Values
	Stranger      string
}

func (v *visit) fail(err error) {
	shown := troublePage{troubleError: troubleOf(err), Stranger: v.stranger}
	isSignedOut := errors.Is(err, errSignedOut)
	if !isSignedOut {
		note(v.Request, slog.String("error", err.Error()))
	}
	if v.Method == http.MethodPost && (shown.CanRetry || isSignedOut) {
		shown.Form, shown.Retry = v.PostForm, localPath.FindString(v.URL.RequestURI())
	} else if shown.CanRetry && v.URL.Path != callbackPath { // a provider's code serves once
		shown.Retry = localPath.FindString(v.URL.RequestURI())
	}

	switch {
	case shown.CanSignIn && v.server.link != nil:
		shown.Text = "Open the link that the cockpit printed when it started. If that was used, start it again for a new one."
	case isSignedOut && shown.Form == nil:
		shown.SignIn = "/sign-in?" + url.Values{"next": {v.URL.RequestURI()}}.Encode()
	case isSignedOut:
		shown.Title, shown.Text, shown.SignIn = "Your session has ended", "Sign in again, then come back to this tab.", "/sign-in"
	case shown.CanSignIn:
		shown.SignIn = "/sign-in?" + url.Values{"next": {v.URL.Query().Get("next")}}.Encode()
	}
	if err := v.render(shown.status, view{"trouble", shown.Title, shown}); err != nil {
		note(v.Request, slog.String("error", err.Error()))
		http.Error(v.w, shown.Title, shown.status)
	}
}

// inputError is a mistake in a form, in words for whoever filled it in.
type inputError string

func (e inputError) Error() string { return string(e) }

// refusal tells the errors that are an answer from those that are a fault.
func (v *visit) refusal(err error) (notice, bool) {
	if mistake, ok := errors.AsType[inputError](err); ok {
		return notice{Tone: "bad", Text: mistake.Error()}, true
	}
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || !hasState(err, "CH", "42501", "22", "23", "P0001") {
		return notice{}, false
	}
	note(v.Request, slog.String("refused", pgErr.Code)) // the message may quote values
	if errors.Is(err, pgcharter.ErrUnknownPrincipal) {
		return notice{Tone: "bad", Text: "That was not done: " + pgErr.Message + ". Give the person's id, or exactly the e-mail address that only they have. An address finds only people of your own scopes."}, true
	}
	return notice{Tone: "bad", Text: "That was not done: " + strings.TrimSuffix(pgErr.Message, ".") + ".", Advice: pgErr.Hint}, true
}
