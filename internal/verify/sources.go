package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// sourceFault is what is wrong with one table of principals, members or nested scopes.
type sourceFault struct {
	Relation, Fault string
	Rows            int64
	Kinds           int      // how many values name no role
	Values          []string // some of them
}

// checkSources compares those tables with the kit's copy of them (ID8). It is no part of Compare: rows are not a migration's to put right.
func (v *verifier) checkSources(ctx context.Context, tx pgx.Tx) error {
	if v.record == nil || !v.isIntact(v.want.byKey[kitFunction("source_faults")]) {
		return nil // another finding says why
	}
	var faults []sourceFault
	err := counting(ctx, tx, timeForAllCounts, func(tx pgx.Tx) (err error) {
		faults, err = list[sourceFault](ctx, tx, query("source_faults.sql"))
		return err
	})
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && ctx.Err() == nil {
		text := "principals, members and nested scopes were not compared with their tables: " + refused.Message
		if isOutOfTime(refused) {
			text += "; " + allowMoreTime
		}
		v.note(text)
		return nil
	} else if err != nil {
		return fmt.Errorf("comparing principals, members and nested scopes with their tables: %w", err)
	}

	var tables, counts []string
	for _, f := range faults {
		if f.Fault == "no_role" {
			v.note(f.namesNoRole())
			continue
		}
		table := cmp.Or(f.Relation, "principals.anonymous")
		tables, counts = append(tables, table), append(counts, fmt.Sprintf("%s in %d", table, f.Rows))
	}
	if tables != nil { // one finding, since one call mends them all
		v.add(Finding{Check: "source", Object: strings.Join(tables, ", "),
			Problem: "the kit's copy of principals, members and nested scopes is out of step, so some hold rights that no row gives, or lack those that one does; " +
				"it differs from " + strings.Join(counts, ", and from ")},
			"SELECT charter.sync_sources()")
	}
	return nil
}

func (f sourceFault) namesNoRole() string {
	values := sqltext.Literals(f.Values)
	if more := f.Kinds - len(f.Values); more > 0 {
		values += fmt.Sprintf(" and %d more", more)
	}
	return fmt.Sprintf("%s has values that name no role that a member can hold, so %d of its rows give nothing: %s", f.Relation, f.Rows, values)
}

// ungovernedSources maps each table that gives rights without being governed, and each of its partitions, to that table.
func (v *verifier) ungovernedSources() map[sqltext.Name]sqltext.Name {
	sources := map[sqltext.Name]sqltext.Name{}
	for _, table := range v.catalog.Tables {
		if v.isUngovernedSource(table.Name) {
			for _, part := range append(v.catalog.Descendants(table), table) {
				sources[part.Name] = table.Name
			}
		}
	}
	return sources
}

// isUngovernedSource relies on the lock having triggers on no other table that it does not govern.
func (v *verifier) isUngovernedSource(table sqltext.Name) bool {
	return !v.governed[table] && slices.ContainsFunc(v.lock.Objects, func(o compile.Object) bool { return o.Kind == compile.KindTrigger && o.Table == table })
}

func unfollowed(table sqltext.Name) string {
	return "a change to " + table.String() + " may not reach the kit, and whoever it should take rights from keeps them"
}
