package notify

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
)

// The variables that hold secrets. Each can also be given as a file, under its name with _FILE at the end.
const (
	smtpURLVariable       = "PGCHARTER_SMTP_URL"
	webhookURLVariable    = "PGCHARTER_WEBHOOK_URL"
	webhookSecretVariable = "PGCHARTER_WEBHOOK_SECRET" //nolint:gosec // a name
)

// Options are the settings that are no secret.
type Options struct {
	BaseURL    string // of the cockpit
	MailFrom   string
	MailDomain string // for a principal whose id is no address
}

// Config is where notifications go.
type Config struct {
	base     *url.URL
	channels []channel
}

// ErrNoChannel is an environment that names neither a mail server nor a webhook.
var ErrNoChannel = errors.New("there is nowhere to send notifications; set " + smtpURLVariable + ", " + webhookURLVariable + " or both")

// Configure checks the options and reads the secrets. None of its errors quotes a secret.
func Configure(o Options, getenv func(string) string) (Config, error) {
	var c Config
	server, badServer := secret(getenv, smtpURLVariable)
	addresses, badAddresses := secret(getenv, webhookURLVariable)
	keys, badKeys := secret(getenv, webhookSecretVariable)
	if err := errors.Join(badServer, badAddresses, badKeys); err != nil {
		return c, err
	}

	if server != "" {
		m, err := newMailer(server, o.MailFrom, o.MailDomain)
		if err != nil {
			return c, err
		}
		c.channels = append(c.channels, m)
	} else if o.MailFrom != "" || o.MailDomain != "" {
		return c, errors.New("mail needs a server; set " + smtpURLVariable + " to a URL such as smtp://mail.example.com:587")
	}
	hooks, err := newWebhooks(strings.Fields(addresses), strings.Fields(keys))
	if err != nil {
		return c, err
	}
	if c.channels = append(c.channels, hooks...); len(c.channels) == 0 {
		return c, ErrNoChannel
	}

	if c.base = webURL(o.BaseURL); c.base == nil || c.base.User != nil || c.base.RawQuery != "" || c.base.Fragment != "" {
		return c, errors.New("notifications link to the cockpit; give its address with --base-url, such as https://approvals.example.com")
	}
	return c, nil
}

func (c Config) link(code string) string { return c.base.JoinPath("requests", code).String() }

// webURL is nil for anything but an http or https URL with a host.
func webURL(text string) *url.URL {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil
	}
	return u
}

func secret(getenv func(string) string, variable string) (string, error) {
	value, path := strings.TrimSpace(getenv(variable)), getenv(variable+"_FILE")
	if path == "" {
		return value, nil
	} else if value != "" {
		return "", fmt.Errorf("both %s and %[1]s_FILE are set; keep one", variable)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		// Without the path, which may be the secret itself in the wrong variable.
		return "", fmt.Errorf("cannot read the file that %s_FILE names: %w", variable, errors.Unwrap(err))
	} else if value = strings.TrimSpace(string(content)); value == "" {
		return "", fmt.Errorf("the file that %s_FILE names is empty", variable)
	}
	return value, nil
}
