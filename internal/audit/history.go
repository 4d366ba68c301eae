package audit

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"

	"github.com/jackc/pgx/v5"
)

var (
	//go:embed sql/history_extent.sql
	historyExtentSQL string
	//go:embed sql/history_seals.sql
	historySealsSQL string
	//go:embed sql/history_changes.sql
	historyChangesSQL string
)

const sealsPerPage = 50

// History counts the recorded changes of rows.
type History struct {
	Verified int64 `json:"verified"`
	Waiting  int64 `json:"waiting"` // those that the log does not vouch for yet
	Erased   int64 `json:"erased"`  // those of which only a hash is left
	// PrunedSeals is how many batches of changes are gone from the start.
	PrunedSeals int64 `json:"pruned_seals"`
}

// historyWalk checks the seals of history against what the log says of them. docs/history.md gives the layouts.
type historyWalk struct {
	History
	logged     map[int64][]byte // by position, the hash that the log has for a seal
	lastLogged int64
	first      int64 // the latest that the log admits the seals to start at
	previous   []byte
}

// note takes in a verified entry of the log.
func (h *historyWalk) note(kind string, details []byte) error {
	if kind == "history.dropped" { // by a Down of the kit
		*h = historyWalk{History: History{PrunedSeals: h.PrunedSeals + h.lastLogged}}
	}
	if kind != "history.sealed" {
		return nil
	}
	var said struct {
		Position, First int64
		Hash            string
	}
	err := json.Unmarshal(details, &said)
	sum, _ := hex.DecodeString(said.Hash) // what is not hex matches no seal
	if earlier, isRepeat := h.logged[said.Position]; err != nil || isRepeat && !bytes.Equal(earlier, sum) {
		return faultError(fmt.Sprintf("the log contradicts itself about seal %d of history", said.Position))
	}
	if h.logged == nil {
		h.logged = map[int64][]byte{}
	}
	h.logged[said.Position], h.lastLogged, h.first = sum, max(h.lastLogged, said.Position), max(h.first, said.First)
	return nil
}

// run checks every seal. waitingFirst is where the seals start by an entry that is not chained yet.
func (h *historyWalk) run(ctx context.Context, tx pgx.Tx, waitingFirst int64) error {
	var (
		first, last int64
		erased      string
		inserted    *int64
	)
	if err := tx.QueryRow(ctx, historyExtentSQL).Scan(&first, &last, &erased, &h.Waiting, &inserted); err != nil {
		return fmt.Errorf("reading history: %w", err)
	}
	switch start := max(h.first, waitingFirst, 1); {
	case last < h.lastLogged:
		return removedSeal(h.lastLogged)
	case first > start:
		return removedSeal(start)
	}
	h.PrunedSeals += first - 1
	for from := first; from <= last; from += sealsPerPage {
		if err := h.page(ctx, tx, from, min(from+sealsPerPage-1, last), erased); err != nil {
			return err
		}
	}
	if inserted != nil {
		return faultError(fmt.Sprintf("change %d was inserted into history: no seal covers it, and none is waiting for it", *inserted))
	}
	return nil
}

func removedSeal(position int64) error {
	return faultError(fmt.Sprintf("seal %d of history was removed", position))
}

type seal struct {
	Position                 int64
	Previous, Hash, SealedAt []byte
	IDs                      string
	FirstID, LastID          int64
}

// batch gathers the changes that one seal covers.
type batch struct {
	digest       hash.Hash
	kept, erased int64
}

func (h *historyWalk) page(ctx context.Context, tx pgx.Tx, from, through int64, erased string) error {
	rows, _ := tx.Query(ctx, historySealsSQL, from, through) // CollectRows returns its error
	seals, err := pgx.CollectRows(rows, pgx.RowToStructByPos[seal])
	if err != nil {
		return fmt.Errorf("reading history: %w", err)
	}
	batches, err := readBatches(ctx, tx, from, through, erased)
	if err != nil {
		return err
	}
	for i := range batches {
		if position := from + int64(i); i >= len(seals) || seals[i].Position != position {
			return removedSeal(position)
		}
		if err := h.step(seals[i], batches[i]); err != nil {
			return err
		}
	}
	return nil
}

func readBatches(ctx context.Context, tx pgx.Tx, from, through int64, erased string) ([]batch, error) {
	batches := make([]batch, through-from+1)
	for i := range batches {
		batches[i].digest = sha256.New()
	}
	var (
		position, id      int64
		leftHash, content []byte
		isAdmitted        bool
	)
	rows, _ := tx.Query(ctx, historyChangesSQL, from, through, erased) // ForEachRow returns its error
	_, err := pgx.ForEachRow(rows, []any{&position, &id, &leftHash, &isAdmitted, &content}, func() error {
		b := &batches[position-from]
		switch {
		case leftHash == nil:
			sum := sha256.Sum256(append(bigEndian(id), content...))
			b.digest.Write(sum[:])
			b.kept++
		case !isAdmitted || len(leftHash) != sha256.Size:
			return faultError(fmt.Sprintf("change %d was removed from history, and no erasure admits it", id))
		default:
			b.digest.Write(leftHash)
			b.erased++
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading history: %w", err)
	}
	return batches, nil
}

func (h *historyWalk) step(s seal, b batch) error {
	sum := sha256.Sum256(bytes.Join([][]byte{s.Previous, bigEndian(s.Position), s.SealedAt, b.digest.Sum(nil), []byte(s.IDs)}, nil))
	logged, isLogged := h.logged[s.Position]
	switch {
	case !bytes.Equal(s.Hash, sum[:]):
		return faultError(fmt.Sprintf("history was edited among changes %d to %d: the hash of seal %d does not hold", s.FirstID, s.LastID, s.Position))
	case isLogged && !bytes.Equal(s.Hash, logged), h.previous != nil && !bytes.Equal(s.Previous, h.previous):
		return faultError(fmt.Sprintf("history was rewritten up to change %d: seal %d is not the one that was made", s.LastID, s.Position))
	case s.Position > h.lastLogged:
		h.Waiting += b.kept
	default:
		h.Verified += b.kept
	}
	h.Erased += b.erased
	h.previous = s.Hash
	return nil
}

//nolint:gosec // A number is hashed as its bits.
func bigEndian(number int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(number)) }
