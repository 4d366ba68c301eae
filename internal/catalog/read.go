package catalog

import (
	"context"
	"embed"
	"fmt"
	"strings"
	"text/template"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

//go:embed sql
var queryFiles embed.FS

var queries = template.Must(template.ParseFS(queryFiles, "sql/*.sql"))

// Read takes one consistent, read-only look at the database. It needs no rights on any table.
func Read(ctx context.Context, conn *pgx.Conn) (*Catalog, error) {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly})
	if err != nil {
		return nil, fmt.Errorf("reading the database's catalog: %w", err)
	}
	defer tx.Rollback(ctx) //nolint:errcheck // Nothing was written.
	return ReadIn(ctx, tx)
}

// ReadIn is Read within the caller's transaction, in which it leaves the search path at pg_catalog.
func ReadIn(ctx context.Context, tx pgx.Tx) (*Catalog, error) {
	var c Catalog
	var relations []sqltext.Name
	_, err := tx.Exec(ctx, query("settings.sql"))
	if err == nil {
		c.Tables, err = list[*Table](ctx, tx, "tables.sql")
	}
	if err == nil {
		c.Views, err = list[*View](ctx, tx, "views.sql")
	}
	if err == nil {
		c.Schemas, err = list[Schema](ctx, tx, "schemas.sql")
	}
	if err == nil {
		c.DefaultGrants, err = list[DefaultGrant](ctx, tx, "default_grants.sql")
	}
	if err == nil {
		c.Roles, err = list[*Role](ctx, tx, "roles.sql")
	}
	if err == nil {
		c.Definers, err = list[Definer](ctx, tx, "definers.sql")
	}
	if err == nil {
		c.Immutables, err = list[sqltext.Name](ctx, tx, "immutables.sql")
	}
	if err == nil {
		c.Volatiles, err = list[sqltext.Name](ctx, tx, "volatiles.sql")
	}
	if err == nil {
		c.TriggerDefiners, err = list[Definer](ctx, tx, "trigger_definers.sql")
	}
	if err == nil {
		c.StrayNames, err = readStrayNames(ctx, tx)
	}
	if err == nil {
		relations, err = list[sqltext.Name](ctx, tx, "relations.sql")
	}
	if err != nil {
		return nil, fmt.Errorf("reading the database's catalog: %w", err)
	}

	c.tables = make(map[sqltext.Name]*Table, len(c.Tables))
	for _, table := range c.Tables {
		c.tables[table.Name] = table
	}
	c.roles = make(map[string]*Role, len(c.Roles))
	for _, role := range c.Roles {
		c.roles[role.Name] = role
	}
	c.relations = make(map[sqltext.Name]bool, len(relations))
	for _, name := range relations {
		c.relations[name] = true
	}
	return &c, nil
}

// readStrayNames first asks whether there can be any, since planning the search takes longer than most of the other queries.
func readStrayNames(ctx context.Context, tx pgx.Tx) ([]StrayName, error) {
	var hasTriggers bool
	if err := tx.QueryRow(ctx, query("has_triggers.sql")).Scan(&hasTriggers); err != nil || !hasTriggers {
		return nil, err
	}
	return list[StrayName](ctx, tx, "stray_names.sql")
}

// Attachments names each trigger, policy and entry of a publication that the user's tables have.
func Attachments(ctx context.Context, tx pgx.Tx) ([]string, error) {
	return list[string](ctx, tx, "attachments.sql")
}

// list runs a query that returns one JSON document for each object.
func list[T any](ctx context.Context, tx pgx.Tx, file string) ([]T, error) {
	rows, _ := tx.Query(ctx, query(file)) // CollectRows reports the error
	return pgx.CollectRows(rows, pgx.RowTo[T])
}

func query(file string) string {
	var sql strings.Builder
	if err := queries.ExecuteTemplate(&sql, file, nil); err != nil {
		panic(err) // the templates are embedded and take no data
	}
	return sql.String()
}
