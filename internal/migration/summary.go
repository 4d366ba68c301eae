package migration

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// summarize says who gains and loses what. Tables with the same changes share one block.
func summarize(before, after []compile.Access) []string {
	old := make(map[sqltext.Name]compile.Access, len(before))
	for _, access := range before {
		old[access.Table] = access
	}

	var lines, blocks []string
	tablesOf := map[string][]string{}
	for _, access := range withLeavers(before, after) {
		was, known := old[access.Table]
		if !access.IsUngoverned {
			delete(old, access.Table)
		}
		if known && !was.IsUngoverned && !access.IsUngoverned && was.Shape != access.Shape {
			lines = append(lines, "Was: "+was.Shape, "Now: "+access.Shape)
		}
		changes := slices.Concat(rightsChanged(was.Rights, access.Rights), limitsChanged(was, access),
			sentencesChanged(was.Gates, access.Gates, "gate removed", "gate added"), sentencesChanged(was.Terms, access.Terms, "no longer", "from now on"))
		if block := strings.Join(changes, "\x00"); block != "" {
			if tablesOf[block] == nil {
				blocks = append(blocks, block)
			}
			tablesOf[block] = append(tablesOf[block], access.Table.String())
		}
	}

	for _, block := range blocks {
		lines = append(lines, "On "+strings.Join(tablesOf[block], ", ")+":")
		lines = append(lines, strings.Split(block, "\x00")...)
	}
	for _, access := range before {
		if _, left := old[access.Table]; left && !access.IsUngoverned {
			lines = append(lines, access.Table.String()+" leaves the charter. Row security stays on, so every role loses it.")
		}
	}
	return lines
}

// withLeavers adds, with no rights, the ungoverned tables that no observer names any more.
func withLeavers(before, after []compile.Access) []compile.Access {
	all, stays := slices.Clone(after), make(map[sqltext.Name]bool, len(after))
	for _, access := range after {
		stays[access.Table] = true
	}
	for _, access := range before {
		if access.IsUngoverned && !stays[access.Table] {
			all = append(all, compile.Access{Table: access.Table, IsUngoverned: true})
		}
	}
	return all
}

func rightsChanged(before, after map[string][]string) []string {
	roles := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(roles)

	var lines []string
	for _, role := range slices.Compact(roles) {
		var changes []string
		if gained := missingFrom(before[role], after[role]); len(gained) > 0 {
			changes = append(changes, "gains "+strings.Join(gained, ", "))
		}
		if lost := missingFrom(after[role], before[role]); len(lost) > 0 {
			changes = append(changes, "loses "+strings.Join(lost, ", "))
		}
		if len(changes) > 0 {
			lines = append(lines, "  "+role+" "+strings.Join(changes, "; "))
		}
	}
	return lines
}

// limitsChanged counts a limit that goes as a right gained, unless the table leaves the charter with it.
func limitsChanged(before, after compile.Access) []string {
	if after.IsUngoverned {
		return nil
	}
	const everyone = "every principal"
	return rightsChanged(map[string][]string{everyone: after.Limits},
		map[string][]string{everyone: slices.Concat(before.Limits, missingFrom(before.Limits, after.Opened))})
}

func sentencesChanged(before, after []string, removed, added string) []string {
	var lines []string
	for _, sentence := range missingFrom(after, before) {
		lines = append(lines, "  "+removed+": "+sentence)
	}
	for _, sentence := range missingFrom(before, after) {
		lines = append(lines, "  "+added+": "+sentence)
	}
	return lines
}

func missingFrom(have, candidates []string) []string {
	return slices.DeleteFunc(slices.Clone(candidates), func(right string) bool { return slices.Contains(have, right) })
}
