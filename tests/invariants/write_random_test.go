package invariants

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	writeRounds      = 6
	writeRoundLength = 20
)

// A round is one transaction, so that what one statement leaves behind, in rows or in the session, meets the next.
func TestAC11_RandomStatementsStoreWhatTheModelAllowsAndNothingElse(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	writeOnKinds(t, writeEveryKind, func(s *writeSession) {
		for seed := range uint64(*writeSeeds) {
			d := &writeDice{writeSession: s, Rand: rand.New(rand.NewPCG(seed, uint64(s.kind.index()))), homes: s.kind.homes(), drawn: map[string]int{}}
			d.play(d.principals(seed))
			d.wantVariety()
		}
	})
}

type writeDice struct {
	*writeSession
	*rand.Rand
	rows   writeTable
	homes  []string
	serial int
	drawn  map[string]int // by way, by SQLSTATE, and as stored or refused
}

func writePick[T any](d *writeDice, items ...T) T { return items[d.IntN(len(items))] }

func (d *writeDice) oneIn(n int) bool { return d.IntN(n) == 0 }

// principals makes some with random rights, who act through the gateway.
func (d *writeDice) principals(seed uint64) (all []writeActor) {
	for i := range 6 {
		actor := writeActor{name: fmt.Sprintf("%s_%d_%d", d.kind.name, seed, i), gateway: true, rights: map[string]writeRight{}}
		for _, dept := range []string{"mine", "ours", "seen", "hidden"} {
			actor.rights[dept] = writePick(d, writeNothing, writeViews, writeEditsDrafts, writeEdits, writeEdits)
		}
		project.AddPrincipal(d.t, d.conn(writeOwner), actor.name, d.oneIn(2), actor.grants()...)
		all = append(all, actor)
	}
	return all
}

func (d *writeDice) play(principals []writeActor) {
	logins := [][]writeActor{principals, {writeOwner}, {writeEditor}, principals, {writeService}, {writeDrafter}}
	for round := range writeRounds {
		actors := logins[round%len(logins)]
		conn := d.conn(actors[0])
		conn.Run(d.t, `BEGIN`)
		d.rows = d.seed
		for range writeRoundLength {
			if !d.step(d.statement(writePick(d, actors...))) {
				break
			}
		}
		conn.Run(d.t, `ROLLBACK`)
	}
}

// step says whether the database still agrees with the model.
func (d *writeDice) step(s writeStatement) bool {
	want := s.outcome(d.rows)
	fault := d.between(`SAVEPOINT step;`, `RELEASE step`, s.actor, s.way.sql(s), want)
	if fault != "" {
		d.fault(s.way.name, fmt.Sprintf("%s\n\twith grants %q, for %v", fault, s.actor.grants(), s.writeChanges))
		return false
	}
	d.drawn[s.way.name]++
	for _, code := range want.codes {
		d.drawn[code]++
	}
	if len(want.codes) > 0 {
		d.drawn["refused"]++
		d.conn(s.actor).Run(d.t, `ROLLBACK TO step`)
	} else if !maps.EqualFunc(d.rows, want.rows, maps.Equal) {
		d.drawn["stored"]++
	}
	d.rows = want.rows
	return true
}

// statement draws changes until Postgres can make them in its way, or else draws another way.
func (d *writeDice) statement(actor writeActor) writeStatement {
	ids := slices.Sorted(maps.Keys(d.rows))
	for {
		s := writeStatement{way: d.way(actor), kind: d.kind, actor: actor}
		for try := 0; try < 60 && d.canRun(s.way, actor); try++ {
			if s.writeChanges = d.changes(s.way, actor, ids); s.leftOut(d.version) == "" {
				return s
			}
		}
	}
}

// canRun says whether Postgres takes even the simplest change in this way.
func (d *writeDice) canRun(way writeWay, actor writeActor) bool {
	return writeStatement{writeChanges{writeEditDraft(0)}, way, d.kind, actor}.leftOut(d.version) == ""
}

// way favours those that have not run yet, from the end of the list, where the one that only the owner has is.
func (d *writeDice) way(actor writeActor) writeWay {
	if d.oneIn(2) {
		for _, way := range slices.Backward(writeWays) {
			if d.drawn[way.name] == 0 && d.canRun(way, actor) {
				return way
			}
		}
	}
	return writePick(d, writeWays...)
}

func (k writeKind) codes() []string {
	if writeHasGates(k) {
		return []string{writeGated, writeNotADraft, writeBadMove, writeFrozen, denied}
	}
	return []string{writeNotADraft, writeBadMove, writeFrozen, denied}
}

// code favours the refusal that has come least often.
func (d *writeDice) code() string {
	rarest := slices.MinFunc(d.kind.codes(), func(a, b string) int { return d.drawn[a] - d.drawn[b] })
	return writePick(d, append(d.kind.codes(), rarest, rarest, rarest)...)
}

// changes aims to be harmless, but for one change in half of the statements, so that this one decides the outcome.
func (d *writeDice) changes(way writeWay, actor writeActor, ids []string) (changes writeChanges) {
	count, op := 1, writePick(d, way.ops...)
	if way.shape != writeOneRow {
		count = 2 + d.IntN(3)
	}
	wild := d.IntN(count + 1)
	for i := range count {
		if way.shape == writeMixed {
			op = writePick(d, way.ops...)
		}
		var aim []string
		if i == wild {
			aim = []string{d.code()}
		}
		// After too many tries any change will do, such as one that breaks several rules.
		c := d.change(op, ids)
		for try := 0; try < 30 && !slices.Equal(d.kind.breaches(actor, c), aim); try++ {
			c = d.change(op, ids)
		}
		if at := slices.Index(ids, c.id()); at >= 0 {
			ids = slices.Concat(ids[:at], ids[at+1:])
		}
		changes = append(changes, c)
	}
	return changes
}

func (d *writeDice) change(op writeOp, ids []string) writeChange {
	for {
		d.serial++
		c := writeChange{before: d.rows[writePick(d, ids...)]}
		switch {
		case op == writeInsert:
			c = writeChange{after: d.vary(writeNew(d.serial))}
		case op == writeUpdate && d.oneIn(8):
			c.after = c.before.with(writePick(d, "home", "status", "iban", "note"), "")
		case op == writeUpdate:
			c.after = d.vary(c.before)
		}
		if (op != writeUpdate || len(c.altered()) > 0) && !writeUnsettled(c) {
			return c
		}
	}
}

func (d *writeDice) vary(row writeRow) writeRow {
	row = row.with("note", "n"+strconv.Itoa(d.serial))
	for _, choice := range []struct {
		oneIn         int
		column, value string
	}{
		{10, "id", strconv.Itoa(1000 + d.serial)},
		{3, "part", writePart(d.IntN(writeParts))},
		{4, "home", writePick(d, d.homes...)},
		{3, "status", writePick(d, "draft", "open", "open", "cleared", "held", "paid", "legacy")},
		{8, "status", "cleared"},
		{8, "iban", writePick(d, "none", "other")},
		{6, "size", writePick(d, "small", "large", "huge")},
	} {
		if d.oneIn(choice.oneIn) {
			row[choice.column] = choice.value
		}
	}
	return row
}

// writeUnsettled holds for the two changes on which the manual is silent: a row that arrives under a parent in an
// undeclared state, and a new key together with a move, where it matters whether the old state or the new one counts.
func writeUnsettled(c writeChange) bool {
	from, to := c.before["status"], c.after["status"]
	return c.after["home"] == "legacy_doc" && c.before["home"] != "legacy_doc" ||
		(c.alters("id") || c.alters("part")) && writeBehindAGate(from) != writeBehindAGate(to) && !writeMoves[[2]string{from, to}]
}

// wantVariety keeps the test from passing by drawing too little.
func (d *writeDice) wantVariety() {
	if len(d.faults) > 0 {
		return // rounds ended early
	}
	d.t.Logf("drew %d statements, of which %d were stored and %d refused", writeRounds*writeRoundLength, d.drawn["stored"], d.drawn["refused"])
	least := map[string]int{"stored": writeRounds * writeRoundLength / 4, "refused": writeRounds * writeRoundLength / 5}
	for _, code := range d.kind.codes() {
		least[code] = 1
	}
	for _, way := range writeWays {
		if d.canRun(way, writeOwner) {
			least[way.name] = 1
		}
	}
	for what, count := range least {
		if d.drawn[what] < count {
			d.t.Errorf("drew %d of %q, want at least %d", d.drawn[what], what, count)
		}
	}
}
