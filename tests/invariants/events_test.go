package invariants

import (
	"bytes"
	"context"
	"errors"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	emitPing = `SELECT charter.emit('app.ping', $1)`
	takeMail = `SELECT subject FROM charter.take_events('mail', $1)`
)

// mailConsumer connects as the login of a new consumer of app.ping, named mail.
func mailConsumer(t *testing.T, db *harness.DB) *harness.Conn {
	t.Helper()
	conn := db.Login(t, "mail", "charter_user")
	db.Owner(t).Run(t, `SELECT charter.add_consumer('mail', $1, '{app.ping}')`, conn.Name)
	return conn
}

func TestRC3_OnlyRegisteredTypesAndReferences(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `SELECT`, recordCharter)
	owner := p.DB.Owner(t)
	owner.Run(t, `SELECT charter.emit('app.ping', 'x', '{"id": 1, "code": "a", "none": null}')`)
	owner.Refused(t, string(pgcharter.ErrUnknownEventType), `SELECT charter.emit('app.pang', 'x')`)
	owner.Refused(t, string(pgcharter.ErrUnknownEventType), `INSERT INTO charter.event_outbox (event_code, subject, refs) VALUES ('app.pang', '', '{}')`)
	for _, refs := range []string{`{"row": {"iban": "x"}}`, `{"rows": []}`, `[]`, `{"a": "` + strings.Repeat("x", 5000) + `"}`} {
		owner.Refused(t, string(pgcharter.ErrNotReferences), `SELECT charter.emit('app.ping', 'x', $1)`, refs)
	}
	project.Human(t, p.DB, "ann").Refused(t, denied, emitPing, "x")

	p.Down(t)
	owner.Refused(t, string(pgcharter.ErrUnknownEventType), emitPing, "x")
	p.Up(t)
	owner.Run(t, emitPing, "y")
	owner.Want(t, "x,y", `SELECT subject FROM charter.events ORDER BY event_id`)
}

func TestRC3_ACharterCannotTakeTheKitsEvents(t *testing.T) {
	t.Parallel()
	p := project.New(t, recorded.Clone(t), `SELECT`, "")
	owner := p.DB.Owner(t)
	owner.Want(t, strings.Join(compile.KitEvents(), ","), `SELECT event_code FROM charter.event_types WHERE is_built_in ORDER BY event_code COLLATE "C"`)

	p.SetCharter(t, "events: {governance.owner.assigned: Mine}")
	p.Refused(t, "event governance.owner.assigned belongs to the kit")
	owner.Refused(t, string(pgcharter.ErrAlreadyExists), `SELECT charter.declare_event('governance.owner.assigned', 'Mine')`)
}

func TestRC3_AConsumerMissesNothing(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	slow, quick := db.Owner(t), db.Owner(t)
	slow.Run(t, `BEGIN`)
	slow.Run(t, emitPing, "slow")
	mail := mailConsumer(t, db)

	quick.Run(t, emitPing, "quick")
	quick.Run(t, `SELECT charter.emit('app.pong', 'unwanted')`)
	mail.Want(t, "quick", takeMail, 10)
	slow.Run(t, `COMMIT`)

	mail.Run(t, `BEGIN`)
	mail.Want(t, "slow", takeMail, 10)
	mail.Run(t, `ROLLBACK`)
	mail.Want(t, "1", `SELECT backlog FROM charter.consumers`)
	mail.Want(t, "slow", takeMail, 10)

	// These get their positions only after the first is taken.
	slow.Run(t, `SET default_transaction_isolation = serializable`)
	slow.Run(t, emitPing, "a")
	slow.Run(t, emitPing, "b")
	mail.Want(t, "a", takeMail, 1)
	quick.Run(t, emitPing, "c")
	mail.Want(t, "b,c", takeMail, 10)
	mail.Want(t, "", takeMail, 10)

	project.Human(t, db, "ann").Refused(t, denied, takeMail, 10)
	mail.Refused(t, string(pgcharter.ErrInvalidArgument), takeMail, 0)
	quick.Refused(t, string(pgcharter.ErrUnknownEventType), `SELECT charter.add_consumer('typo', $1, '{ap.}')`, mail.Name)
}

func TestRC3_EachEventIsTakenOnceUnderLoad(t *testing.T) {
	harness.Slow(t, "puts the server under load")
	t.Parallel()
	db := recorded.Clone(t)
	mail := mailConsumer(t, db)
	const writers, rounds = 6, 40
	var group sync.WaitGroup
	for i := range writers {
		conn := db.Owner(t)
		conn.Run(t, `SELECT set_config('default_transaction_isolation', $1, false)`, []string{"read committed", "repeatable read", "serializable"}[i%3])
		group.Go(func() {
			for round := range rounds {
				if _, err := conn.Exec(t.Context(), emitPing, strconv.Itoa(i*rounds+round)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	var taken []string
	for range writers * rounds / 3 {
		taken = append(taken, mail.Texts(t, takeMail, 3)...)
	}
	group.Wait()

	taken = append(taken, mail.Texts(t, takeMail, 1000)...)
	slices.Sort(taken)
	if all, distinct := len(taken), len(slices.Compact(taken)); all != writers*rounds || distinct != all {
		t.Fatalf("took %d events, %d of them distinct, want %d", all, distinct, writers*rounds)
	}
}

func TestRC3_NotificationsSayNothing(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	owner, mail := db.Owner(t), mailConsumer(t, db)
	mail.Run(t, `LISTEN charter_events; LISTEN marker`)
	owner.Run(t, `SELECT charter.emit('app.pong', 'nobody wants this')`)
	owner.Run(t, `NOTIFY marker`)
	owner.Run(t, emitPing, "secret")

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for _, channel := range []string{"marker", "charter_events"} {
		if got, err := mail.WaitForNotification(ctx); err != nil || got.Channel != channel || got.Payload != "" {
			t.Fatalf("got %+v, %v; want an empty notification on %s", got, err, channel)
		}
	}
}

func TestRC3_PruningKeepsWhatAConsumerStillNeeds(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, old, mail := db.Owner(t), db.Owner(t), mailConsumer(t, db)
	old.Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT charter.emit('app.ping', 'late')`)
	admin.Run(t, `SELECT charter.emit('app.ping', n::text) FROM generate_series(1, 4) n`)

	admin.Want(t, "0", `SELECT charter.prune_events(now())`)
	mail.Want(t, "1,2", takeMail, 2)
	admin.Want(t, "2", `SELECT charter.prune_events(now())`)
	old.Run(t, `COMMIT`) // must not take position 1, which is free again
	mail.Want(t, "3,4,late", takeMail, 10)

	admin.Run(t, `SELECT charter.remove_consumer('mail')`)
	mail.Refused(t, denied, takeMail, 10)
	admin.Refused(t, string(pgcharter.ErrUnknownConsumer), `SELECT charter.remove_consumer('mail')`)
}

func TestRC2_RC3_TheRecordSurvivesARestoreAndVerifiesOnAStandby(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, mail := db.Owner(t), mailConsumer(t, db)
	admin.Run(t, emitPing, "taken")
	admin.Run(t, `SET default_transaction_isolation = serializable`)
	admin.Run(t, emitPing, "taken early")
	mail.Want(t, "taken,taken early", takeMail, 10)
	admin.Run(t, emitPing, "due")
	admin.Run(t, logOne)
	head := wantIntactLog(t, admin, nil, 3, 1)

	target := harness.NewServer(t, throwaway.Options{})
	restored := target.NewDB(t)
	restored.Superuser(t).Run(t, `CREATE ROLE charter_user; CREATE ROLE charter_admin`)
	dump, err := exec.CommandContext(t.Context(), harness.NeedTool(t, "pg_dump"), "--format=custom", db.OwnerURL()).Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok && bytes.Contains(failed.Stderr, []byte("version mismatch")) {
		t.Skip("pg_dump is older than the server")
	} else if err != nil {
		t.Fatal(err)
	}
	restore := exec.CommandContext(t.Context(), harness.NeedTool(t, "pg_restore"), "--no-owner", "--dbname", restored.OwnerURL())
	restore.Stdin = bytes.NewReader(dump)
	if output, err := restore.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}

	admin, mail = restored.Owner(t), mailConsumer(t, restored)
	admin.Run(t, emitPing, "new")
	mail.Want(t, "due,new", takeMail, 10)
	head = wantIntactLog(t, admin, head, 5, 0)

	wantIntactLog(t, admin.Via(t, target.NewStandby(t).Addr()), head, 5, 0)
}

func TestIssuesCoalesceUntilResolved(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin := db.Owner(t)
	const open = `SELECT charter.open_issue('disk', 'disk:1', 'low', 'disk 1', 'It is full.')`
	id := admin.Text(t, open)
	admin.Want(t, id, open)
	admin.Want(t, "2", `SELECT occurrences FROM charter.open_issues`)

	project.Human(t, db, "ann").Refused(t, denied, `SELECT charter.resolve_issue($1, 'done')`, id)
	admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.resolve_issue($1, ' ')`, id)
	admin.Run(t, `SELECT charter.resolve_issue($1, 'done')`, id)
	admin.Refused(t, string(pgcharter.ErrUnknownIssue), `SELECT charter.resolve_issue($1, 'done')`, id)

	admin.Run(t, open)
	admin.Want(t, "done,NULL", `SELECT resolution FROM charter.issues ORDER BY issue_id`)
}
