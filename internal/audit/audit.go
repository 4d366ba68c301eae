// Package audit checks the log's hash chain, and the history that hangs on it. It computes every hash
// itself, because whoever can edit the log can also replace a function that would vouch for it.
package audit

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

var (
	//go:embed sql/begin.sql
	beginSQL string
	//go:embed sql/extent.sql
	extentSQL string
	//go:embed sql/page.sql
	pageSQL string
)

const pageSize = 5000

// ErrNotAReader means that the login sees nothing of the log, which must not pass for an empty log.
var ErrNotAReader = errors.New("may not read the log")

// Report is the outcome of Verify.
type Report struct {
	Intact   bool    `json:"intact"`
	Fault    string  `json:"fault,omitempty"` // the first one found
	Verified int64   `json:"verified"`        // entries whose hashes hold
	Waiting  int64   `json:"waiting"`         // entries not yet chained, which nothing vouches for
	Pruned   int64   `json:"pruned"`          // entries removed by charter.prune_log
	Head     *Head   `json:"head,omitempty"`  // only of an intact chain
	History  History `json:"history,omitzero"`
}

// Verify walks the chain in one read-only snapshot, holding one entry at a time. An earlier head, if
// given, must lie on the chain. Tampering is reported in the Report, not as an error.
func Verify(ctx context.Context, conn *pgx.Conn, earlier *Head) (Report, error) {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{BeginQuery: beginSQL})
	if err != nil {
		return Report{}, fmt.Errorf("reading the log: %w", err)
	}
	defer tx.Rollback(ctx) //nolint:errcheck // It wrote nothing.

	w := walk{earlier: earlier}
	err = w.run(ctx, tx)
	report := Report{Verified: w.head.Position - w.start.Position, Waiting: w.waiting, Pruned: w.start.Position, History: w.history.History}
	if fault, ok := errors.AsType[faultError](err); ok {
		report.Fault = string(fault)
		return report, nil
	} else if err != nil {
		return Report{}, err
	}
	report.Intact, report.Head = true, &w.head
	return report, nil
}

// faultError ends a walk at a break in the chain.
type faultError string

func (f faultError) Error() string { return string(f) }

type walk struct {
	start, head Head
	waiting     int64
	earlier     *Head
	metEarlier  bool

	history      historyWalk
	keepsHistory bool  // kit version 1 does not
	waitingFirst int64 // see historyWalk.run
}

func (w *walk) run(ctx context.Context, tx pgx.Tx) error {
	last, err := w.begin(ctx, tx)
	if err != nil {
		return err
	}
	for w.head.Position < last {
		if err := w.page(ctx, tx, min(w.head.Position+pageSize, last)); err != nil {
			return err
		}
	}
	switch err := w.checkEarlier(); {
	case err != nil:
		return err
	case !w.keepsHistory:
		if w.history.lastLogged > 0 {
			return removedSeal(w.history.lastLogged)
		}
		return nil
	}
	return w.history.run(ctx, tx, w.waitingFirst)
}

// begin finds where the chain starts, and returns its last position.
func (w *walk) begin(ctx context.Context, tx pgx.Tx) (last int64, err error) {
	var (
		mayRead bool
		login   string
		first   int64
		pruning *string
	)
	if err := tx.QueryRow(ctx, extentSQL).Scan(&mayRead, &login, &w.waiting, &first, &last, &pruning, &w.keepsHistory, &w.waitingFirst); err != nil {
		return 0, fmt.Errorf("reading the log: %w", err)
	}
	if !mayRead {
		return 0, fmt.Errorf("login %s %w; unless it is a gateway, an administrator can allow it with charter.add_auditor", login, ErrNotAReader)
	}
	if pruning != nil {
		if w.start, err = prunedHead(*pruning); err != nil {
			return 0, faultError("the entry that records the last pruning was edited")
		}
	}
	w.reach(w.start)

	switch {
	case last == 0 && w.start.Position > 0:
		return 0, w.missing()
	case first <= w.start.Position:
		return 0, faultError(fmt.Sprintf("an entry at position %d lies before the start of the chain", first))
	}
	return last, nil
}

// prunedHead reads the details of a log.pruned entry.
func prunedHead(details string) (Head, error) {
	var pruned struct {
		Position int64
		Hash     string
	}
	if err := json.Unmarshal([]byte(details), &pruned); err != nil {
		return Head{}, err
	}
	return ParseHead(fmt.Sprintf("%d:%s", pruned.Position, pruned.Hash))
}

func (w *walk) page(ctx context.Context, tx pgx.Tx, through int64) error {
	var e entry
	rows, _ := tx.Query(ctx, pageSQL, w.head.Position+1, through) // ForEachRow returns its error
	_, err := pgx.ForEachRow(rows,
		[]any{&e.position, &e.id, &e.hash, &e.loggedAt, &e.texts[0], &e.texts[1], &e.texts[2], &e.texts[3], &e.texts[4]},
		func() error { return w.step(&e) })
	if err != nil {
		return fmt.Errorf("reading the log: %w", err)
	}
	if w.head.Position < through {
		return w.missing()
	}
	return nil
}

func (w *walk) step(e *entry) error {
	next := w.head.extend(e)
	switch {
	case e.position > w.head.Position+1:
		return w.missing()
	case e.position <= w.head.Position:
		return faultError(fmt.Sprintf("two entries have position %d", e.position))
	case !bytes.Equal(e.hash, next.Hash[:]):
		return faultError(fmt.Sprintf("entry %d, at position %d, was edited or moved: its hash does not hold", e.id, e.position))
	}
	w.reach(next)
	return w.history.note(string(e.texts[2]), e.texts[4])
}

func (w *walk) reach(point Head) {
	w.head = point
	w.metEarlier = w.metEarlier || w.earlier != nil && w.earlier.is(point)
}

func (w *walk) missing() error {
	return faultError(fmt.Sprintf("the entry at position %d was removed", w.head.Position+1))
}

func (w *walk) checkEarlier() error {
	switch {
	case w.earlier == nil || w.metEarlier:
		return nil
	case w.earlier.Position > w.head.Position:
		return faultError(fmt.Sprintf("the chain ends at position %d, before the earlier head at %d: its tail was cut off",
			w.head.Position, w.earlier.Position))
	case w.earlier.Position < w.start.Position:
		return faultError(fmt.Sprintf("the earlier head cannot be checked: it is not on the chain that is left after pruning through position %d",
			w.start.Position))
	}
	return faultError("the earlier head is not on the chain: the log was rewritten or cut off, or the head is another database's")
}
