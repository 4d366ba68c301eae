package verify

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

//go:embed sql
var queryFiles embed.FS

// database is what Postgres's own catalogs say, beyond what the compiler needs. None of it comes from the kit.
type database struct {
	facts
	objects     []*object
	attachments []attachment
	routines    []*userRoutine

	byKey  map[key]*object
	exists map[key]bool // objects and attachments
	// kitOwner owns most of the kit's objects, so that one which was given away stands out.
	kitOwner string
}

type facts struct {
	Name          string                                            `json:"name"`
	Login         string                                            `json:"login"`
	Server        int                                               `json:"server"`
	MayUseKit     bool                                              `json:"may_use_kit"`
	KitVersion    int                                               `json:"kit_version"`
	Memberships   []membership                                      `json:"memberships"`
	DefaultGrants []struct{ Creator, Schema, Objects, Role string } `json:"default_grants"`
	// ReplicaSettings start sessions with triggers off. An empty name means every role, or every database.
	ReplicaSettings []struct{ Role, Database string } `json:"replica_settings"`
	ReplicaSetters  []string                          `json:"replica_setters"`
}

type membership struct {
	Member, Role, Grantor string
	IsAdminOnly           bool `json:"is_admin_only"`
}

// object has an owner and an access list.
type object struct {
	key
	Owner       string       `json:"owner"`
	IsForeign   bool         `json:"is_foreign"`    // Postgres's or an extension's
	IsForColumn bool         `json:"is_for_column"` // a sequence that comes and goes with a table
	Grants      []grant      `json:"grants"`
	Traits      *traits      `json:"traits"`  // for a function
	RowsOf      sqltext.Name `json:"rows_of"` // the table whose rows a function returns
}

type grant struct {
	privilege
	Grantor     string `json:"grantor"`
	IsGrantable bool   `json:"is_grantable"`
}

// attachment is a policy, trigger or rule.
type attachment struct {
	key
	IsOff      bool   `json:"is_off"`
	IsInternal bool   `json:"is_internal"`
	IsCopied   bool   `json:"is_copied"` // from a partitioned table
	Calls      string `json:"calls"`     // a trigger's function, unless it has a WHEN
	// Guard is the definition of a row guard without its table, where that has an inheritance parent or child.
	Guard string `json:"guard"`
}

func readDatabase(ctx context.Context, tx pgx.Tx) (*database, error) {
	d := &database{byKey: map[key]*object{}, exists: map[key]bool{}}
	_, err := tx.Exec(ctx, query("settings.sql"))
	if err == nil {
		err = tx.QueryRow(ctx, query("facts.sql")).Scan(&d.facts)
	}
	if err == nil {
		d.objects, err = list[*object](ctx, tx, query("objects.sql"))
	}
	if err == nil {
		d.attachments, err = list[attachment](ctx, tx, query("attachments.sql"))
	}
	if err == nil {
		d.routines, err = list[*userRoutine](ctx, tx, query("routines.sql"))
	}
	if err != nil {
		return nil, fmt.Errorf("reading the database's catalog: %w", err)
	}

	owns := map[string]int{}
	for _, o := range d.objects {
		d.byKey[o.key], d.exists[o.key] = o, true
		if o.schema() == kitSchema {
			if owns[o.Owner]++; owns[o.Owner] > owns[d.kitOwner] {
				d.kitOwner = o.Owner
			}
		}
	}
	for _, a := range d.attachments {
		d.exists[a.key] = true
	}
	return d, nil
}

func (d *database) requireAdministrator() error {
	if d.MayUseKit {
		return nil
	}
	return &pgconn.PgError{
		Severity: "ERROR", Code: insufficientPrivilege,
		Message: "login " + sqltext.Ident(d.Login) + " does not administer database " + sqltext.Ident(d.Name),
		Hint:    "Connect as the kit's owner, " + sqltext.Ident(d.kitOwner) + ", or as a registered administrator.",
	}
}

// typeNames has the server spell the types that the source names, as in timestamptz.
type typeNames struct {
	ask   func(spelling string) (string, error)
	known map[string]string
	err   error // the first
}

func typeNamer(ctx context.Context, tx pgx.Tx) *typeNames {
	return &typeNames{known: map[string]string{}, ask: func(spelling string) (name string, err error) {
		err = tx.QueryRow(ctx, query("type_name.sql"), spelling).Scan(&name)
		return name, err
	}}
}

func (t *typeNames) name(spelling string) string {
	if _, ok := t.known[spelling]; !ok && t.err == nil {
		t.known[spelling], t.err = t.ask(spelling)
	}
	return t.known[spelling]
}

const insufficientPrivilege = "42501"

// isOutOfTime reports that statement_timeout or lock_timeout ran out.
func isOutOfTime(err *pgconn.PgError) bool { return err.Code == "57014" || err.Code == "55P03" }

// undoing gives up the settings and locks that look took, and keeps its failure from ending the transaction.
func undoing(ctx context.Context, tx pgx.Tx, look func(pgx.Tx) error) error {
	savepoint, err := tx.Begin(ctx)
	if err != nil {
		return err
	}
	return errors.Join(look(savepoint), savepoint.Rollback(ctx))
}

// list runs a query that returns one JSON document for each item.
func list[T any](ctx context.Context, tx pgx.Tx, sql string) ([]T, error) {
	rows, _ := tx.Query(ctx, sql) // CollectRows reports the error
	return pgx.CollectRows(rows, pgx.RowTo[T])
}

func query(file string) string {
	sql, err := queryFiles.ReadFile("sql/" + file)
	if err != nil {
		panic(err) // the files are embedded
	}
	return string(sql)
}
