package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/wneessen/go-mail"

	"github.com/pgcharter/pgcharter/internal/loopback"
)

type mailer struct {
	host          string
	port          int
	isImplicitTLS bool
	tls           *tls.Config // nil for none
	user          *url.Userinfo
	from          *netmail.Address
	domain        string
}

func newMailer(server, from, domain string) (*mailer, error) {
	u, err := url.Parse(server)
	if err != nil || u.Hostname() == "" || len(u.Path) > 1 || u.Fragment != "" ||
		!slices.Contains([]string{"smtp?", "smtp?tls=off", "smtps?"}, u.Scheme+"?"+u.RawQuery) {
		return nil, errors.New(smtpURLVariable + " is not a URL such as smtp://USER:PASSWORD@HOST:587, smtps://HOST or smtp://HOST:25?tls=off; " +
			"percent-encode any punctuation in the user and the password")
	}
	m := &mailer{host: u.Hostname(), isImplicitTLS: u.Scheme == "smtps", user: u.User, domain: domain}
	if m.port, err = strconv.Atoi(cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme])); err != nil || m.port < 1 || m.port > 65535 {
		return nil, errors.New("the port in " + smtpURLVariable + " is not from 1 to 65535")
	}
	if u.RawQuery == "" {
		m.tls = &tls.Config{ServerName: m.host, MinVersion: tls.VersionTLS12}
	} else if m.user != nil && !loopback.Is(m.host) {
		return nil, errors.New(smtpURLVariable + " would send its password over the network unencrypted; remove tls=off")
	}
	if m.from, err = netmail.ParseAddress(from); err != nil {
		return nil, fmt.Errorf("mail needs a sender, and %q is no address; give one with --mail-from, such as approvals@example.com", from)
	}
	if domain != "" && !isAddress("name@"+domain) {
		return nil, fmt.Errorf("--mail-domain %q is not a domain, such as example.com", domain)
	}
	return m, nil
}

func (*mailer) name() string { return "mail" }

// workers is several, so that an address over which the server lingers holds up no other.
func (*mailer) workers() int { return 4 }

// isAddress accepts one bare address, and so nothing that could add a recipient or a header.
func isAddress(text string) bool {
	parsed, err := netmail.ParseAddress(text)
	return err == nil && parsed.Address == text
}

func (m *mailer) addressOf(principal, stored string) (string, error) {
	switch stored = strings.TrimSpace(stored); {
	case isAddress(stored):
		return stored, nil
	case stored != "":
		return "", fmt.Errorf("what the table of principals has for %q is not one e-mail address", principal)
	case isAddress(principal):
		return principal, nil
	case m.domain != "" && isAddress(principal+"@"+m.domain):
		return principal + "@" + m.domain, nil
	}
	return "", fmt.Errorf("principal %q has no e-mail address; name a column under principals.email in the charter, or give --mail-domain", principal)
}

func (m *mailer) send(ctx context.Context, n message) attempt {
	to, err := m.addressOf(n.Recipients[0], n.Email)
	if err != nil {
		return attempt{result: noAddress, err: err}
	}
	letter := m.compose(n, to)
	err = m.post(ctx, letter)
	problem, isAnswer := errors.AsType[*mail.SendError](err)
	switch {
	case letter.IsDelivered(): // even if the goodbye failed
		return attempt{result: sent}
	case isAnswer && problem.Reason == mail.ErrSMTPRcptTo && isBadMailbox(problem):
		return attempt{result: refused, err: err}
	}
	return attempt{result: failed, err: err, isUnavailable: !isAnswer}
}

// isBadMailbox leaves out 530 and 5.7.x, with which a server refuses to relay for this client. Mended settings cure those.
func isBadMailbox(problem *mail.SendError) bool {
	return problem.ErrorCode() >= 500 && problem.ErrorCode() != 530 && !strings.HasPrefix(problem.EnhancedStatusCode(), "5.7.")
}

func (m *mailer) compose(n message, to string) *mail.Msg {
	letter := mail.NewMsg(mail.WithNoDefaultUserAgent())
	letter.FromMailAddress(m.from)
	letter.ToMailAddress(&netmail.Address{Address: to})
	letter.Subject(n.headline())
	letter.SetDateWithValue(n.QueuedAt)
	// The same for each attempt, so that a mailbox can drop a repeat.
	letter.SetMessageIDWithValue(n.NotificationID + m.from.Address[strings.LastIndex(m.from.Address, "@"):])
	letter.SetGenHeader("Auto-Submitted", "auto-generated")

	intro, why := "See what became of it", "You get this message because you proposed it."
	if n.isWaiting() {
		intro, why = "Review it", "You get this message because you can vote on it now."
		if n.Proposer != "" {
			intro = "It comes from " + n.sender() + ". Review it"
		}
	}
	letter.SetBodyString(mail.TypeTextPlain, fmt.Sprintf("%s.\n\n%s at:\n\n%s\n\n%s\n", n.headline(), intro, n.link, why))
	return letter
}

func (m *mailer) post(ctx context.Context, letter *mail.Msg) error {
	options := []mail.Option{mail.WithTLSPolicy(mail.NoTLS), mail.WithPort(m.port), mail.WithTimeout(sendTimeout), mail.WithoutNoop()}
	if m.tls != nil && !m.isImplicitTLS {
		options = append(options, mail.WithTLSPolicy(mail.TLSMandatory), mail.WithTLSConfig(m.tls))
	}
	if m.user != nil {
		password, _ := m.user.Password()
		ways := []mail.SMTPAuthType{mail.SMTPAuthPlain, mail.SMTPAuthLogin}
		if m.tls == nil { // only on loopback, of which the library knows fewer spellings
			ways = []mail.SMTPAuthType{mail.SMTPAuthPlainNoEnc, mail.SMTPAuthLoginNoEnc}
		}
		options = append(options, mail.WithUsername(m.user.Username()), mail.WithPassword(password), mail.WithOpportunisticSMTPAuth(ways...))
	}
	// The library leaves a connection open when the greeting or the login fails, and does not watch the context.
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	options = append(options, mail.WithDialContextFunc(func(dialing context.Context, network, address string) (conn net.Conn, err error) {
		if m.isImplicitTLS {
			conn, err = (&tls.Dialer{Config: m.tls}).DialContext(dialing, network, address)
		} else {
			conn, err = new(net.Dialer).DialContext(dialing, network, address)
		}
		if err == nil {
			context.AfterFunc(ctx, func() { conn.Close() })
		}
		return conn, err
	}))

	client, err := mail.NewClient(m.host, options...)
	if err != nil {
		return err
	}
	return client.DialAndSendWithContext(ctx, letter)
}
