package connect

import (
	"github.com/pgcharter/pgcharter/internal/kitversion"
)

// KitNeed says which kit a database must have for a connection to it to open.
type KitNeed int

// The needs, from the least to the most.
const (
	AnyKit     KitNeed = iota // the caller reads only Postgres's own catalog
	NoNewerKit                // none at all, or a version that this program knows
	CurrentKit                // this program's own version
)

func (need KitNeed) check(query func(sql string) kitversion.Row) (err error) {
	switch need {
	case AnyKit:
	case NoNewerKit:
		_, err = kitversion.Read(query(kitversion.Query))
	case CurrentKit:
		err = kitversion.RequireCurrent(query(kitversion.Query))
	}
	return err
}
