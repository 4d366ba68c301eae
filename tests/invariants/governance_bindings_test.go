package invariants

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
)

// sqlc guesses which columns of a view can be NULL, so each list is read with rows of both sorts in it.
func TestGovernanceAndRecordBindingsReadRealRows(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	g.pass("cora", g.waiver("OWNER_GAP"), "applied")
	g.pass("ann", ticketOwner("health", "OPS"), "applied")
	g.pass("ann", ticketOwner("render", "OPS"), "applied")
	g.pass("otto", renderDelegation("OPS", "NEW"), "applied")
	g.age(20)
	g.admin.Run(t, `SELECT charter.add_auditor($1)`, g.gateway.Name)

	ctx, queries := t.Context(), gen.New(g.admin.Conn)
	if err := queries.AddConsumer(ctx, gen.AddConsumerParams{Consumer: "all", Login: g.admin.Name}); err != nil {
		t.Fatal(err)
	}
	for i, list := range []func(*testing.T, int){
		someRows(queries.ListAgencies(ctx)), someRows(queries.ListObjects(ctx)), someRows(queries.ListAxes(ctx)),
		someRows(queries.ListGovernanceScopes(ctx)), someRows(queries.ListFloors(ctx)), someRows(queries.ListEffectiveOwners(ctx)),
		someRows(queries.ListOwnersAt(ctx, pgtype.Timestamptz{Time: time.Now().Add(time.Hour), Valid: true})),
		someRows(queries.ListOwnershipHistory(ctx, g.admin.Text(t, `SELECT min(catalog_code) FROM charter.effective_owners`))),
		someRows(queries.ListDelegations(ctx)), someRows(queries.ListExceptions(ctx)), someRows(queries.ListOwnerGaps(ctx)),
		someRows(queries.ListFindings(ctx)), someRows(queries.ListExpiringSoon(ctx)), someRows(queries.ListOpenIssues(ctx)),
		someRows(queries.ListLog(ctx, gen.ListLogParams{AtMost: 1000})), someRows(queries.ListEvents(ctx, gen.ListEventsParams{AtMost: 1000})),
		someRows(queries.ListEventTypes(ctx)), someRows(queries.ListAuditors(ctx)), someRows(queries.ListConsumers(ctx)),
		someRows(queries.TakeEvents(ctx, gen.TakeEventsParams{Consumer: "all", AtMost: 1000})),
	} {
		list(t, i)
	}
}

func someRows[Row any](rows []Row, err error) func(*testing.T, int) {
	return func(t *testing.T, index int) {
		if err != nil || len(rows) == 0 {
			t.Errorf("list %d, a %T: %d rows, %v", index, rows, len(rows), err)
		}
	}
}
