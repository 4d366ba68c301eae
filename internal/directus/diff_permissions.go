package directus

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/directus/api"
)

func rowKey(p api.Permission) string { return p.Policy + "\x00" + p.Collection + "\x00" + p.Action }

func (d *diff) comparePermissions() {
	found := group(d.have.permissions, rowKey)
	for _, row := range d.want.permissions {
		d.compareRow(row, found[rowKey(row)])
	}

	// The rows of a policy that is not wanted go with it.
	policies := index(d.want.policies, func(p api.Policy) string { return p.ID })
	rows := index(d.want.permissions, rowKey)
	for _, row := range d.have.permissions {
		_, inWantedPolicy := policies[row.Policy]
		if _, isWanted := rows[rowKey(row)]; inWantedPolicy && !isWanted {
			d.permissions.remove = append(d.permissions.remove, row)
			d.change(Extra, "permission", d.describeRow(row), "")
		}
	}
}

func (d *diff) compareRow(row api.Permission, found []api.Permission) {
	if len(found) == 0 {
		d.permissions.add = append(d.permissions.add, row)
		d.change(Missing, "permission", d.describeRow(row), rowLimits(row))
		return
	}

	keep := max(0, slices.IndexFunc(found, func(f api.Permission) bool { return rowDifference(f, row) == "" }))
	if detail := rowDifference(found[keep], row); detail != "" {
		row.ID = found[keep].ID
		d.permissions.replace = append(d.permissions.replace, row)
		d.change(Differs, "permission", d.describeRow(row), detail)
	}
	for i, other := range found {
		if i != keep {
			d.permissions.remove = append(d.permissions.remove, other)
			d.change(Duplicate, "permission", d.describeRow(other), rowDifference(other, row))
		}
	}
}

func (d *diff) describeRow(row api.Permission) string {
	return fmt.Sprintf("%s may %s %s", d.names[row.Policy], row.Action, row.Collection)
}

// rowParts are the parts of a row that limit it, each in one spelling. "" is none.
func rowParts(row api.Permission) [4]string {
	fields := strings.Join(slices.Compact(slices.Sorted(slices.Values(row.Fields))), ",")
	return [...]string{fields, canonical(row.Filter), canonical(row.Validation), canonical(row.Presets)}
}

var rowPartNames = [...]string{"fields", "filter", "validation", "presets"}

func rowLimits(row api.Permission) string {
	var limits []string
	for i, part := range rowParts(row) {
		if part != "" && part != "*" {
			limits = append(limits, rowPartNames[i]+" "+part)
		}
	}
	return strings.Join(limits, "; ")
}

// rowDifference is "" for rows that allow the same.
func rowDifference(found, wanted api.Permission) string {
	var differences []string
	wantedParts := rowParts(wanted)
	for i, part := range rowParts(found) {
		if part != wantedParts[i] {
			differences = append(differences, fmt.Sprintf("%s: %s, not %s", rowPartNames[i], cmp.Or(part, "none"), cmp.Or(wantedParts[i], "none")))
		}
	}
	return strings.Join(differences, "; ")
}

// canonical sorts keys and settles escapes, and takes null and {} for none, as Directus does.
func canonical(raw json.RawMessage) string {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return string(raw)
	}
	if text := string(api.Encode(value)); text != "null" && text != "{}" {
		return text
	}
	return ""
}
