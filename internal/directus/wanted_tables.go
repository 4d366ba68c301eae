package directus

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/internal/directus/permit"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// governedTables takes each table's shape from the database, as the rights are, and not from a charter
// that may be ahead of it. The map's key is the resource.
func (d *deriver) governedTables() (map[string]*permit.Table, error) {
	tables, deleted := map[string]*permit.Table{}, map[string]bool{}
	for _, r := range d.db.rights {
		deleted[r.Resource] = deleted[r.Resource] || r.Verb == "delete"
	}
	for _, row := range d.db.tables {
		name, err := charter.ParseName(row.Resource)
		if err != nil {
			return nil, err
		}
		t := &permit.Table{
			Table: d.db.catalog.Table(name), PrimaryKey: d.db.primaryKeys[name],
			DraftStates: row.DraftStates, Source: d.db.sources[name],
			MayDelete: row.EditorsDelete || deleted[row.Resource],
		}
		if t.Table == nil {
			return nil, fmt.Errorf("the governed table %s was dropped or renamed; bring the charter up to date, then %s", row.Resource, migrateFirst)
		}
		if err := json.Unmarshal(row.AttributeColumns, &t.Attributes); err != nil {
			return nil, err
		}
		t.Hidden, t.Readonly = withheld(t.Table, "SELECT"), withheld(t.Table, "UPDATE")
		tables[row.Resource] = t
	}

	for _, row := range d.db.tables {
		if err := d.linkToParent(tables, row); err != nil {
			return nil, err
		}
	}
	for _, t := range tables {
		t.DeleteReaches = d.deleteReaches(tables, t.Name, nil)
		t.Referenced = d.referenced(tables, t)
	}
	return tables, nil
}

// withheld lists the columns on which principals lack a privilege in SQL, those added since the last migration too.
func withheld(table *catalog.Table, privilege string) []string {
	return slices.DeleteFunc(table.ColumnNames(), func(column string) bool { return table.Grants.Gives(compile.UserRole, privilege, column) })
}

func (d *deriver) linkToParent(tables map[string]*permit.Table, row gen.CharterDirectusTable) error {
	if row.Parent == nil {
		return nil
	}
	var viaByKey map[string]string
	if err := json.Unmarshal(row.ParentColumns, &viaByKey); err != nil {
		return err
	}
	child, parent := tables[row.Resource], tables[*row.Parent]
	child.Parent = parent
	for _, key := range sortedKeys(viaByKey) {
		child.Via = append(child.Via, viaByKey[key])
	}

	// Directus joins to the parent's primary key, whichever column the foreign key names.
	via, toPrimaryKey := viaByKey[parent.PrimaryKey]
	relations := slices.DeleteFunc(slices.Clone(d.have.relations), func(r api.Relation) bool {
		return r.Collection != child.Name.Name || r.Field != via
	})
	child.HasRelation = toPrimaryKey && len(viaByKey) == 1 && d.whyNotServed(parent.Name) == "" &&
		len(relations) > 0 && !slices.ContainsFunc(relations, func(r api.Relation) bool { return r.Related != parent.Name.Name })
	return nil
}

// followsParent reports whether a foreign key is the link by which a table takes its parent's access.
func followsParent(t *permit.Table, key keyAction) bool {
	return t.Parent != nil && t.Parent.Name == key.To &&
		slices.Equal(slices.Sorted(slices.Values(t.Via)), slices.Sorted(slices.Values(key.Columns)))
}

// deleteReaches names a governed table that a delete would change, other than children that some role may delete.
func (d *deriver) deleteReaches(tables map[string]*permit.Table, from sqltext.Name, seen []sqltext.Name) string {
	if slices.Contains(seen, from) {
		return ""
	}
	for _, key := range d.db.actions {
		if key.To != from || !key.OnDelete {
			continue
		}
		if t := tables[key.From.String()]; t != nil && (!key.Deletes || !t.MayDelete || !followsParent(t, key)) {
			return key.From.String()
		}
		if further := d.deleteReaches(tables, key.From, append(seen, from)); further != "" {
			return further
		}
	}
	return ""
}

// referenced lists the columns whose update a foreign key would carry into a governed table other than
// a child. Directus never updates a primary key.
func (d *deriver) referenced(tables map[string]*permit.Table, t *permit.Table) []string {
	var columns []string
	for _, key := range d.db.actions {
		if other := tables[key.From.String()]; key.To == t.Name && key.OnUpdate && other != nil && !followsParent(other, key) {
			columns = append(columns, key.References...)
		}
	}
	slices.Sort(columns)
	return slices.DeleteFunc(slices.Compact(columns), func(column string) bool { return column == t.PrimaryKey })
}
