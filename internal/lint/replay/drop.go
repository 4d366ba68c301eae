package replay

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// dependOn records what code uses, so that a DROP need not search every relation.
func (r *replayer) dependOn(dependent *model.Relation, code *model.Code) *model.Code {
	if code == nil {
		return nil
	}
	for _, use := range code.Uses {
		r.dependents[use.Relation] = append(r.dependents[use.Relation], dependent)
	}
	for _, call := range code.Calls {
		for _, function := range call.Candidates {
			r.dependents[function] = append(r.dependents[function], dependent)
		}
	}
	return code
}

func (r *replayer) drop(statement *sqlparse.DropStmt) {
	for _, name := range statement.GetObjects() {
		if statement.GetRemoveType() != sqlparse.ObjectIndex {
			r.dropObject(r.object(statement.GetRemoveType(), name), statement.GetBehavior() == sqlparse.DropCascade)
			continue
		}
		schema, index := sqlparse.Qualified(name.GetList().GetItems())
		if table := r.indexedTable(schema, index); table != nil {
			dropIndex(table, index)
		}
	}
}

func (r *replayer) dropObject(object model.Object, cascade bool) {
	switch object := object.(type) {
	case *model.Relation:
		r.dropRelation(object)
	case *model.Function:
		r.dropFunction(object, cascade)
	case *model.Policy:
		object.Table.Policies = without(object.Table.Policies, object)
	case *model.Trigger:
		object.Table.Triggers = without(object.Table.Triggers, object)
	case *model.Schema:
		delete(r.DB.Schemas, object.Name)
		r.DB.DefaultGrants = slices.DeleteFunc(r.DB.DefaultGrants, func(d *model.DefaultGrant) bool { return d.Schema == object.Name })
		for _, member := range r.objectsIn(object.Name) {
			r.dropObject(member, true)
		}
	}
}

// dropRelation always cascades: without CASCADE, Postgres would have refused if anything depended on it.
func (r *replayer) dropRelation(relation *model.Relation) {
	if r.DB.Relations[relation.Name] != relation {
		return
	}
	delete(r.DB.Relations, relation.Name)
	for _, child := range slices.Clone(relation.Children) {
		r.dropRelation(child)
	}
	for _, parent := range slices.Clone(relation.Parents) {
		detach(relation, parent)
	}
	r.dropDependents(relation, func(code *model.Code) bool { return code.Mentions(relation) })
}

func (r *replayer) dropFunction(function *model.Function, cascade bool) {
	r.DB.Functions[function.Name] = without(r.DB.Functions[function.Name], function)
	if !cascade {
		return
	}
	for _, table := range r.dependents[function] {
		table.Triggers = slices.DeleteFunc(table.Triggers, func(t *model.Trigger) bool { return t.Function == function })
	}
	r.dropDependents(function, func(code *model.Code) bool {
		return slices.ContainsFunc(code.Calls, func(call model.Call) bool {
			return len(call.Candidates) == 1 && call.Candidates[0] == function
		})
	})
}

func (r *replayer) dropDependents(object model.Object, usedBy func(*model.Code) bool) {
	for _, dependent := range r.dependents[object] {
		dropPolicies(dependent, usedBy)
		if dependent.Query != nil && usedBy(dependent.Query) {
			r.dropRelation(dependent)
		}
	}
}

func dropPolicies(table *model.Relation, matches func(*model.Code) bool) {
	table.Policies = slices.DeleteFunc(table.Policies, func(policy *model.Policy) bool {
		return slices.ContainsFunc(policy.Conditions(), matches)
	})
}

func dropColumn(table *model.Relation, column *model.Column) {
	if column == nil {
		return
	}
	table.Columns = without(table.Columns, column)
	table.Indexes = slices.DeleteFunc(table.Indexes, func(index *model.Index) bool { return slices.Contains(index.Columns, column) })
	table.Grants = slices.DeleteFunc(table.Grants, func(grant model.Grant) bool { return grant.Column == column.Name })
	dropPolicies(table, func(code *model.Code) bool { return slices.Contains(code.OwnColumns(code.Tree), column) })
}
