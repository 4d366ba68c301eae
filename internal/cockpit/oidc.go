package cockpit

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const (
	callbackPath  = "/sign-in/callback"
	providerLimit = 10 * time.Second
)

// Provider is an OpenID Connect provider, and the cockpit's registration with it.
type Provider struct {
	Issuer       string
	ClientID     string
	ClientSecret string // empty for a public client
	Claim        string // holds the principal's id
}

func (p Provider) isSet() bool { return p.Issuer != "" || p.ClientID != "" }

// attempt ties the provider's answer to the browser that went there.
type attempt struct{ State, Nonce, Verifier, Next string }

var attemptCookie = cookie[attempt]{"attempt", 15 * time.Minute}

// discover asks at each sign-in, so that nobody is sent to a provider that is down, and new keys count at once.
func (s *Server) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	provider, err := oidc.NewProvider(ctx, s.config.Provider.Issuer)
	if _, isMismatch := errors.AsType[*oidc.IssuerMismatchError](err); isMismatch {
		return nil, nil, errSignInFailed.because(err)
	} else if err != nil {
		return nil, nil, errNoProvider.because(err)
	}
	return provider, &oauth2.Config{
		ClientID: s.config.Provider.ClientID, ClientSecret: s.config.Provider.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: s.URL() + callbackPath, Scopes: []string{oidc.ScopeOpenID, "profile", "email"},
	}, nil
}

func startSignIn(v *visit) error {
	ctx, cancel := context.WithTimeout(v.Context(), providerLimit)
	defer cancel()
	_, client, err := v.server.discover(ctx)
	if err != nil {
		return err
	}
	a := attempt{State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier(), Next: localPath.FindString(v.URL.Query().Get("next"))}
	attemptCookie.set(v, a)
	http.Redirect(v.w, v.Request, client.AuthCodeURL(a.State, oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)), http.StatusSeeOther)
	return nil
}

func finishSignIn(v *visit) error {
	a, answer := attemptCookie.take(v), v.URL.Query()
	if a.State == "" || !isSame(answer.Get("state"), a.State) {
		return errSignInFailed.because(errors.New("this browser did not start that sign-in, or took too long; check that it uses the address in --base-url"))
	} else if answer.Has("error") {
		return errSignInFailed.because(fmt.Errorf("the provider said %.100s: %.300s", answer.Get("error"), answer.Get("error_description")))
	}

	ctx, cancel := context.WithTimeout(v.Context(), providerLimit)
	defer cancel()
	told, err := v.server.redeem(ctx, answer.Get("code"), a)
	if _, isUnreachable := errors.AsType[*url.Error](err); isUnreachable || errors.Is(err, errNoProvider) {
		return errNoProvider.because(err)
	} else if err != nil {
		return errSignInFailed.because(err)
	}
	who, err := told.person(v.server.config.Provider.Claim)
	if err != nil {
		return errSignInFailed.because(err)
	}
	if err := v.server.admit(v.Context(), who.Principal); err != nil {
		v.stranger = who.Principal
		return err
	}
	v.signIn(who, a.Next)
	return nil
}

func (s *Server) redeem(ctx context.Context, code string, a attempt) (told claims, err error) {
	provider, client, err := s.discover(ctx)
	if err != nil {
		return nil, err
	}
	token, err := client.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if err != nil {
		return nil, err
	}
	signed, _ := token.Extra("id_token").(string)
	id, err := provider.VerifierContext(ctx, &oidc.Config{ClientID: client.ClientID}).Verify(ctx, signed)
	if err != nil {
		return nil, err
	} else if !isSame(id.Nonce, a.Nonce) {
		return nil, errors.New("the ID token is for another sign-in")
	}
	if err := id.Claims(&told); err != nil || told[s.config.Provider.Claim] != nil || provider.UserInfoEndpoint() == "" {
		return told, err
	}

	// The standard lets a provider keep all but sub out of the ID token.
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil {
		return nil, err
	} else if info.Subject != id.Subject {
		return nil, errors.New("the provider's user info is about somebody else")
	}
	err = info.Claims(&told)
	return told, err
}

type claims map[string]json.RawMessage

// text gives a claim that is a string or a number, and otherwise "".
func (c claims) text(name string) string {
	var text string
	var number json.Number
	if json.Unmarshal(c[name], &text) != nil {
		_ = json.Unmarshal(c[name], &number)
	}
	return cmp.Or(text, number.String())
}

func (c claims) person(claim string) (person, error) {
	who := person{Principal: c.text(claim), Name: shorten(c.text("name"), 60)}
	isVerified := string(c["email_verified"]) == "true" || c.text("email_verified") == "true"
	switch {
	case who.Principal == "":
		return person{}, fmt.Errorf("the provider sent no text in the claim %q; choose another with --oidc-claim", claim)
	case claim == "email" && !isVerified: // or anyone could type in another's address
		return person{}, errors.New("the provider does not say that the e-mail address is verified; verify it, or choose another claim with --oidc-claim")
	}
	return who, nil
}
