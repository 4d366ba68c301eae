//go:build !noopenfga

package main

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"
	"log"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/language/pkg/go/transformer"
	"github.com/openfga/openfga/assets"
	"github.com/openfga/openfga/pkg/server"
	"github.com/openfga/openfga/pkg/server/config"
	"github.com/openfga/openfga/pkg/storage/postgres"
	"github.com/openfga/openfga/pkg/storage/sqlcommon"
	"github.com/pressly/goose/v3"
)

const hasOpenFGA = true

// openFGAPeer runs in this process, which spares it the hop of a real deployment. Its tables are in
// a copy of the plain database. It has its defaults, so no cache of answers, but no limit on a listing.
type openFGAPeer struct {
	server       *server.Server
	store, model string
	set          *dataSet
}

func openOpenFGA(ctx context.Context, c *cluster, set *dataSet) (peer, error) {
	database := set.governed + "_openfga"
	if err := c.keep(ctx, database, set.plainStamp, c.creating(database, set.plain)); err != nil {
		return nil, err
	}
	url := c.url(database, ownerLogin)
	if err := migrateOpenFGA(ctx, url); err != nil {
		return nil, fmt.Errorf("OpenFGA's migrations: %w", err)
	}
	datastore, err := postgres.New(url, sqlcommon.NewConfig(
		sqlcommon.WithMaxOpenConns(config.DefaultConfig().Datastore.MaxOpenConns), sqlcommon.WithConnMaxLifetime(time.Hour), sqlcommon.WithConnMaxIdleTime(time.Hour)))
	if err != nil {
		return nil, err
	}
	p := &openFGAPeer{set: set}
	p.server, err = server.NewServerWithOpts(server.WithDatastore(datastore), server.WithExperimentals(config.DefaultConfig().Experimentals...),
		server.WithListObjectsMaxResults(0), server.WithListObjectsDeadline(time.Minute))
	if err != nil {
		datastore.Close()
		return nil, err
	}
	return p, p.load(ctx, c, url)
}

func migrateOpenFGA(ctx context.Context, url string) error {
	db, err := sql.Open("pgx", url)
	if err != nil {
		return err
	}
	defer db.Close()
	folder, err := fs.Sub(assets.EmbedMigrations, assets.PostgresMigrationDir)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, db, folder)
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

// load writes the tuples unless the data set was kept with them.
func (p *openFGAPeer) load(ctx context.Context, c *cluster, url string) error {
	stores, err := queryAll(ctx, url, pgx.RowTo[string], "SELECT store FROM tuple LIMIT 1")
	if err != nil {
		return err
	}
	if len(stores) == 0 {
		log.Print("loading OpenFGA's tuples")
		if err := c.exec(ctx, url, "TRUNCATE store"); err != nil {
			return err
		}
		created, err := p.server.CreateStore(ctx, &openfgav1.CreateStoreRequest{Name: p.set.app.name})
		if err != nil {
			return err
		}
		stores = []string{created.GetId()}
		if err := c.exec(ctx, url, render("tuples.sql", render(p.set.app.name+"_tuples.sql", "")), "VACUUM (FREEZE, ANALYZE) tuple"); err != nil {
			return err
		}
		if err := c.exec(ctx, c.adminURL(""), "CHECKPOINT"); err != nil {
			return err
		}
	}

	model, err := transformer.TransformDSLToProto(render(p.set.app.name+".fga", ""))
	if err != nil {
		return err
	}
	written, err := p.server.WriteAuthorizationModel(ctx, &openfgav1.WriteAuthorizationModelRequest{
		StoreId: stores[0], SchemaVersion: model.GetSchemaVersion(), TypeDefinitions: model.GetTypeDefinitions()})
	p.store, p.model = stores[0], written.GetAuthorizationModelId()
	return err
}

func (p *openFGAPeer) check(ctx context.Context, principal string, r row) (bool, error) {
	response, err := p.server.Check(ctx, &openfgav1.CheckRequest{StoreId: p.store, AuthorizationModelId: p.model,
		TupleKey: &openfgav1.CheckRequestTupleKey{User: "user:" + principal, Relation: "viewer", Object: p.set.app.table + ":" + r.Key}})
	return response.GetAllowed(), err
}

func (p *openFGAPeer) list(ctx context.Context, _ client, principal string) ([]string, error) {
	response, err := p.server.ListObjects(ctx, &openfgav1.ListObjectsRequest{StoreId: p.store, AuthorizationModelId: p.model,
		User: "user:" + principal, Relation: "viewer", Type: p.set.app.table})
	if err != nil {
		return nil, err
	}
	ids := make([]string, len(response.GetObjects()))
	for i, object := range response.GetObjects() {
		_, ids[i], _ = strings.Cut(object, ":")
	}
	return ids, nil
}

func (p *openFGAPeer) close() { p.server.Close() }
