package directus

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/directus/permit"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed sql/keys.sql
	keysSQL string
	//go:embed sql/actions.sql
	actionsSQL string
	//go:embed sql/login.sql
	loginSQL string
	//go:embed sql/lock.sql
	lockSQL string
	//go:embed sql/sources.sql
	sourcesSQL string
	//go:embed sql/principals.sql
	principalsSQL string
	//go:embed sql/memberships.sql
	membershipsSQL string
)

// database is what Postgres says: the tables' shapes, and who holds what.
type database struct {
	catalog     *catalog.Catalog
	primaryKeys map[sqltext.Name]string // those of one column
	closed      map[sqltext.Name]bool   // to Directus's login
	actions     []keyAction
	login       []loginStanding
	sources     map[sqltext.Name]*permit.Source

	tables     []gen.CharterDirectusTable
	roles      []gen.CharterRole
	principals []gen.CharterPrincipal
	grants     []gen.CharterGrant         // and memberships
	rights     []gen.CharterDirectusRight // of roles, and of principals
}

// keyAction is a foreign key with ON DELETE or ON UPDATE CASCADE, SET NULL or SET DEFAULT.
type keyAction struct {
	From       sqltext.Name `json:"from"`
	To         sqltext.Name `json:"to"`
	Columns    []string     `json:"columns"`
	References []string     `json:"references"`
	Deletes    bool         `json:"deletes"`
	OnDelete   bool         `json:"on_delete"`
	OnUpdate   bool         `json:"on_update"`
}

// loginStanding is how Directus's database login stands to one governed table.
type loginStanding struct {
	Login, Resource      string
	Bypasses, IsFiltered bool
}

const (
	invalidSchemaName     = "3F000"
	insufficientPrivilege = "42501"
)

// requireAdmin comes first because the kit's views show anyone else too little, which would read as revocations.
func requireAdmin(ctx context.Context, conn *pgx.Conn) error {
	isAdmin, err := gen.New(conn).IsAdmin(ctx)
	pgErr, fromPostgres := errors.AsType[*pgconn.PgError](err)
	switch {
	case fromPostgres && pgErr.Code == invalidSchemaName:
		return fmt.Errorf("database %s does not have the kit; run pgcharter generate and pgcharter migrate up", conn.Config().Database)
	case fromPostgres && pgErr.Code == insufficientPrivilege, err == nil && !isAdmin:
		return fmt.Errorf("login %s does not administer database %s, so %w; connect as its owner, or as a login added with charter.add_admin",
			conn.Config().User, conn.Config().Database, ErrRefused)
	}
	return err
}

func readDatabase(ctx context.Context, conn *pgx.Conn) (*database, error) {
	found, err := catalog.Read(ctx, conn)
	if err != nil {
		return nil, err
	}
	db := &database{catalog: found, primaryKeys: map[sqltext.Name]string{}, closed: map[sqltext.Name]bool{}, sources: map[sqltext.Name]*permit.Source{}}
	err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if err := db.readKit(ctx, tx); err != nil {
			return err
		}
		return db.readShapes(ctx, tx)
	})
	if err != nil {
		return nil, fmt.Errorf("reading who holds what: %w", err)
	}
	return db, nil
}

func (db *database) readKit(ctx context.Context, tx pgx.Tx) (err error) {
	kit := gen.New(tx)
	if db.tables, err = kit.ListDirectusTables(ctx); err != nil {
		return err
	}
	if db.roles, err = kit.ListRoles(ctx); err != nil {
		return err
	}
	if db.rights, err = kit.ListDirectusRights(ctx); err != nil {
		return err
	}
	rows, _ := tx.Query(ctx, principalsSQL) // CollectRows reports the error
	if db.principals, err = pgx.CollectRows(rows, pgx.RowToStructByNameLax[gen.CharterPrincipal]); err != nil {
		return err
	}
	if db.grants, err = kit.ListGrants(ctx, nil); err != nil {
		return err
	}
	rows, _ = tx.Query(ctx, membershipsSQL)
	db.grants, err = pgx.AppendRows(db.grants, rows, pgx.RowToStructByNameLax[gen.CharterGrant])
	return err
}

// readShapes leaves each query's error to the call that reads its rows.
func (db *database) readShapes(ctx context.Context, tx pgx.Tx) error {
	var table sqltext.Name
	var key string
	var isClosed bool
	rows, _ := tx.Query(ctx, keysSQL)
	_, err := pgx.ForEachRow(rows, []any{&table.Schema, &table.Name, &key, &isClosed}, func() error {
		db.primaryKeys[table], db.closed[table] = key, isClosed
		return nil
	})
	if err != nil {
		return err
	}

	var source permit.Source
	rows, _ = tx.Query(ctx, sourcesSQL)
	_, err = pgx.ForEachRow(rows, []any{&table.Schema, &table.Name, &source.HasMembers, &source.Columns}, func() error {
		db.sources[table] = &permit.Source{HasMembers: source.HasMembers, Columns: slices.Clone(source.Columns)}
		return nil
	})
	if err != nil {
		return err
	}

	rows, _ = tx.Query(ctx, actionsSQL)
	if db.actions, err = pgx.CollectRows(rows, pgx.RowTo[keyAction]); err != nil {
		return err
	}
	rows, _ = tx.Query(ctx, loginSQL)
	db.login, err = pgx.CollectRows(rows, pgx.RowToStructByPos[loginStanding])
	return err
}

func (db *database) linkedUsers() []string {
	var ids []string
	for _, principal := range db.principals {
		if principal.DirectusUserID.Valid {
			ids = append(ids, principal.DirectusUserID.String())
		}
	}
	return ids
}
