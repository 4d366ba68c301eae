package invariants

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/audit"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// stressClient repeats a transaction until it hears that it committed, as an application would.
type stressClient struct {
	url     string
	conn    *pgx.Conn
	retries *atomic.Int64
}

func (c *stressClient) persist(ctx context.Context, principal string, work func(*gen.Queries) error) (err error) {
	for ctx.Err() == nil {
		if c.conn == nil || c.conn.IsClosed() {
			c.conn, err = pgx.Connect(ctx, c.url)
		}
		if c.conn != nil {
			err = pgcharter.As(ctx, c.conn, principal, func(tx pgx.Tx) error { return work(gen.New(tx)) })
		}
		// Anything but a lost connection, a deadlock included, is the kit's fault.
		if state := harness.SQLState(err); err == nil || state != "" && !strings.HasPrefix(state, "57") {
			return err
		}
		c.retries.Add(1)
		time.Sleep(20 * time.Millisecond)
	}
	return ctx.Err()
}

// sign proposes entry n and casts one of its two votes, while another client does the same for the other.
func (c *stressClient) sign(ctx context.Context, n int64, voter string) error {
	var code string
	key := fmt.Sprint(n)
	err := c.persist(ctx, "ann", func(q *gen.Queries) (err error) {
		if n%10 == 0 {
			code, err = proposeRevised(ctx, q, key)
			return err
		}
		code, err = q.ProposeChange(ctx, gen.ProposeChangeParams{
			Resource: "ledger", Operation: "insert", NewValues: []byte(`{"n": ` + key + `}`), Reason: "load", IdempotencyKey: &key,
		})
		return err
	})
	if err != nil {
		return err
	}
	return c.persist(ctx, voter, func(q *gen.Queries) error {
		_, err := q.Vote(ctx, gen.VoteParams{RequestCode: code, Decision: "approve"})
		return err
	})
}

// proposeRevised proposes an entry, comments on it, and replaces it by the entry with two lines.
func proposeRevised(ctx context.Context, q *gen.Queries, key string) (string, error) {
	entry, draftKey := `{"table": "ledger", "operation": "insert", "name": "entry", "values": {"n": `+key+`}}`, "draft "+key
	draft, err := q.ProposeChanges(ctx, gen.ProposeChangesParams{Changes: []byte(changeList(entry)), Reason: "load", IdempotencyKey: &draftKey})
	if err != nil {
		return "", err
	}
	if _, err = q.Comment(ctx, gen.CommentParams{RequestCode: draft, Body: "its lines follow"}); err != nil {
		return "", err
	}
	const line = `{"table": "ledger_line", "operation": "insert", "values": {"ledger_id": {"$from": "entry.id"}}}`
	return q.ProposeChanges(ctx, gen.ProposeChangesParams{Changes: []byte(changeList(entry, line, line)), Reason: "load", IdempotencyKey: &key, Replaces: &draft})
}

func TestAP8_NoChangeIsLostOrDoubledThroughKillsAndACrash(t *testing.T) {
	t.Parallel()
	const connections, requests = 16, 1000
	server := harness.NewServer(t, throwaway.Options{})
	// Nothing in the table would refuse a second copy of an entry.
	db := project.New(t, server.NewDB(t), `CREATE TABLE ledger (id serial PRIMARY KEY, n integer NOT NULL);
		CREATE TABLE ledger_line (id serial PRIMARY KEY, ledger_id integer NOT NULL REFERENCES ledger)`,
		"preset: org\ntables: {ledger: {approval: {insert: cross_sign}}, ledger_line: {parent: {table: ledger, via: ledger_id}}}").Apply(t).DB
	voters := []string{"lee", "liz"}
	for _, id := range append(voters, "ann") {
		project.AddPrincipal(t, db.Owner(t), id, true, "department_lead platform")
	}
	gateway := project.Gateway(t, db, "anyone")

	var taken, retries atomic.Int64
	var clients sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer clients.Wait()
	defer stop()
	milestones := make(chan int64, requests)
	for range connections {
		clients.Go(func() {
			client := &stressClient{url: gateway.URL, retries: &retries}
			for task := taken.Add(1) - 1; task < 2*requests && ctx.Err() == nil; task = taken.Add(1) - 1 {
				if task%200 == 100 {
					milestones <- task
				}
				if err := client.sign(ctx, task/2, voters[task%2]); err != nil {
					t.Errorf("entry %d: %v", task/2, err)
					stop()
				}
			}
			if client.conn != nil {
				_ = client.conn.Close(ctx) // the server may have closed it first
			}
		})
	}
	go func() { clients.Wait(); close(milestones) }()

	for task := range milestones {
		if task != 900 {
			db.Superuser(t).Run(t, `SELECT pg_terminate_backend(pid) FROM (SELECT pid FROM pg_stat_activity WHERE usename = $1 AND xact_start IS NOT NULL LIMIT 3) busy`, gateway.Name)
		} else if err := server.Crash(ctx); err != nil {
			t.Fatal(err)
		} else if err := server.Restart(ctx); err != nil {
			t.Fatal(err)
		}
	}
	if retries.Load() < connections {
		t.Errorf("only %d transactions were interrupted", retries.Load())
	}

	admin := db.Owner(t)
	admin.Want(t, "1000 1000", `SELECT count(*) || ' ' || count(DISTINCT n) FROM ledger`)
	admin.Want(t, "2 100", `SELECT lines || ' ' || count(*) FROM (SELECT count(*) AS lines FROM ledger_line GROUP BY ledger_id) entry GROUP BY lines`)
	admin.Want(t, "applied 1000 100,withdrawn 100 0", `SELECT concat_ws(' ', status, count(*), count(replaces)) FROM charter.approval_requests GROUP BY status ORDER BY status`)
	const steps = "request.applied 1000,request.approved 1000,request.proposed 1100,request.voted 2000,request.withdrawn 100"
	admin.Want(t, steps, `SELECT kind || ' ' || count(*) FROM charter.changelog WHERE kind LIKE 'request.%' AND kind <> 'request.commented' GROUP BY kind ORDER BY kind`)
	admin.Want(t, steps, `SELECT event_code || ' ' || count(*) FROM charter.event_outbox WHERE event_code LIKE 'request.%' AND event_code <> 'request.commented' GROUP BY event_code ORDER BY 1`)
	admin.Run(t, `SELECT charter.chain_log()`)
	if report, err := audit.Verify(t.Context(), admin.Conn, nil); err != nil || !report.Intact || report.Waiting > 0 || report.Verified < 5*requests {
		t.Fatalf("the log does not verify: %+v, %v", report, err)
	}
}
