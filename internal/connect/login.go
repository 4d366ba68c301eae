package connect

import (
	"cmp"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgservicefile"
)

// protections are the keywords that say how the server is checked and chosen, whoever logs in. Beside each is its variable.
var protections = [][2]string{
	{"sslmode", "PGSSLMODE"}, {"requiressl", ""}, {"sslrootcert", "PGSSLROOTCERT"}, {"sslcrl", "PGSSLCRL"}, {"sslcrldir", "PGSSLCRLDIR"},
	{"sslsni", "PGSSLSNI"}, {"sslnegotiation", "PGSSLNEGOTIATION"}, {"channel_binding", "PGCHANNELBINDING"}, {"requirepeer", "PGREQUIREPEER"},
	{"ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"}, {"target_session_attrs", "PGTARGETSESSIONATTRS"},
}

// ForLogin gives a connection string to the same database for another login. It needs no variables, protects the
// connection as the target does, and has none of the target's own credentials.
func (t Target) ForLogin(login, password string) (string, error) {
	config, err := parse(t.URL)
	if err != nil {
		return "", err
	}
	var names, addresses, ports []string
	for _, attempt := range attemptsOf(config) {
		name, address, port := strings.Replace(attempt.Host, abstractPrefix, "@", 1), "", strconv.Itoa(int(attempt.Port))
		if attempt.TLSConfig != nil && attempt.TLSConfig.ServerName != "" && attempt.TLSConfig.ServerName != name {
			name, address = attempt.TLSConfig.ServerName, name
		}
		// A host is tried with TLS and without.
		if last := len(names) - 1; last < 0 || cmp.Or(addresses[last], names[last]) != cmp.Or(address, name) || ports[last] != port {
			names, addresses, ports = append(names, name), append(addresses, address), append(ports, port)
		}
	}

	text := with(with("", "host", strings.Join(names, ",")), "port", strings.Join(ports, ","))
	if slices.Max(addresses) != "" {
		text = with(text, "hostaddr", strings.Join(addresses, ","))
	}
	text = with(with(with(text, "dbname", databaseOf(config)), "user", login), "password", password)

	written := writtenKeywords(cmp.Or(strings.TrimSpace(t.URL), strings.TrimSpace(os.Getenv("DATABASE_URL"))))
	service := serviceKeywords(written)
	for _, protection := range protections {
		keyword := protection[0]
		value := cmp.Or(written[keyword], service[keyword], os.Getenv(protection[1]))
		if value == "" {
			continue
		}
		if isPath := keyword == "sslrootcert" && value != "system" || strings.HasPrefix(keyword, "sslcrl"); isPath {
			if value, err = filepath.Abs(value); err != nil {
				return "", err
			}
		}
		text = with(text, keyword, value)
	}
	return strings.TrimSpace(text), nil
}

var (
	keywordPair = regexp.MustCompile(`(?s)(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|((?:\\.|\S)*))`)
	escaped     = regexp.MustCompile(`(?s)\\(.)`)
)

// writtenKeywords reads a connection string that has been parsed, since pgx keeps only what it made of the TLS keywords.
func writtenKeywords(text string) keywords {
	written := keywords{}
	start := urlStart.FindString(text)
	if start == "" {
		for _, pair := range keywordPair.FindAllStringSubmatch(text, -1) {
			written[pair[1]] = escaped.ReplaceAllString(pair[2]+pair[3], "$1")
		}
		return written
	}
	_, query, _ := strings.Cut(text[len(start):], "?")
	for pair := range strings.SplitSeq(query, "&") {
		keyword, value, _ := strings.Cut(pair, "=")
		written[keyword], _ = url.PathUnescape(value) // parse has refused a bad escape
	}
	if written["ssl"] == "true" {
		written["sslmode"] = cmp.Or(written["sslmode"], "require")
	}
	return written
}

// serviceKeywords gives nil where no service is named. parse has refused one that cannot be read.
func serviceKeywords(written keywords) keywords {
	home, _ := os.UserHomeDir()
	file, err := pgservicefile.ReadServicefile(cmp.Or(written["servicefile"], os.Getenv("PGSERVICEFILE"), filepath.Join(home, ".pg_service.conf")))
	if err != nil {
		return nil
	}
	service, err := file.GetService(cmp.Or(written["service"], os.Getenv("PGSERVICE")))
	if err != nil {
		return nil
	}
	return service.Settings
}
