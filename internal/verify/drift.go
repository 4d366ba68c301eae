package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

// Drift is how a schema departs from its lock file, as generate needs to know it (MG7).
type Drift struct {
	migration.Damage
	Renames migration.Renames
	// Weakened are the differences that no object of the lock puts right.
	Weakened []Finding
	// NotCompared says why nothing was compared, if nothing was.
	NotCompared string
}

// Compare looks at what migrations decide, and leaves out what differs from cluster to cluster: owners,
// logins and memberships. The catalog is the transaction's. The kit may be as old as the lock's.
func Compare(ctx context.Context, tx pgx.Tx, c *charter.Charter, lock *migration.Lock, cat *catalog.Catalog) (Drift, error) {
	v := newVerifier(c, lock)
	v.catalog, v.isForGenerate = cat, true

	var drift Drift
	err := undoing(ctx, tx, func(tx pgx.Tx) (err error) {
		drift, err = v.drift(ctx, tx)
		return err
	})
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && (refused.Code == insufficientPrivilege || isOutOfTime(refused)) {
		return Drift{NotCompared: refused.Message}, nil
	}
	return drift, err
}

func (v *verifier) drift(ctx context.Context, tx pgx.Tx) (Drift, error) {
	var err error
	if v.live, err = readDatabase(ctx, tx); err != nil {
		return Drift{}, err
	}
	if !v.live.exists[schemaKey(kitSchema)] {
		return Drift{NotCompared: "the database has no schema charter"}, nil
	}
	if isHollow(ctx, tx) {
		return Drift{Weakened: []Finding{hollowFinding()}}, nil
	}
	if err := v.live.requireAdministrator(); err != nil {
		return Drift{}, err
	}
	kit := v.live.KitVersion
	if kit == 0 { // a missing or rewritten kit_version is a finding like any other
		kit = v.lock.Kit
	}
	if kit < v.lock.Kit || kit > migrations.Latest() {
		return Drift{NotCompared: fmt.Sprintf("the database has kit version %d, and the lock file %d", kit, v.lock.Kit)}, nil
	}
	if v.want, err = readBlueprint(v.lock, kit, typeNamer(ctx, tx)); err != nil {
		return Drift{}, err
	}
	if err := v.readRecord(ctx, tx); err != nil {
		return Drift{}, err
	}
	if other, isOther := v.otherRevision(); isOther {
		return Drift{NotCompared: other.Problem}, nil
	}

	for _, o := range v.objectsOn(sqltext.Name{}, compile.KindRole) {
		if v.catalog.Role(o.Name) == nil {
			v.lost[o.ID()] = true
		}
	}
	if err := v.checkBuilt(ctx, tx); err != nil {
		return Drift{}, err
	}

	drift := Drift{Weakened: slices.DeleteFunc(v.report.Findings, func(f Finding) bool {
		// The compiler judges the user's own policies. An older kit's source is not at hand, so it is judged once upgraded.
		return len(f.lost) > 0 || f.Check == kindPolicy || kit < migrations.Latest() && f.Check != checkUnchecked
	})}
	if v.record != nil { // without it the revision is unknown
		drift.Lost, drift.Strays, drift.Renames = v.lost, v.strays(), v.renames()
		drift.HasNoNames = !v.record.hasNames
	}
	if drift.Renames.MovesTables() { // judged by the old names, so they wait for the next run
		drift.Weakened = nil
	}
	return drift, nil
}

// strays lists what stayed on a governed table that was renamed to make room for another. Its
// policy would go on showing the old rows, and its guards would judge them by the new table's.
func (v *verifier) strays() []migration.Stray {
	var strays []migration.Stray
	parts := v.partitions()
	for _, d := range v.record.declarations {
		old := v.renamedTable(d)
		if old == nil || v.governed[old.Name] {
			continue
		}
		// One that became a partition of its successor is guarded as a partition from now on.
		family := map[sqltext.Name]bool{old.Name: true}
		for _, part := range v.catalog.Descendants(old) {
			family[part.Name] = parts[part.Name] == nil
		}
		stray := migration.Stray{Table: old.Name}
		for _, a := range v.live.attachments {
			isOurs := a.Kind == kindPolicy && compile.IsOurPolicy(a.Part) || a.Kind == kindTrigger && !a.IsCopied && v.isOurTrigger(a.Part)
			if isOurs && family[a.On] {
				stray.Drop = append(stray.Drop, fmt.Sprintf("DROP %s IF EXISTS %s ON %s;", strings.ToUpper(a.Kind), sqltext.Ident(a.Part), a.On.SQL()))
			}
		}
		if len(stray.Drop) > 0 {
			strays = append(strays, stray)
		}
	}
	return strays
}

// renamedTable is the table that a row of charter.governed_table points at, if that now has another name.
func (v *verifier) renamedTable(d declaration) *catalog.Table {
	relation := d.text("relation")
	if d.Function != "declare_table" || relation == "" {
		return nil
	}
	name, err := charter.ParseName(relation)
	if err != nil {
		return nil // the oid of a dropped table
	}
	return v.catalog.Table(name)
}

func (v *verifier) isOurTrigger(name string) bool {
	return slices.ContainsFunc(v.lock.Objects, func(o compile.Object) bool { return o.Kind == compile.KindTrigger && o.Name == name }) ||
		slices.ContainsFunc(partitionTriggers, func(wanted [2]string) bool { return wanted[0] == name })
}

// objectsOn lists the lock's objects of one kind on a table.
func (v *verifier) objectsOn(table sqltext.Name, kind compile.Kind) []*compile.Object {
	var objects []*compile.Object
	for i, o := range v.lock.Objects {
		if o.Kind == kind && o.Table == table {
			objects = append(objects, &v.lock.Objects[i])
		}
	}
	return objects
}
