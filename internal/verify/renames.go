package verify

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/migration"
)

// renames also asks the governed tables' rows, which is all that a kit without a record of names can tell.
func (v *verifier) renames() migration.Renames {
	changes := slices.Clone(v.record.renames)
	for _, d := range v.record.declarations {
		table := v.renamedTable(d)
		if table == nil {
			continue
		}
		if was, err := charter.ParseName(d.text("resource")); err == nil {
			changes = append(changes, migration.NameChange{Was: []string{was.Schema, was.Name}, IsNow: []string{table.Schema, table.Name.Name}})
		}
	}
	return migration.FindRenames(changes, v.lock, v.charter, v.catalog)
}

// checkNames stops at a rename, after which the mends would be written in the old names.
func (v *verifier) checkNames() bool {
	if v.record == nil {
		return true
	}
	renames := v.renames()
	for _, change := range renames.Pending() {
		finding := Finding{Check: "rename", Object: "the schema", Problem: change + ", and no generated migration has followed",
			Advice: "bring the charter up to date, run pgcharter generate, then pgcharter migrate up"}
		if renames.Outdates() {
			finding.Problem += ", so only the charter was compared"
		}
		v.add(finding)
	}
	return !renames.Outdates()
}
