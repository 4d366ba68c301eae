package main

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"fmt"
	"log"
	"net/url"
	"strings"
	"text/template"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

//go:embed sql data
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{"join": strings.Join}).ParseFS(files, "sql/*", "data/*"))

func render[T any](name string, data T) string {
	var text strings.Builder
	if err := templates.ExecuteTemplate(&text, name, data); err != nil {
		panic(err) // embedded, so this is a fault of ours
	}
	return text.String()
}

// prefix begins the name of every role and database that the benchmark makes.
const prefix = "pgcharter_bench_"

// The logins that are not bound to a principal.
const (
	ownerLogin    = "owner"
	floorLogin    = "floor"
	usualLogin    = "usual"
	gatewayLogin  = "gateway"
	observerLogin = "observer"
)

// users lists the logins that are in charter_user.
func users() []string {
	logins := []string{gatewayLogin, editor.login, approver.login, member.login, tenant.login}
	for _, r := range readers {
		logins = append(logins, r.login)
	}
	return logins
}

// startServer leaves the planner's settings, JIT and autovacuum as Postgres ships them.
func startServer(ctx context.Context, isDurable bool) (*throwaway.Server, error) {
	return throwaway.Start(ctx, throwaway.Options{Durable: isDurable, Settings: map[string]string{
		"shared_buffers":       "3GB",
		"maintenance_work_mem": "512MB",
		"max_wal_size":         "16GB",
		"checkpoint_timeout":   "1h",
		"wal_level":            "minimal",
		"max_wal_senders":      "0",
	}})
}

type cluster struct {
	superuser *url.URL
	password  string // of every login, new for each run
}

func openCluster(ctx context.Context, address string) (*cluster, error) {
	superuser, err := url.Parse(address)
	if err != nil || superuser.Host == "" {
		return nil, errors.New("-db is not a URL such as postgres://postgres@localhost/postgres")
	}
	c := &cluster{superuser: superuser, password: rand.Text()}

	attributes := map[string]string{ownerLogin: "CREATEROLE", floorLogin: "BYPASSRLS", usualLogin: "", observerLogin: ""}
	for _, login := range users() {
		attributes[login] = ""
	}
	var script strings.Builder
	for login, attribute := range attributes {
		fmt.Fprintf(&script, "DO $$ BEGIN CREATE ROLE %s; EXCEPTION WHEN duplicate_object THEN END $$; ALTER ROLE %[1]s LOGIN %s PASSWORD %s;",
			prefix+login, attribute, sqltext.Literal(c.password))
	}
	return c, c.exec(ctx, c.adminURL(""), script.String())
}

// adminURL connects as the superuser. With no name, to the database that the run was given.
func (c *cluster) adminURL(database string) string {
	address := *c.superuser
	if database != "" {
		address.Path = "/" + prefix + database
	}
	return address.String()
}

func (c *cluster) url(database, login string) string {
	address := *c.superuser
	address.User, address.Path = url.UserPassword(prefix+login, c.password), "/"+prefix+database
	return address.String()
}

// exec runs each script as one transaction.
func (c *cluster) exec(ctx context.Context, url string, scripts ...string) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, script := range scripts {
		if _, err := conn.Exec(ctx, script); err != nil {
			return err
		}
	}
	return nil
}

func queryAll[T any](ctx context.Context, url string, scan pgx.RowToFunc[T], sql string, arguments ...any) ([]T, error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	rows, _ := conn.Query(ctx, sql, arguments...)
	return pgx.CollectRows(rows, scan)
}

type step func(context.Context) error

func (c *cluster) running(url string, scripts ...string) step {
	return func(ctx context.Context) error { return c.exec(ctx, url, scripts...) }
}

func (c *cluster) creating(database, copyOf string) step {
	return func(ctx context.Context) error { return c.create(ctx, database, copyOf) }
}

// migrating applies a folder as the owner, and then lets the benchmark's users in.
func (c *cluster) migrating(database, folder string) step {
	return func(ctx context.Context) error {
		if _, err := migrate.Up(ctx, migrate.Options{Dir: folder, Target: connect.Target{URL: c.url(database, ownerLogin)}}); err != nil {
			return err
		}
		return c.admitUsers(ctx, database)
	}
}

func (c *cluster) admitUsers(ctx context.Context, database string) error {
	return c.exec(ctx, c.adminURL(database), "GRANT charter_user TO "+prefix+strings.Join(users(), ", "+prefix),
		"SELECT charter.add_gateway('"+prefix+gatewayLogin+"')")
}

// create replaces a database with an empty one, or with a copy of another's files.
func (c *cluster) create(ctx context.Context, database, copyOf string) error {
	statement := "CREATE DATABASE " + prefix + database + " OWNER " + prefix + ownerLogin
	if copyOf != "" {
		statement += " STRATEGY file_copy TEMPLATE " + prefix + copyOf
	}
	return c.exec(ctx, c.adminURL(""), "DROP DATABASE IF EXISTS "+prefix+database+" WITH (FORCE)", statement)
}

// keep takes the steps that build a database, unless an earlier run finished it with the same stamp.
func (c *cluster) keep(ctx context.Context, database, stamp string, steps ...step) error {
	kept, err := queryAll(ctx, c.adminURL(""), pgx.RowTo[string],
		"SELECT datname FROM pg_database WHERE datname = $1 AND shobj_description(oid, 'pg_database') = $2", prefix+database, stamp)
	if err != nil || len(kept) > 0 {
		return err
	}
	log.Print("building ", prefix, database)
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return fmt.Errorf("building %s: %w", database, err)
		}
	}
	// The checkpoint keeps the load's writes out of the measurements.
	return c.exec(ctx, c.adminURL(""), "COMMENT ON DATABASE "+prefix+database+" IS "+sqltext.Literal(stamp), "CHECKPOINT")
}
