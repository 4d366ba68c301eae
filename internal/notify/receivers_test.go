package notify

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

const (
	testSecret   = "whsec_c2VjcmV0LXNlY3JldC1zZWNyZXQtc2VjcmV0"
	testPassword = "hunter2"
)

// tray holds what a receiver got.
type tray[T any] struct {
	mu    sync.Mutex
	items []T
}

func (t *tray[T]) add(item T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.items = append(t.items, item)
}

func (t *tray[T]) count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.items)
}

func (t *tray[T]) empty() (items []T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	items, t.items = t.items, nil
	return items
}

type letter struct {
	to, subject, body string
	header            mail.Header
}

// postOffice is an SMTP server that wants a password.
type postOffice struct {
	tray[letter]
	address  string
	roots    *x509.CertPool
	refusals sync.Map // an error, by recipient
}

// newPostOffice takes "plain", "starttls" or "tls".
func newPostOffice(t *testing.T, kind string) *postOffice {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	office := &postOffice{address: listener.Addr().String(), roots: x509.NewCertPool()}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &visit{office: office}, nil }))
	server.AllowInsecureAuth, server.ErrorLog = true, log.New(io.Discard, "", 0)
	if kind != "plain" {
		lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
		defer lender.Close()
		office.roots.AddCert(lender.Certificate())
		server.TLSConfig = &tls.Config{Certificates: lender.TLS.Certificates}
	}
	if kind == "tls" {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { server.Close() })
	return office
}

type visit struct {
	office  *postOffice
	isKnown bool
	to      []string
}

func (*visit) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*visit) Logout() error            { return nil }
func (v *visit) Reset()                 { v.to = nil }

func (v *visit) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, _, password string) error {
		if v.isKnown = password == testPassword; !v.isKnown {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (v *visit) Mail(string, *smtp.MailOptions) error {
	if !v.isKnown {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (v *visit) Rcpt(to string, _ *smtp.RcptOptions) error {
	if refusal, found := v.office.refusals.Load(to); found {
		return refusal.(error)
	}
	v.to = append(v.to, to)
	return nil
}

func (v *visit) Data(r io.Reader) error {
	parsed, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	subject, badSubject := new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject"))
	body, badBody := io.ReadAll(quotedprintable.NewReader(parsed.Body))
	v.office.add(letter{strings.Join(v.to, " and "), subject, string(body), parsed.Header})
	return errors.Join(badSubject, badBody)
}

// want empties the tray, and checks whom its letters were for.
func (p *postOffice) want(t *testing.T, recipients ...string) []letter {
	t.Helper()
	letters := p.empty()
	slices.SortFunc(letters, func(a, b letter) int { return strings.Compare(a.to, b.to) })
	var got []string
	for _, l := range letters {
		got = append(got, l.to)
	}
	if !slices.Equal(got, recipients) {
		t.Fatalf("mail went to %q, want %q", got, recipients)
	}
	return letters
}

type call struct {
	payload
	id, body string
}

// receiver takes the webhooks that the official library verifies.
type receiver struct {
	tray[call]
	url string
}

// newReceiver gives each call to answer, if there is one, after keeping it.
func newReceiver(t *testing.T, answer http.HandlerFunc) *receiver {
	verifier, err := standardwebhooks.NewWebhook(testSecret)
	if err != nil {
		t.Fatal(err)
	}
	r := &receiver{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		got := call{id: request.Header.Get("Webhook-Id"), body: string(body)}
		if err := errors.Join(err, verifier.Verify(body, request.Header), json.Unmarshal(body, &got.payload)); err != nil {
			t.Errorf("webhook %s: %v", body, err)
		}
		r.add(got)
		if answer != nil {
			answer(w, request)
		}
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/services/" + testPassword
	return r
}

// want empties the tray, and checks each call as "TYPE RECIPIENT...".
func (r *receiver) want(t *testing.T, want ...string) []call {
	t.Helper()
	calls := r.empty()
	var got []string
	for _, c := range calls {
		got = append(got, strings.Join(append([]string{c.Type}, c.Data.Recipients...), " "))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the webhook got %q, want %q", got, want)
	}
	return calls
}
