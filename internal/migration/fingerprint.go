package migration

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
)

// Fingerprint stands for the source of the objects whose definitions a migration records. A database
// that holds the lock's fingerprint made its record from the lock's SQL, and not from another branch's.
func (l *Lock) Fingerprint() string {
	var sources []string
	for _, o := range l.Objects {
		if o.Kind == compile.KindPolicy || o.Kind == compile.KindTrigger || o.Kind == compile.KindView {
			sources = append(sources, digest(o.Create.String()))
		}
	}
	slices.Sort(sources)
	return digest(strings.Join(sources, ""))[:16]
}
