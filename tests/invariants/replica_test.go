package invariants

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMG5_AStandbyAndAPoolerGiveTheSameAnswers(t *testing.T) {
	forBothInstalls(t, func(t *testing.T, source string, prepare func(string) throwaway.Options) {
		server := harness.NewServer(t, prepare(""))
		// Made first, so that all of the kit reaches it by streaming.
		standbyAddr := server.NewStandby(t).Addr()
		b := newBusy(t, server, source)
		t.Run("PgBouncer", func(t *testing.T) { b.testPooler(t) })
		t.Run("standby", func(t *testing.T) { b.testStandby(t, b.db.Via(standbyAddr)) })
	})
}

func (b *busy) testStandby(t *testing.T, standby *harness.DB) {
	catchUp := func() {
		written := b.admin.Text(t, `SELECT pg_current_wal_lsn()`)
		harness.Eventually(t, "the standby has caught up", func() (done bool) {
			conn, err := pgx.Connect(t.Context(), standby.OwnerURL())
			if err != nil {
				return false // the database has not arrived yet
			}
			defer conn.Close(t.Context())
			return conn.QueryRow(t.Context(), `SELECT pg_last_wal_replay_lsn() >= $1::text::pg_lsn`, written).Scan(&done) == nil && done
		})
	}
	catchUp()
	b.wantReads(t, standby)

	const readOnly = "25006"
	lee := standby.Connect(t, b.lee)
	lee.Refused(t, readOnly, castApprove, b.pendingChange)
	lee.Want(t, "1,2,3,4", ticketIDs)
	b.admin.Run(t, `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'lee'`)
	catchUp()
	lee.Want(t, "", ticketIDs)
}

func (b *busy) testPooler(t *testing.T) {
	pooled := b.db.Pooled(t)
	b.wantReads(t, pooled)
	b.wantReads(t, pooled) // on server connections that other clients have used

	first, second := pooled.Connect(t, b.gateway.Name), pooled.Connect(t, b.gateway.Name)
	second.Want(t, first.Text(t, `SELECT pg_backend_pid()`), `SELECT pg_backend_pid()`)

	// A client that makes its principal outlast the transaction leaves nothing to the next (ID4).
	succeed(t, pgcharter.As(t.Context(), first.Conn, "lee", func(tx pgx.Tx) error {
		_, err := tx.Exec(t.Context(), `SELECT set_config('charter.acting', current_setting('charter.acting'), false)`)
		return err
	}))
	second.Want(t, "true", `SELECT current_setting('charter.acting') LIKE '%lee'`)
	second.Want(t, "", ticketIDs)
	if err := pgcharter.As(t.Context(), first.Conn, "nobody", func(pgx.Tx) error { return nil }); !errors.Is(err, pgcharter.ErrUnknownPrincipal) {
		t.Fatalf("an unknown principal gave %v", err)
	}

	var clients sync.WaitGroup
	for principal, want := range map[string]string{"lee": "lee {1,2,3,4}", "otto": "otto {}", "cora": "cora " + b.text("cora", `SELECT ARRAY(`+ticketIDs+`)`)} {
		client := pooled.Connect(t, b.gateway.Name)
		clients.Go(func() {
			for range 20 {
				err := pgcharter.As(t.Context(), client.Conn, principal, func(tx pgx.Tx) error {
					var got string
					err := tx.QueryRow(t.Context(), `SELECT charter.current_principal() || ' ' || ARRAY(`+ticketIDs+`)::text`).Scan(&got)
					if err == nil && got != want {
						return fmt.Errorf("got %q, want %q", got, want)
					}
					return err
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	clients.Wait()
}
