package verify

import (
	"fmt"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// governedTables lists those of the lock's tables that still exist.
func (v *verifier) governedTables() []*catalog.Table {
	var tables []*catalog.Table
	for _, table := range v.catalog.Tables {
		if v.governed[table.Name] {
			tables = append(tables, table)
		}
	}
	return tables
}

// partitions maps each partition and inheritance child to its governed table.
func (v *verifier) partitions() map[sqltext.Name]*catalog.Table {
	parts := map[sqltext.Name]*catalog.Table{}
	for _, table := range v.governedTables() {
		for _, part := range v.catalog.Descendants(table) {
			parts[part.Name] = table
		}
	}
	return parts
}

// partitionTriggers are what charter.guard_partitions puts on each partition, with their functions.
var partitionTriggers = [][2]string{{"charter_route", "charter.check_route"}, {"charter_truncate", "charter.refuse_truncate"}}

func (v *verifier) checkTables() {
	triggers := map[key]attachment{}
	for _, a := range v.live.attachments {
		triggers[a.key] = a
	}
	for _, table := range v.governedTables() {
		if !table.RowSecurity {
			v.add(Finding{Check: "row_security", Object: "table " + table.String(),
				Problem: fmt.Sprintf("row security is off on %s, so %s can reach every row", table, v.usersOf(key{Kind: kindTable, On: table.Name})),
				lost:    v.objectsOn(table.Name, compile.KindRowSecurity)},
				"ALTER TABLE "+table.SQL()+" ENABLE ROW LEVEL SECURITY")
		}
		for _, name := range table.Parents {
			mend := "ALTER TABLE " + table.SQL() + " NO INHERIT " + name.SQL()
			if parent := v.catalog.Table(name); parent != nil && parent.IsPartitioned {
				mend = "ALTER TABLE " + name.SQL() + " DETACH PARTITION " + table.SQL()
			}
			v.add(Finding{Check: "partition", Object: "table " + table.String(), Review: "queries on " + name.String() + " will no longer find these rows",
				Problem: fmt.Sprintf("%s is part of %s, so whoever may use that reaches its rows with no policy", table, name)}, mend)
		}
		for _, part := range v.catalog.Descendants(table) {
			v.checkPartition(table, part, triggers)
		}
	}
}

func (v *verifier) checkPartition(table, part *catalog.Table, triggers map[key]attachment) {
	isOpen := !part.RowSecurity
	var mend []string
	// A table that got its first child after the last generate has no routing yet; checkCharter says so.
	if v.want.byKey[key{kindTrigger, table.Name, "charter_route_begin"}] != nil {
		for _, wanted := range partitionTriggers {
			trigger, exists := triggers[key{kindTrigger, part.Name, wanted[0]}]
			if trigger.IsCopied || trigger.Calls == wanted[1] {
				continue
			}
			if isOpen = true; exists || wanted[0] == "charter_route" {
				mend = []string{"SELECT charter.unguard_partitions(" + sqltext.Literal(table.String()) + ")"}
			}
		}
	}
	// Postgres copies row guards to partitions, and charter.copy_guards to inheritance children.
	for _, o := range v.objectsOn(table.Name, compile.KindTrigger) {
		guard := triggers[key{kindTrigger, table.Name, o.Name}].Guard
		isOpen = isOpen || guard != "" && guard != triggers[key{kindTrigger, part.Name, o.Name}].Guard
	}
	if isOpen && !part.IsForeign {
		v.add(Finding{Check: "partition", Object: "table " + part.String(),
			Problem: fmt.Sprintf("%s is part of %s but is not closed, so whoever is granted it can use it past that table's policy and guards", part, table),
			lost:    v.objectsOn(table.Name, compile.KindPartitions)},
			append(mend, "SELECT charter.close_partitions("+sqltext.Literal(table.String())+")")...)
	}
}

// checkSwitches finds triggers that exist and do not fire. Guards rely on foreign keys too.
func (v *verifier) checkSwitches() {
	parts, sources := v.partitions(), v.ungovernedSources()
	for _, a := range v.live.attachments {
		if t := v.want.byKey[key{kindTrigger, sources[a.On], a.Part}]; t != nil && a.IsOff {
			// Only a table's owner may enable a trigger, but replacing one does that too.
			v.add(Finding{Check: kindTrigger, Object: a.String(), lost: []*compile.Object{t.object},
				Problem: fmt.Sprintf("%s does not fire, so %s", a.key, unfollowed(a.On))}, v.mendOf(t, true)...)
			continue
		}
		isGuard := v.want.byKey[a.key] != nil || parts[a.On] != nil && v.isOurTrigger(a.Part)
		isKey := a.IsInternal && (v.governed[a.On] || parts[a.On] != nil || v.want.hasSchemaOf(a.key))
		if a.IsOff && (isGuard || isKey) {
			var lost []*compile.Object
			if t := v.want.byKey[a.key]; t != nil {
				lost = []*compile.Object{t.object}
			} else if isGuard {
				lost = v.objectsOfPartitionTrigger(parts[a.On].Name, a)
			}
			v.add(Finding{Check: kindTrigger, Object: a.String(), lost: lost,
				Problem: fmt.Sprintf("%s does not fire, so whoever may write %s can make changes that it would refuse or log", a.key, a.On)},
				"ALTER TABLE "+a.On.SQL()+" ENABLE TRIGGER "+sqltext.Ident(a.Part))
		}
	}
}

// objectsOfPartitionTrigger lists what makes a partition's trigger anew. Nothing does that to a child's copy of a row guard.
func (v *verifier) objectsOfPartitionTrigger(table sqltext.Name, a attachment) []*compile.Object {
	if t := v.want.byKey[key{kindTrigger, table, a.Part}]; t != nil && a.IsCopied {
		return []*compile.Object{t.object}
	}
	if a.Guard != "" {
		return nil
	}
	return v.objectsOn(table, compile.KindPartitions)
}
