package connect

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// libpqKeywords are those of libpq 18 that pgx does not know, and would send to the server as settings.
// Beside each is its variable, if that counts.
var libpqKeywords = map[string]string{
	"hostaddr": "PGHOSTADDR", "load_balance_hosts": "PGLOADBALANCEHOSTS", "requirepeer": "PGREQUIREPEER",
	"keepalives": "", "keepalives_idle": "", "keepalives_interval": "", "keepalives_count": "", "tcp_user_timeout": "",
	"requiressl": "PGREQUIRESSL", "sslcrl": "PGSSLCRL", "sslcrldir": "PGSSLCRLDIR",
	"ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION", "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
	"gssencmode": "PGGSSENCMODE", "replication": "", "fallback_application_name": "",

	// These only tune what is never used here, so leaving them out weakens nothing.
	"gsslib": "", "gssdelegation": "", "sslcompression": "", "sslkeylogfile": "", "scram_client_key": "", "scram_server_key": "",
	"oauth_issuer": "", "oauth_client_id": "", "oauth_client_secret": "", "oauth_scope": "",
}

// onlyWithoutURL are the variables that would turn away, or lead astray, the URL of a throwaway server.
var onlyWithoutURL = []string{"PGHOSTADDR", "PGREQUIRESSL", "PGGSSENCMODE"}

// keywords holds values of libpqKeywords.
type keywords map[string]string

// parseAsLibpq reads a connection string as psql does. What would protect the connection there is done or refused, and never dropped.
func parseAsLibpq(text string) (*pgx.ConnConfig, error) {
	hasURL, text := text != "", closed(text)
	// With one port and no TLS, pgx gives each host once.
	plain, err := pgx.ParseConfig(with(with(with(text, "port", "5432"), "sslmode", "disable"), "connect_timeout", "0"))
	if err != nil {
		if _, asWritten := pgx.ParseConfig(text); asWritten != nil {
			err = asWritten
		}
		return nil, err
	}
	given := keywords{}
	for name, variable := range libpqKeywords {
		value, ok := plain.RuntimeParams[name]
		if !ok && (!hasURL || !slices.Contains(onlyWithoutURL, variable)) {
			value = os.Getenv(variable)
		}
		given[name] = value
	}

	hosts, err := given.hosts(plain)
	if err != nil {
		return nil, err
	}
	text = with(text, "host", hosts.names())
	config, err := pgx.ParseConfig(text)
	if err != nil && strings.HasSuffix(err.Error(), "(negative timeout)") { // which libpq takes for none
		text = with(text, "connect_timeout", "0")
		config, err = pgx.ParseConfig(text)
	}
	if err == nil && strings.HasPrefix(given["requiressl"], "1") && allowsPlainTCP(config) {
		config, err = pgx.ParseConfig(with(text, "sslmode", "require"))
	}
	if err != nil {
		return nil, err
	}

	for name := range given {
		delete(config.RuntimeParams, name)
	}
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], given["fallback_application_name"])
	return config, cmp.Or(given.checkUnsupported(hosts), given.setAddresses(config, hosts), given.setTLS(config), given.setDialer(config))
}

// closed ends a list of pairs whose last value is empty or ends in a backslash, and would swallow what is added.
func closed(text string) string {
	const probe = "pgcharter_probe"
	if urlStart.MatchString(text) || !strings.HasSuffix(text, "=") && !strings.HasSuffix(text, `\`) {
		return text
	}
	if config, err := pgx.ParseConfig(with(text, probe, "1")); err == nil && config.RuntimeParams[probe] != "" {
		return text
	}
	if strings.HasSuffix(text, "=") {
		return text + "''"
	}
	return strings.TrimSuffix(text, `\`)
}

// with overrides one keyword, since the last mention wins.
func with(text, keyword, value string) string {
	start := urlStart.FindString(text)
	if start == "" {
		return fmt.Sprintf("%s %s='%s'", text, keyword, strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(value))
	}
	switch rest := text[len(start):]; {
	case !strings.Contains(rest, "?"):
		text += "?"
	case !strings.HasSuffix(rest, "?") && !strings.HasSuffix(rest, "&"):
		text += "&"
	}
	return text + keyword + "=" + strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}

// keywordError never quotes a value, which in a malformed URL may be part of a password.
type keywordError struct{ error }

func badKeyword(format string, keyword string) error {
	return keywordError{fmt.Errorf(format, keyword)}
}

// choice gives the keyword's value, or "" if it has none.
func (k keywords) choice(keyword string, allowed ...string) (string, error) {
	value := k[keyword]
	if value != "" && !slices.Contains(allowed, value) {
		return "", badKeyword("%s must be one of "+strings.Join(allowed, ", "), keyword)
	}
	return value, nil
}

func (k keywords) number(keyword string, byDefault int) (int, error) {
	if k[keyword] == "" {
		return byDefault, nil
	}
	n, err := strconv.ParseInt(strings.TrimSpace(k[keyword]), 10, 32)
	if err != nil {
		return 0, badKeyword("%s must be a whole number", keyword)
	}
	return int(n), nil
}

func (k keywords) checkUnsupported(hosts hostList) error {
	mode, err := k.choice("gssencmode", "disable", "prefer", "require")
	switch {
	case err != nil:
		return err
	case mode == "require" && slices.ContainsFunc(hosts, host.isTCP):
		return keywordError{errors.New("gssencmode=require needs GSSAPI encryption, which pgcharter lacks; use sslmode=verify-full")}
	case !slices.Contains([]string{"", "false", "off", "no", "0"}, strings.ToLower(k["replication"])):
		return keywordError{errors.New("a replication connection cannot run pgcharter's queries; leave replication out")}
	}
	return nil
}
