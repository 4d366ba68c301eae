package prove

import (
	"cmp"
	"strings"
)

// verdict is the end of one check.
type verdict struct {
	status Status
	detail string
}

var agreed = verdict{status: Passed}

func disagreed(detail string) verdict { return verdict{Failed, detail} }
func leftOpen(reason string) verdict  { return verdict{NotExercised, reason} }

// isFinal is false where the same question, asked of another row, may yet get an answer that stands for both.
func (v verdict) isFinal() bool {
	return v.status != NotExercised || strings.HasPrefix(v.detail, busyPrefix) || strings.HasPrefix(v.detail, trustedPrefix)
}

// tally gathers verdicts into cells, which keep the order of their first mention.
type tally struct {
	order   []CellID
	entries map[CellID]*entry
}

type entry struct {
	checks  int
	failure string
	open    string // why some check gave no answer
	missing string // the reason to give if no check comes at all
}

func (t *tally) entry(id CellID) *entry {
	if t.entries == nil {
		t.entries = map[CellID]*entry{}
	}
	if t.entries[id] == nil {
		t.entries[id] = &entry{}
		t.order = append(t.order, id)
	}
	return t.entries[id]
}

// require declares a cell before it is tried, so that one that no check reaches is still reported.
func (t *tally) require(id CellID, reasonIfMissed string) { t.entry(id).missing = reasonIfMissed }

// explain gives a better reason for a cell that no check may reach.
func (t *tally) explain(id CellID, reason string) {
	if e := t.entries[id]; e != nil {
		e.missing = reason
	}
}

func (t *tally) record(id CellID, v verdict) {
	e := t.entry(id)
	switch v.status {
	case NotExercised:
		e.open = cmp.Or(e.open, v.detail)
	case Failed:
		e.failure = cmp.Or(e.failure, v.detail)
		e.checks++
	case Passed:
		e.checks++
	}
}

func (t *tally) cells() []Cell {
	cells := make([]Cell, len(t.order))
	for i, id := range t.order {
		e := t.entries[id]
		cells[i] = Cell{CellID: id, Status: Passed, Checks: e.checks}
		switch {
		case e.failure != "":
			cells[i].Status, cells[i].Detail = Failed, e.failure
		case e.open != "" || e.checks == 0:
			cells[i].Status, cells[i].Detail = NotExercised, cmp.Or(e.open, e.missing)
		}
	}
	return cells
}
