package audit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Head is a point of the chain. Its hash vouches for every entry up to it.
type Head struct {
	Position int64 // 0 is the start of the chain, or unknown in a head given as a hash alone
	Hash     [sha256.Size]byte
}

// ParseHead reads POSITION:HASH, as String writes it, or the hash alone.
func ParseHead(text string) (Head, error) {
	errForm := errors.New(`a head is POSITION:HASH as "audit verify" prints it, or the 64 hex digits of the hash alone`)
	var head Head
	digits := strings.TrimSpace(text)
	if position, rest, found := strings.Cut(digits, ":"); found {
		number, err := strconv.ParseInt(position, 10, 64)
		if err != nil || number < 0 {
			return Head{}, errForm
		}
		head.Position, digits = number, rest
	}
	hash, err := hex.DecodeString(digits)
	if err != nil || len(hash) != sha256.Size {
		return Head{}, errForm
	}
	copy(head.Hash[:], hash)
	return head, nil
}

func (h Head) String() string { return fmt.Sprintf("%d:%x", h.Position, h.Hash) }

// MarshalText gives the same as String.
func (h Head) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// is says whether the head, which may lack its position, names this point of the chain.
func (h Head) is(point Head) bool {
	return h.Hash == point.Hash && (h.Position == 0 || h.Position == point.Position)
}

// entry is a chained row of the log, with each field as it is hashed.
type entry struct {
	position, id int64
	hash         []byte
	loggedAt     []byte
	texts        [5][]byte // login, principal, kind, subject and details; nil is NULL
}

// extend returns the head after one more entry. docs/record.md gives the layout.
//
//nolint:gosec // Numbers are hashed as their bits, and Postgres limits a text to 1 GB.
func (h Head) extend(e *entry) Head {
	var scratch [8]byte
	sum := sha256.New()
	sum.Write(h.Hash[:])
	sum.Write(binary.BigEndian.AppendUint64(scratch[:0], uint64(e.position)))
	sum.Write(binary.BigEndian.AppendUint64(scratch[:0], uint64(e.id)))
	sum.Write(e.loggedAt)
	for _, text := range e.texts {
		length := uint32(len(text))
		if text == nil {
			length = math.MaxUint32
		}
		sum.Write(binary.BigEndian.AppendUint32(scratch[:0], length))
		sum.Write(text)
	}
	return Head{Position: e.position, Hash: [sha256.Size]byte(sum.Sum(nil))}
}
