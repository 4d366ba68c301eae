package charter

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func (r *reader) trusted(v value) Trusted {
	f := r.fields(v, trustedKeys)
	trusted := Trusted{Views: r.refs(f["views"]), Functions: r.refs(f["functions"])}
	trusted.Roles = r.words(f["roles"], func(item value) Word { return Word{Text: r.databaseRole(item), Pos: item.at} })
	slices.SortFunc(trusted.Roles, func(a, b Word) int { return strings.Compare(a.Text, b.Text) })
	for _, e := range entries(r, f["policies"], func(key value) sqltext.Name { return r.ref(key).Name }) {
		for _, policy := range r.words(e.body, r.ident) {
			trusted.Policies = append(trusted.Policies, TrustedPolicy{Table: Ref{Name: e.name, Pos: e.key.at}, Policy: policy})
		}
	}
	slices.SortFunc(trusted.Policies, func(a, b TrustedPolicy) int {
		return cmp.Or(compareNames(a.Table.Name, b.Table.Name), strings.Compare(a.Policy.Text, b.Policy.Text))
	})
	return trusted
}

func (r *reader) refs(v value) []Ref {
	var refs []Ref
	for _, item := range r.list(v) {
		if ref := r.ref(item); !ref.IsZero() {
			refs = append(refs, ref)
		}
	}
	slices.SortStableFunc(refs, func(a, b Ref) int { return compareNames(a.Name, b.Name) })
	return slices.CompactFunc(refs, func(a, b Ref) bool { return a.Name == b.Name })
}
