package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// link joins a child table to its parent: via[i] refers to keys[i].
type link struct {
	parent    *table
	via, keys []column
	enforced  bool // by a validated foreign key
}

// canOrphan says whether a row may have no parent row.
func (l *link) canOrphan() bool {
	return !l.enforced || slices.ContainsFunc(l.via, func(c column) bool { return !c.NotNull })
}

// isUnset says that the policy's own row names no parent.
func (l *link) isUnset() string {
	unset := make([]string, len(l.via))
	for i, c := range l.via {
		unset[i] = c.of("") + " IS NULL"
	}
	return strings.Join(unset, " OR ")
}

func (l *link) condition(parentRow, childRow string) string {
	pairs := make([]string, len(l.via))
	for i := range l.via {
		pairs[i] = l.keys[i].joins(parentRow, l.via[i], childRow)
	}
	return strings.Join(pairs, " AND ")
}

// links lists the links from the table up to its root.
func (t *table) links() []*link {
	if t.link == nil {
		return nil
	}
	return append([]*link{t.link}, t.link.parent.links()...)
}

// lineage names the table and every table above it.
func (t *table) lineage() []sqltext.Name {
	names := []sqltext.Name{t.Name}
	for _, l := range t.links() {
		names = append(names, l.parent.Name)
	}
	return names
}

func (cc *compiler) resolveLink(child, parent *table) *link {
	l := &link{parent: parent}
	for _, word := range child.Parent.Via {
		if c := cc.guardedColumn(child, word); c != nil {
			l.via = append(l.via, *c)
		}
	}
	if parent == nil || len(l.via) < len(child.Parent.Via) {
		return nil
	}

	at, via := child.Parent.Table.Pos, charter.Texts(child.Parent.Via)
	keys, enforced := referencedColumns(child, parent, via)
	switch {
	case len(parent.found.Children) > 0 && !parent.found.IsPartitioned:
		cc.problems.Add(at, parent.String()+" has inheritance children, so two of its rows can share a key",
			"give "+child.String()+" an owner or scopes of its own")
		return nil
	case len(keys) != len(via):
		cc.problems.Add(at, fmt.Sprintf("(%s) has no foreign key to %s and does not match its key", sqltext.Idents(via), parent.Name),
			"add a foreign key, or list under via one column for each column of that table's primary key")
		return nil
	}

	for i, name := range keys {
		key := column{parent.found.Column(name)}
		if !enforced && key.Base != l.via[i].Base && (key.family() != l.via[i].family() || key.family() != integer && key.family() != textual) {
			cc.problems.Add(child.Parent.Via[i].Pos, fmt.Sprintf("%s is %s, but the key %s of %s is %s",
				sqltext.Ident(via[i]), l.via[i].Type, sqltext.Ident(name), parent.Name, key.Type), "name the column that refers to that key")
		}
		l.keys = append(l.keys, key)
	}
	l.enforced, parent.children = enforced, append(parent.children, child)
	if !enforced {
		cc.plan.Notices.Add(at, fmt.Sprintf("no validated foreign key ties %s to %s, so a row whose parent is gone passes to whoever next uses that key",
			child.Name, parent.Name), fmt.Sprintf("ALTER TABLE %s ADD FOREIGN KEY (%s) REFERENCES %s (%s)",
			child.SQL(), sqltext.Idents(via), parent.SQL(), sqltext.Idents(keys)))
	}
	return l
}

// referencedColumns follows a foreign key on exactly the via columns, and otherwise takes the parent's key.
func referencedColumns(child, parent *table, via []string) (keys []string, enforced bool) {
	for _, fk := range child.found.ForeignKeys {
		if fk.Table != parent.Name || !slices.Equal(slices.Sorted(slices.Values(fk.Columns)), slices.Sorted(slices.Values(via))) {
			continue
		}
		for _, name := range via {
			keys = append(keys, fk.References[slices.Index(fk.Columns, name)])
		}
		// Inheritance children do not inherit a foreign key.
		return keys, fk.IsValid && (len(child.found.Children) == 0 || child.found.IsPartitioned)
	}
	return parent.found.Key, false
}
