package verify

import "github.com/pgcharter/pgcharter/internal/diag"

// noteStrayNames makes no finding, since a word in a body need not mean the object.
func (v *verifier) noteStrayNames() {
	for _, stray := range v.catalog.StrayNames {
		if v.governed[stray.Table] {
			cause, fix := stray.Explain()
			v.note(diag.Problem{Cause: cause, Fix: fix}.String())
		}
	}
}
