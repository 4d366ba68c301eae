package cockpit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/loopback"
)

const shortestSecret = 32

// check gives the base URL, or nil where that is the listener's own address.
func (c Config) check() (*url.URL, error) {
	host, _, err := net.SplitHostPort(c.Listen)
	if err != nil {
		return nil, fmt.Errorf("--listen %q is no address; write HOST:PORT, such as 127.0.0.1:8080", c.Listen)
	}
	if c.Provider.isSet() {
		err = c.checkProvider()
	} else if !loopback.Is(host) {
		err = fmt.Errorf("without OpenID Connect the cockpit listens only on loopback, and %s is not that; use 127.0.0.1, or give --oidc-issuer", c.Listen)
	}
	switch {
	case err != nil:
		return nil, err
	case c.BaseURL == "" && loopback.Is(host):
		return nil, nil
	case c.BaseURL == "":
		return nil, errors.New("give --base-url, the https address at which people reach the cockpit")
	}

	base, err := privateURL("--base-url", strings.TrimSuffix(c.BaseURL, "/"))
	switch {
	case err != nil:
		return nil, err
	case base.String() != base.Scheme+"://"+base.Host:
		return nil, errors.New("the cockpit needs a host of its own; give --base-url nothing after the host and port")
	case !c.Provider.isSet() && !loopback.Is(base.Hostname()):
		return nil, errors.New("without OpenID Connect the cockpit is only for loopback; leave --base-url out, or give --oidc-issuer")
	}
	return base, nil
}

func (c Config) checkProvider() error {
	switch {
	case c.Provider.Issuer == "" || c.Provider.ClientID == "":
		return errors.New("OpenID Connect needs both --oidc-issuer and --oidc-client-id")
	case c.Provider.Claim == "":
		return errors.New("--oidc-claim is empty; name the claim that holds a principal's id, such as sub or email")
	case c.As != "" || c.Cast != nil:
		return errors.New("--as is for one person on loopback; with OpenID Connect, people act as whoever they sign in as")
	case len(c.Secret) < shortestSecret:
		return fmt.Errorf("set PGCHARTER_COCKPIT_SECRET to at least %d random characters, the same for every copy; openssl rand -hex 32 makes one", shortestSecret)
	}
	_, err := privateURL("--oidc-issuer", c.Provider.Issuer)
	return err
}

// privateURL refuses an address at which others could read cookies or tokens on their way.
func privateURL(flag, text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && (address.Scheme != "http" || !loopback.Is(address.Hostname())) {
		return nil, fmt.Errorf("%s must be a URL that starts with https://, or with http:// on loopback", flag)
	}
	return address, nil
}

// requireGateway asks to act as a name that nobody has. Only a gateway gets far enough to be told so.
func (s *Server) requireGateway(ctx context.Context) error {
	err := pgcharter.As(ctx, s.pool, rand.Text(), func(pgx.Tx) error { return nil })
	switch {
	case errors.Is(err, pgcharter.ErrUnknownPrincipal):
		return nil
	case errors.Is(err, pgcharter.ErrDenied):
		return fmt.Errorf("login %q cannot act for the people who sign in; grant it charter_user, and register it with charter.add_gateway",
			s.pool.Config().ConnConfig.User)
	}
	return err
}
