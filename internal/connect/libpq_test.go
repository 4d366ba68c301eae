package connect_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/url"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func wantConnection(t *testing.T, address, application string) {
	t.Helper()
	conn, err := connect.Target{URL: address}.Conn(t.Context())
	if err != nil {
		t.Errorf("%s: %v", address, err)
		return
	}
	defer conn.Close(t.Context())
	if got := conn.PgConn().ParameterStatus("application_name"); got != application {
		t.Errorf("%s: connected as application %q, want %q", address, got, application)
	}
}

func TestWhatPsqlAcceptsConnects(t *testing.T) {
	db := harness.NewDB(t)
	setPGVariables(t, db)
	server := parseURL(t, db.OwnerURL())
	addresses, err := net.DefaultResolver.LookupHost(t.Context(), server.Hostname())
	if err != nil {
		t.Fatal(err)
	}
	ip := addresses[len(addresses)-1]
	for _, query := range []string{
		"keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=3&tcp_user_timeout=9000", "keepalives=0",
		"gssencmode=disable&gsslib=gssapi&gssdelegation=0", "gssencmode=prefer&", "replication=Off", "connect_timeout=-1", "client_encoding=auto",
		"requiressl=0&sslcompression=0&sslcrl=none.crl&ssl_min_protocol_version=TLSv1.2&requirepeer=not_on_tcp", "oauth_client_id=a@b",
		"host=db.invalid&hostaddr=" + ip, "host=&hostaddr=" + ip,
		fmt.Sprintf("host=&hostaddr=%[1]s,%[1]s&port=%[2]s,%[2]s&load_balance_hosts=random", ip, server.Port()),
		"host=" + url.QueryEscape(t.TempDir()) + ",db.invalid&hostaddr=," + ip,
	} {
		wantConnection(t, "postgres:///?"+query, "pgcharter")
	}
	wantConnection(t, "keepalives = 0 fallback_application_name='a b'", "a b")
	wantConnection(t, "fallback_application_name=b application_name=a", "a")
	wantConnection(t, "hostaddr="+ip+" application_name=", "pgcharter")
	wantConnection(t, "application_name = a=", "a=")
	t.Setenv("PGHOST", t.TempDir())
	t.Setenv("PGHOSTADDR", ip)
	wantConnection(t, "", "pgcharter")
}

func TestAKeywordThatCannotBeHonouredIsRefusedByName(t *testing.T) {
	t.Parallel()
	base := fakeServer(t, func(net.Conn) {})
	for query, want := range map[string]string{
		"gssencmode=require":               "needs GSSAPI encryption",
		"gssencmode=hunter2":               "gssencmode must be one of disable, prefer, require",
		"replication=database":             "leave replication out",
		"keepalives_idle=soon":             "keepalives_idle must be a whole number",
		"hostaddr=db.invalid":              "hostaddr must be a numeric address",
		"hostaddr=127.0.0.1,127.0.0.1":     "as many entries as host",
		"ssl_min_protocol_version=TLSv1.4": "ssl_min_protocol_version must be one of",
		"load_balance_hosts=yes":           "load_balance_hosts must be one of",
	} {
		wantFailure(t, base+"&"+query, want)
	}
}

// relay passes a connection on to the test's server.
func relay(t *testing.T, client net.Conn, server string) {
	t.Helper()
	upstream, err := new(net.Dialer).DialContext(t.Context(), "tcp", server)
	if err != nil {
		return
	}
	go func() {
		defer upstream.Close()
		_, _ = io.Copy(upstream, client)
	}()
	_, _ = io.Copy(client, upstream)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestTLSKeywordsAreEnforced(t *testing.T) {
	t.Parallel()
	server, dir := parseURL(t, harness.NewDB(t).OwnerURL()), t.TempDir()
	write := func(name, kind string, der []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return url.QueryEscape(path)
	}
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	draft := &x509.Certificate{
		SerialNumber: big.NewInt(7), Subject: pkix.Name{CommonName: "db"}, DNSNames: []string{"db.invalid"}, NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign | x509.KeyUsageDigitalSignature,
	}
	certificate := must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, draft, draft, key.Public(), key))))
	revoking := func(name string, serial int64) string {
		return write(name, "X509 CRL", must(x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
			Number: big.NewInt(1), RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: big.NewInt(serial), RevocationTime: time.Now()}},
		}, certificate, key)))
	}
	front := parseURL(t, fakeServer(t, func(conn net.Conn) {
		_, _ = io.ReadFull(conn, make([]byte, 8))
		_, _ = conn.Write([]byte("S"))
		relay(t, tls.Server(conn, &tls.Config{MaxVersion: tls.VersionTLS12, Certificates: []tls.Certificate{{Certificate: [][]byte{certificate.Raw}, PrivateKey: key}}}), server.Host)
	}))

	root := write("root.crt", "CERTIFICATE", certificate.Raw)
	at := func(host string) string {
		return fmt.Sprintf("postgres://%s@%s:%s%s?hostaddr=127.0.0.1&channel_binding=disable&sslmode=verify-full&sslrootcert=%s", server.User, host, front.Port(), server.Path, root)
	}
	wantConnection(t, at("db.invalid")+"&sslcrl="+revoking("other.crl", 8), "pgcharter")
	wantFailure(t, at("other.invalid"), "not other.invalid")
	wantFailure(t, at("db.invalid")+"&sslcrl="+revoking("0123abcd.r0", 7), "is revoked")
	wantFailure(t, at("db.invalid")+"&sslcrldir="+url.QueryEscape(dir), "is revoked")
	wantFailure(t, at("db.invalid")+"&sslcrl="+root, "is not a revocation list")
	wantFailure(t, at("db.invalid")+"&ssl_min_protocol_version=TLSv1.3", "protocol version")

	noTLS := fakeServer(t, func(conn net.Conn) {
		_, _ = io.ReadFull(conn, make([]byte, 8))
		_, _ = conn.Write([]byte("N"))
	})
	wantFailure(t, strings.Replace(noTLS, "sslmode=disable", "sslmode=prefer&requiressl=1", 1), "refused TLS")
}

func TestRequirePeerOnAnAbstractSocket(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has both")
	}
	server, name := parseURL(t, harness.NewDB(t).OwnerURL()), "@pgcharter-"+rand.Text()
	listener := must(new(net.ListenConfig).Listen(t.Context(), "unix", name+"/.s.PGSQL.5432"))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				relay(t, conn, server.Host)
			}()
		}
	}()
	address := fmt.Sprintf("postgres://%s@%s?port=5432&host=%s&gssencmode=require&requirepeer=", server.User, server.Path, name)
	wantConnection(t, address+must(user.Current()).Username, "pgcharter")
	wantFailure(t, address+"somebody_else", "not the account that requirepeer names")
}
