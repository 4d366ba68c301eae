package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

const (
	exitFine        = 0
	exitRefused     = 1 // findings, drift or a refusal
	exitCouldNotRun = 2
)

// errFindings ends a command that has printed its findings: exit code 1, and no further message.
var errFindings = errors.New("findings")

// refused marks an error as drift or a refusal: it is printed, and the exit code is 1. SQLSTATE 42501
// and class CH need no mark.
func refused(err error) error {
	if err == nil {
		return nil
	}
	return refusedError{err}
}

type refusedError struct{ error }

func (e refusedError) Unwrap() error { return e.error }

// conclude prints a command's error and gives the exit code.
func conclude(ctx context.Context, stderr io.Writer, err error) int {
	switch {
	case err == nil:
		return exitFine
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "pgcharter: interrupted")
		return exitCouldNotRun
	case errors.Is(err, errFindings):
		return exitRefused
	}
	if problems, ok := errors.AsType[diag.Problems](err); ok {
		for _, problem := range problems {
			fmt.Fprintln(stderr, terminal.Line(withoutSecret(problem.String())))
		}
	} else {
		fmt.Fprintln(stderr, "pgcharter:", withoutSecret(connect.Describe(err)))
	}
	if isRefusal(err) {
		return exitRefused
	}
	return exitCouldNotRun
}

func isRefusal(err error) bool {
	if errors.As(err, new(refusedError)) || errors.Is(err, kitversion.ErrNewer) || errors.Is(err, kitversion.ErrOlder) ||
		errors.Is(err, kitversion.ErrHollow) {
		return true
	}
	return connect.IsRefusal(err) && !errors.Is(err, migrate.ErrReplay)
}

var (
	urlSecret     = regexp.MustCompile(`(:/+[^\s:/@]*:)\S*@`)
	keywordSecret = regexp.MustCompile(`(?i)(password=)('(\\.|[^'])*'|[^\s&"]*)`)
)

// withoutSecret hides the password of a URL that was given in the wrong place, and is now being
// quoted as an unknown command, flag or file.
func withoutSecret(text string) string {
	text = urlSecret.ReplaceAllString(text, "${1}PASSWORD@")
	return keywordSecret.ReplaceAllString(text, "${1}PASSWORD")
}
