package invariants

import (
	"context"
	"sync"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestRC2_TextThatCannotBeHashedFailsOnlyItsWriter(t *testing.T) {
	t.Parallel()
	server := harness.NewServer(t, throwaway.Options{})
	db, root := server.NewDB(t), server.NewDB(t).Superuser(t)
	root.Run(t, `DROP DATABASE `+db.Name)
	root.Run(t, `CREATE DATABASE `+db.Name+` TEMPLATE template0 ENCODING WIN1252 OWNER `+db.OwnerName)
	project.New(t, db, `SELECT`, recordCharter).Apply(t)

	writer := db.Owner(t)
	writer.Run(t, `SET default_transaction_isolation = serializable`)
	writer.Refused(t, "22P05", `SELECT charter.log('test', E'\x81', '{}')`)
	writer.Run(t, `SELECT charter.log('test', E'\x80', '{}')`)
	db.Owner(t).Run(t, logOne)
	wantIntactLog(t, writer, nil, 4, 0)
}

func TestRC2_HashesIgnoreSessionSettings(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	writer, reader := db.Owner(t), db.Owner(t)
	writer.Run(t, `SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = 'German'; SET bytea_output = escape; SET extra_float_digits = -3`)
	reader.Run(t, `SET TimeZone = 'America/St_Johns'; SET DateStyle = 'SQL, DMY'; SET client_encoding = LATIN1`)
	writer.Run(t, `SELECT charter.log('', E'Đà Nẵng\n😀', '{"é": 1.10, "b": [null, 1e30]}')`)
	wantIntactLog(t, reader, nil, 3, 0)
}

func TestRC2_AnOpenTransactionStallsNobody(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	slow, quick := db.Owner(t), db.Owner(t)
	quick.Run(t, `SET lock_timeout = '1ms'`)

	slow.Run(t, `BEGIN; `+logOne)
	quick.Run(t, logOne)
	head := wantIntactLog(t, quick, nil, 3, 0)

	slow.Run(t, `SET CONSTRAINTS ALL IMMEDIATE`) // takes the turn early, and keeps it
	quick.Run(t, logOne)
	quick.Want(t, "0", `SELECT charter.chain_log()`)
	wantIntactLog(t, quick, head, 3, 1)

	slow.Run(t, `COMMIT`)
	quick.Run(t, logOne)
	wantIntactLog(t, quick, head, 6, 0)
}

func TestRC2_EveryIsolationLevelCommits(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	old, other := db.Owner(t), db.Owner(t)
	const repeatable = `BEGIN ISOLATION LEVEL REPEATABLE READ; ` + logOne

	old.Run(t, repeatable+`; COMMIT`)
	wantIntactLog(t, other, nil, 3, 0)

	old.Run(t, repeatable)
	other.Run(t, logOne)
	old.Run(t, `COMMIT`)
	old.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; `+logOne+`; COMMIT`)
	wantIntactLog(t, other, nil, 4, 2)

	other.Want(t, "2", `SELECT charter.chain_log()`)
	wantIntactLog(t, other, nil, 6, 0)
}

func TestRC2_TheChainHoldsUnderLoad(t *testing.T) {
	harness.Slow(t, "puts the server under load")
	t.Parallel()
	db := recorded.Clone(t)
	const writers, rounds = 9, 30
	var group sync.WaitGroup
	for i := range writers {
		conn, level := db.Owner(t), []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}[i%3]
		group.Go(func() { logRounds(t.Context(), t, conn, level, rounds) })
	}
	group.Wait()

	admin := db.Owner(t)
	admin.Run(t, logOne)
	admin.Want(t, "0", waitingCount)
	wantIntactLog(t, admin, nil, 3+writers*rounds*2, 0)
}

// logRounds commits two entries in each round, and rolls a third back.
func logRounds(ctx context.Context, t *testing.T, conn *harness.Conn, level string, rounds int) {
	const entry = `SELECT charter.log('test', '', '{}'); `
	for range rounds {
		if _, err := conn.Exec(ctx, `BEGIN ISOLATION LEVEL `+level+`; `+entry+entry+`COMMIT; BEGIN; `+entry+`ROLLBACK`); err != nil {
			t.Errorf("%s: %v", level, err)
			return
		}
	}
}

func TestRC2_APrunedLogVerifies(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, old := db.Owner(t), db.Owner(t)
	first := wantIntactLog(t, admin, nil, 2, 0)
	old.Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; `+logOne)
	admin.Run(t, logMany, 5099) // more than one page, and than one writer's share
	atCut := wantIntactLog(t, admin, first, 5101, 0)
	cut := admin.Text(t, `SELECT clock_timestamp()::text`)
	admin.Run(t, logMany, 2)

	admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.prune_log(now() + interval '1 day')`)
	admin.Want(t, "5101", `SELECT charter.prune_log($1::text::timestamptz)`, cut)
	admin.Want(t, "0", `SELECT charter.prune_log($1::text::timestamptz)`, cut)
	old.Run(t, `COMMIT`) // must not take position 3, which is free again
	head := wantIntactLog(t, admin, atCut, 3, 1)
	wantBrokenLog(t, admin, first, "after pruning through position 5101")

	admin.Want(t, "1", `SELECT charter.chain_log()`)
	admin.Want(t, "3", `SELECT charter.prune_log(now())`)
	wantIntactLog(t, admin, head, 2, 0)
	db.Superuser(t).Run(t, triggersOff+`DELETE FROM charter.registry_changelog WHERE position = 5105`)
	wantBrokenLog(t, admin, nil, "position 5105 was removed")
}
