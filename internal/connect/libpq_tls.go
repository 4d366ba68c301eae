package connect

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

var tlsVersions = map[string]uint16{
	"": 0, "tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13,
}

func (k keywords) tlsVersion(keyword string) (uint16, error) {
	version, ok := tlsVersions[strings.ToLower(k[keyword])]
	if !ok {
		return 0, badKeyword("%s must be one of TLSv1, TLSv1.1, TLSv1.2, TLSv1.3", keyword)
	}
	return version, nil
}

func (k keywords) setTLS(config *pgx.ConnConfig) error {
	lowest, lowErr := k.tlsVersion("ssl_min_protocol_version")
	highest, highErr := k.tlsVersion("ssl_max_protocol_version")
	if err := cmp.Or(lowErr, highErr); err != nil {
		return err
	}
	for _, attempt := range attemptsOf(config) {
		if attempt.TLSConfig != nil {
			attempt.TLSConfig.MinVersion, attempt.TLSConfig.MaxVersion, attempt.TLSConfig.VerifyConnection = lowest, highest, k.checkNotRevoked
		}
	}
	return nil
}

// rehashedList is how "openssl rehash" names a revocation list.
var rehashedList = regexp.MustCompile(`^[[:xdigit:]]{8}\.r[0-9]+$`)

// checkNotRevoked passes over a list that does not exist, as libpq does.
func (k keywords) checkNotRevoked(state tls.ConnectionState) error {
	paths := []string{k["sslcrl"]}
	entries, err := os.ReadDir(k["sslcrldir"])
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return badKeyword("%s cannot be read", "sslcrldir")
	}
	for _, entry := range entries {
		if rehashedList.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(k["sslcrldir"], entry.Name()))
		}
	}

	certificates := slices.Concat(append(slices.Clone(state.VerifiedChains), state.PeerCertificates)...)
	for _, path := range paths {
		lists, err := readRevocations(path)
		if err != nil {
			return err
		}
		for _, list := range lists {
			if slices.ContainsFunc(certificates, func(c *x509.Certificate) bool { return isRevoked(c, list) }) {
				return errors.New("the server's certificate is revoked in " + path)
			}
		}
	}
	return nil
}

func isRevoked(c *x509.Certificate, list *x509.RevocationList) bool {
	return bytes.Equal(c.RawIssuer, list.RawIssuer) &&
		slices.ContainsFunc(list.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool { return e.SerialNumber.Cmp(c.SerialNumber) == 0 })
}

func readRevocations(path string) ([]*x509.RevocationList, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	unusable := errors.New(path + " is not a revocation list of version 2 in PEM form")
	var lists []*x509.RevocationList
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "X509 CRL" {
			continue
		}
		list, err := x509.ParseRevocationList(block.Bytes)
		if err != nil {
			return nil, unusable
		}
		lists = append(lists, list)
	}
	if len(lists) == 0 {
		return nil, unusable
	}
	return lists, nil
}
