// An application in a module of its own, on the queries that generate wrote for it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"

	"example.com/consumer/store"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
)

func main() {
	ctx := context.Background()
	pool := must(pgxpool.New(ctx, os.Args[1]))
	defer pool.Close()

	err := pgcharter.As(ctx, pool, "ann", func(tx pgx.Tx) error {
		q := store.New(tx)
		created := must(q.CreateDoc(ctx, store.CreateDocParams{Dept: 1, Author: "ann", Contact: "ann@example.com", Tags: []string{"new"}}))
		fmt.Println("created", created.ID, created.Phase)
		for _, doc := range must(q.ListDoc(ctx, 1)) {
			fmt.Println("first page", doc.ID, len(must(q.ListDocAfter(ctx, store.ListDocAfterParams{ID: doc.ID, PageSize: 50}))), "more")
		}
		line := must(q.CreateSalesOrderLine(ctx, store.CreateSalesOrderLineParams{DocID: created.ID, Code: "abc"}))
		fmt.Println("line", must(q.GetSalesOrderLine(ctx, store.GetSalesOrderLineParams{DocID: line.DocID, Code: "abc"})).Code)
		fmt.Println("deleted", must(q.DeleteSalesOrderLine(ctx, store.DeleteSalesOrderLineParams{DocID: line.DocID, Code: "abc"})))
		fmt.Println("can edit", must(q.CapabilitiesOfDoc(ctx, created.ID)).CanEdit, "as", must(gen.New(tx).CurrentPrincipal(ctx)))

		_, err := q.GetDoc(ctx, 2)
		fmt.Println("hidden", errors.Is(err, pgx.ErrNoRows))
		_, err = q.UpdateDoc(ctx, store.UpdateDocParams{ID: created.ID, Dept: 2, Author: "ann", Contact: "ann@example.com", Phase: store.PhaseDraft})
		return err
	})
	fmt.Println("denied", errors.Is(err, pgcharter.ErrDenied))

	err = pgcharter.As(ctx, pool, "ann", func(tx pgx.Tx) error {
		q := store.New(tx)
		for _, code := range []string{
			must(q.ProposeExtraOfDoc(ctx, store.ProposeExtraOfDocParams{ID: 1, Extra: []byte(`{"n": 1.50}`), ProposalReason: "why"})),
			must(q.ProposePhaseOfDoc(ctx, store.ProposePhaseOfDocParams{ID: 1, Phase: store.PhaseSent, ProposalReason: "why"})),
			must(q.ProposeCreateDoc(ctx, store.ProposeCreateDocParams{Dept: 1, Author: "ann", Contact: "", Tags: []string{"a,b"}, ProposalReason: "why"})),
		} {
			for _, change := range must(gen.New(tx).ListRequestChanges(ctx, code)) {
				if change.IsChanged && change.NewValue != nil && slices.Contains([]string{"extra", "phase", "tags"}, change.ColumnName) {
					fmt.Println(code, *change.NewValue)
				}
			}
		}
		return nil
	})
	fmt.Println("proposed", err == nil)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
