package harness

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// cluster is a server with the one ordinary login that owns every test database on it. From
// Postgres 16 on only a role's creator may administer it, so the databases cannot have an owner each.
type cluster struct {
	superuser *url.URL
	prefix    string // of every database and login made here
	owner     string
	password  string // of every login made here
	serial    atomic.Int64
	spares    spares // of the superuser
	close     func() error
}

// newCluster calls stop if it fails.
func newCluster(ctx context.Context, superuserURL string, stop func() error) (*cluster, error) {
	superuser, err := url.Parse(superuserURL)
	if err != nil {
		return nil, errors.Join(errors.New("the server's URL is malformed"), stop())
	}
	c := &cluster{superuser: superuser, prefix: "t" + strings.ToLower(rand.Text()[:6]) + "_", password: rand.Text(), close: stop}
	c.owner = c.prefix + "owner"
	if err := c.exec(ctx, c.createLogin(c.owner)+" CREATEROLE"); err != nil {
		return nil, errors.Join(err, stop())
	}
	return c, nil
}

func (c *cluster) createLogin(name string) string {
	return fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD %s", sqltext.Ident(name), sqltext.Literal(c.password))
}

var notPlain = regexp.MustCompile(`[^a-z0-9]+`)

// uniqueName gives an identifier that needs no quotes.
func (c *cluster) uniqueName(label string) string {
	name := fmt.Sprintf("%s%d_%s", c.prefix, c.serial.Add(1), notPlain.ReplaceAllString(strings.ToLower(label), "_"))
	return name[:min(len(name), sqltext.MaxIdentBytes)]
}

// urlOf connects to a database as a login made here, or as the superuser if login is empty.
func (c *cluster) urlOf(database, login string) string {
	address := *c.superuser
	address.Path, address.RawPath = "/"+database, ""
	query := address.Query()
	query.Del("dbname")
	if login != "" {
		address.User = url.UserPassword(login, c.password)
		query.Del("user")
		query.Del("password")
	}
	address.RawQuery = strings.ReplaceAll(query.Encode(), "+", "%20")
	return address.String()
}

// asSuperuser lends a connection outside the test databases.
func (c *cluster) asSuperuser(ctx context.Context, use func(*pgx.Conn) error) error {
	return c.spares.lend(ctx, c.superuser.String(), use)
}

func (c *cluster) exec(ctx context.Context, sql string) error {
	return c.asSuperuser(ctx, func(conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sql)
		return err
	})
}

func (c *cluster) dropDatabase(name string) error {
	return c.exec(context.Background(), "DROP DATABASE IF EXISTS "+sqltext.Ident(name)+" WITH (FORCE)")
}
