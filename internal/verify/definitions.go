package verify

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const recordDefinitions = "SELECT charter.record_definitions()"

// checkExpected looks for each thing that the kit and the lock create.
func (v *verifier) checkExpected() {
	for _, t := range v.want.things {
		if t.object != nil && !t.object.Table.IsZero() && !v.catalog.Has(t.object.Table) {
			continue // checkCharter reports the table
		}
		exists := v.live.exists[t.key]
		fault, found := "is missing", ""
		if exists {
			if fault, found = v.compare(t); fault == "" {
				continue
			}
		}

		finding := Finding{Check: t.Kind, Object: t.String(), Problem: fmt.Sprintf("%s %s, so %s", t, fault, v.effectOf(t, exists)), Found: found,
			lost: v.want.objectsOf(t, exists)}
		if t.Kind == kindTable {
			finding.Advice = "restore it from a backup if you can, since the SQL makes it empty"
			finding.Review = "the kit will go on without the rows that it held"
		}
		v.add(finding, v.mendOf(t, exists)...)
	}
}

func (v *verifier) mendOf(t *thing, exists bool) []string {
	// Whoever runs the SQL, what it creates must be the owner's.
	mend := v.want.rebuild(t, exists)
	if !v.isForGenerate {
		mend = slices.Insert(mend, 0, "SET LOCAL ROLE "+sqltext.Ident(v.live.kitOwner))
	}
	if t.isTree() {
		mend = append(mend, recordDefinitions)
	}
	return mend
}

// isTree says that Postgres keeps no source text of the thing, so that record_definitions must note how it prints.
func (t *thing) isTree() bool {
	return t.Kind == kindPolicy || t.Kind == kindTrigger || t.Kind == kindView || t.routine != nil && t.object != nil && t.routine.Language == "sql"
}

func (v *verifier) compare(t *thing) (fault, found string) {
	if t.routine != nil {
		if differences := t.routine.differences(*v.live.byKey[t.key].Traits); len(differences) > 0 {
			return strings.Join(differences, " and "), ""
		}
		if rowsOf := v.live.byKey[t.key].RowsOf; t.object != nil && !rowsOf.IsZero() && rowsOf != t.object.Table {
			return "returns the rows of " + rowsOf.String(), ""
		}
	}
	isRecorded := t.isTree() || t.routine != nil && t.object == nil
	if v.record == nil || !isRecorded {
		return "", ""
	}
	switch d := v.record.byKey[t.key]; {
	case d.holds():
		return "", ""
	case d.Recorded == "":
		return "was not recorded by a migration", d.Live
	default:
		return "is not as its migration made it", d.Live
	}
}

// effectOf says who can now do what.
func (v *verifier) effectOf(t *thing, exists bool) string {
	switch {
	case t.Kind == kindPolicy && !exists:
		return "the roles that it serves lose the table's rows"
	case t.Kind == kindPolicy:
		return v.policyRoles(t.key) + " may see or write other rows than the charter says"
	case t.object != nil && v.isUngovernedSource(t.object.Table) && (t.Kind == kindTrigger || t.schema() == compile.GuardSchema):
		return unfollowed(t.object.Table)
	case t.Kind == kindTrigger:
		return "whoever may write " + t.On.String() + " can make changes that it would refuse or log"
	case !exists:
		return "whatever depends on it fails, for everyone"
	case t.schema() == compile.GuardSchema && !compile.IsFinder(t.On):
		return "whoever may write " + t.object.Table.String() + " can make changes that the charter refuses"
	case t.Kind == kindView || t.object != nil:
		return v.usersOf(t.key) + " may read other rows or columns through it than intended"
	default:
		return v.usersOf(t.key) + " may be allowed what the kit would refuse"
	}
}

func (v *verifier) policyRoles(policy key) string {
	if table := v.catalog.Table(policy.On); table != nil {
		for _, p := range table.Policies {
			if p.Name == policy.Part {
				return strings.Join(p.Roles, ", ")
			}
		}
	}
	return "its roles"
}

func (v *verifier) usersOf(k key) string {
	var roles []string
	for _, g := range v.live.byKey[k].Grants {
		roles = append(roles, g.Role)
	}
	if slices.Sort(roles); len(roles) == 0 {
		return "any client of the kit"
	}
	return strings.Join(slices.Compact(roles), ", ")
}

// checkKitTables compares the constraints, defaults and seeded rows of the kit's tables with its record of them.
func (v *verifier) checkKitTables() {
	if v.record == nil {
		return
	}
	changed := slices.DeleteFunc(slices.Clone(v.record.definitions), func(d definition) bool {
		return !d.IsBuiltIn || d.Recorded == "" || d.holds() || !v.live.exists[key{Kind: kindTable, On: d.On}]
	})
	// A foreign key needs its key, and its rows.
	rank := func(d definition) int { return btoi(strings.HasPrefix(d.Recorded, "FOREIGN KEY")) }
	slices.SortFunc(changed, func(a, b definition) int { return cmp.Or(rank(a)-rank(b), a.compare(b.key)) })
	for _, d := range changed {
		alter, part := "ALTER TABLE "+d.On.SQL(), sqltext.Ident(d.Part)
		effect := "the kit's functions can store what they rely on it to refuse"
		var mend []string
		switch d.Kind {
		case kindConstraint:
			mend = []string{alter + " DROP CONSTRAINT IF EXISTS " + part + ", ADD CONSTRAINT " + part + " " + d.Recorded}
		case kindIndex:
			mend = []string{"DROP INDEX IF EXISTS charter." + part, d.Recorded}
		case kindDefault:
			effect, mend = "the kit records other values than it should", []string{alter + " ALTER " + part + " SET DEFAULT " + d.Recorded}
		case kindRow:
			effect, mend = "every principal's rights may be judged by other terms", asMigration(restoreRow(d))
		default:
			continue
		}
		fault := "is not as the kit installed it"
		if d.Live == "" {
			fault = "is missing"
		}
		v.add(Finding{Check: "kit", Object: d.String(), Problem: fmt.Sprintf("%s %s, so %s", d.key, fault, effect), Found: d.Live}, mend...)
	}
}

func restoreRow(d definition) string {
	columns := func(row string) []string {
		var values map[string]json.RawMessage
		_ = json.Unmarshal([]byte(row), &values) // a damaged record gives SQL that Postgres refuses
		return slices.Sorted(maps.Keys(values))
	}
	var sets []string
	for _, column := range columns(d.Recorded) {
		if !slices.Contains(columns(d.Part), column) {
			sets = append(sets, sqltext.Ident(column)+" = excluded."+sqltext.Ident(column))
		}
	}
	return fmt.Sprintf("INSERT INTO %[1]s (%[2]s)\nSELECT %[2]s FROM jsonb_populate_record(NULL::%[1]s, %[3]s)\nON CONFLICT (%[4]s) DO UPDATE SET %[5]s",
		d.On.SQL(), sqltext.Idents(columns(d.Recorded)), sqltext.Literal(d.Recorded), sqltext.Idents(columns(d.Part)), strings.Join(sets, ", "))
}

// checkExtras looks for what nothing created, in the places that are ours.
func (v *verifier) checkExtras() {
	parts := v.partitions()
	for _, a := range v.live.attachments {
		isOurs := v.want.hasSchemaOf(a.key) || v.want.byKey[key{Kind: kindView, On: a.On}] != nil
		_, isPart := parts[a.On]
		if a.IsInternal || a.IsCopied || v.isExpected(a.key) || !isOurs && !isPart && !v.governed[a.On] {
			continue
		}
		finding := Finding{Check: a.Kind, Object: a.String(), Review: mayBeInUse}
		switch {
		case a.Kind == kindRule:
			finding.Problem = fmt.Sprintf("%s acts with its table's owner's rights, so whoever sets it off can go past policies and guards", a.key)
		case a.Kind == kindTrigger && isOurs:
			finding.Problem = fmt.Sprintf("%s is not pgcharter's, and can copy or rewrite what is written there", a.key)
		case a.Kind == kindPolicy && !v.trustsPolicy(a.key):
			finding.Problem = fmt.Sprintf("%s is not in the charter, and changes which rows %s can see or write", a.key, v.policyRoles(a.key))
			finding.Advice = "or list it under trusted.policies"
		default:
			continue
		}
		v.add(finding, "DROP "+a.SQL())
	}

	for _, o := range v.live.objects {
		if !v.want.hasSchemaOf(o.key) || o.Kind == kindSchema || o.IsForColumn || v.isExpected(o.key) {
			continue
		}
		finding := Finding{Check: o.Kind, Object: o.String(), Review: mayBeInUse,
			Problem: fmt.Sprintf("%s is not pgcharter's, and a call meant for the kit may reach it", o.key)}
		if o.Kind == kindFunction {
			v.add(finding, "DROP "+o.SQL())
			continue
		}
		finding.Problem = fmt.Sprintf("%s is not pgcharter's, and whoever may use it could take it for the kit's", o.key)
		v.add(finding, "ALTER "+o.asRelation().SQL()+" SET SCHEMA public")
	}
}

// isExpected also knows what the kit creates by dynamic SQL, which only its record shows.
func (v *verifier) isExpected(k key) bool {
	if v.want.byKey[k] != nil || v.record == nil {
		return v.want.byKey[k] != nil
	}
	d := v.record.byKey[k]
	return d.IsBuiltIn && d.holds()
}

func (v *verifier) trustsPolicy(policy key) bool {
	for _, trusted := range v.charter.Trusted.Policies {
		if trusted.Table.Name == policy.On && trusted.Policy.Text == policy.Part {
			return true
		}
	}
	return false
}
