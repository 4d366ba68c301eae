package invariants

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

var (
	writeEveryCell = flag.Bool("every-cell", false, "run all of AC11's matrix, where by default rules and actors take turns")
	writeSeeds     = flag.Int("write-seeds", 1, "how many seeds AC11's random statements are drawn from")
)

func TestAC11_EveryWayToWriteMeetsEveryRule(t *testing.T) {
	t.Parallel()
	harness.Slow(t, "tries many cases")
	writeOnKinds(t, writeEveryKind, func(s *writeSession) {
		s.matrix(s.kind.rules(), 2, func(m *writeMatrix, way writeWay, rule writeRule, turn int) {
			actors := writeTakingTurns(turn, writeEditor, writeOwner, writeService)
			if rule.actor.isPrincipal() {
				actors = []writeActor{rule.actor}
			} else if way.name == "COPY" {
				actors = []writeActor{writeOwner}
			}
			for _, actor := range actors {
				m.cell(way, rule, actor, actor, turn)
			}
		})
	})
}

// writeTakingTurns keeps the matrix quick. Turns shift with the kind, so each actor meets each way and rule on some kinds.
func writeTakingTurns(turn int, actors ...writeActor) []writeActor {
	if *writeEveryCell {
		return actors
	}
	return []writeActor{actors[turn%len(actors)]}
}

// writeMatrix runs cells: a rule, broken in one way by one actor.
type writeMatrix struct {
	*writeSession
	cells   int
	ran     map[string]bool // many cells share their allowed statement, which runs once
	leftOut map[string]int
}

// matrix meets each way with one rule in every stride. The next kind, and the next way, get the next ones.
func (s *writeSession) matrix(rules []writeRule, stride int, each func(m *writeMatrix, way writeWay, rule writeRule, turn int)) {
	m := &writeMatrix{writeSession: s, ran: map[string]bool{}, leftOut: map[string]int{}}
	for i, way := range writeWays {
		turn := s.kind.index() + i
		for _, rule := range rules {
			if slices.Contains(way.ops, rule.refused(0).op()) && (*writeEveryCell || (turn+rule.index())%stride == 0) {
				each(m, way, rule, turn)
			}
		}
	}
	if m.cells == 0 {
		s.t.Error("no cell ran")
	}
	s.t.Logf("%d cells in %d statements", m.cells, len(m.ran))
	for _, reason := range slices.Sorted(maps.Keys(m.leftOut)) {
		s.t.Logf("%d left out: %s", m.leftOut[reason], reason)
	}
}

// cell makes its changes in the part of that turn, or in the next one where Postgres can.
func (m *writeMatrix) cell(way writeWay, rule writeRule, refusedTo, allowedTo writeActor, firstTurn int) {
	var reason string
	for turn := firstTurn; turn < firstTurn+writeParts; turn++ {
		refused := m.statement(way, refusedTo, rule.refused, turn)
		if reason = refused.leftOut(m.version); reason != "" {
			continue
		}
		if codes := m.kind.breaches(refusedTo, rule.refused(turn)); !slices.Equal(codes, []string{rule.code}) {
			m.t.Fatalf("%s must break one rule, with %s, but the model gives %s", rule.name, rule.code, codes)
		}
		if codes := m.kind.breaches(allowedTo, rule.allowed(turn)); len(codes) > 0 {
			m.t.Fatalf("%s needs an allowed change, but the model gives %s", rule.name, codes)
		}
		m.cells++
		m.run(m.statement(way, allowedTo, rule.allowed, turn), way.name+": allowed beside "+rule.name)
		m.run(refused, way.name+": "+rule.name)
		return
	}
	m.leftOut[reason]++
}

func (m *writeMatrix) run(s writeStatement, topic string) {
	sql := s.way.sql(s)
	if m.ran[s.actor.login()+sql] {
		return
	}
	m.ran[s.actor.login()+sql] = true
	m.fault(topic, m.alone(s.actor, sql, s.outcome(m.seed)))
}

// statement puts the change among harmless ones, where the way takes several.
func (m *writeMatrix) statement(way writeWay, actor writeActor, sketch writeSketch, turn int) writeStatement {
	s := writeStatement{writeChanges{sketch(turn)}, way, m.kind, actor}
	if way.shape == writeOneRow {
		return s
	}
	// An open row that is deleted beside an open row that is inserted looks like a move, and must not pass as one.
	state, op := "open", sketch(turn).op()
	if actor.name == writeDrafter.name {
		state = "draft"
	}
	harmless := map[writeOp]writeSketch{writeInsert: writeAddDraft, writeUpdate: writeUpdating("status", state), writeDelete: writeDeleting("status", state)}
	if m.kind.movesFreely() && s.with(harmless[writeUpdate].moving()(turn+1)).leftOut(m.version) == "" {
		harmless[writeUpdate] = harmless[writeUpdate].moving()
	}
	first, last := op, op
	if way.shape == writeMixed {
		at := slices.Index(way.ops, op)
		first, last = way.ops[(at+len(way.ops)-1)%len(way.ops)], way.ops[(at+1)%len(way.ops)]
	}
	return s.with(harmless[first](turn+1), sketch(turn), harmless[last](turn+2))
}

func (s writeStatement) with(changes ...writeChange) writeStatement {
	s.writeChanges = changes
	return s
}
