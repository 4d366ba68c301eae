package replay

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// object finds what DROP, COMMENT or ALTER names. It returns nil for what the model does not have.
func (r *replayer) object(kind sqlparse.ObjectType, name *sqlparse.Node) model.Object {
	parts := name.GetList().GetItems()
	switch class := classOf(kind); {
	case class == model.Tables:
		return r.Relation(sqlparse.Qualified(parts))
	case class == model.Schemas:
		return r.DB.Schema(name.GetString_().GetSval())
	case class == model.Functions:
		return present(r.function(name.GetObjectWithArgs()))
	case isType(kind): // DROP has a type's name, and the others a list
		found, _ := r.Type(slices.Concat(parts, name.GetTypeName().GetNames())).(*model.Type)
		return present(found)
	case kind == sqlparse.ObjectRole:
		return r.DB.Role(name.GetString_().GetSval())
	case kind == sqlparse.ObjectPolicy || kind == sqlparse.ObjectTrigger:
		_, own := sqlparse.Qualified(parts)
		table := r.Relation(sqlparse.Qualified(parts[:max(len(parts)-1, 0)]))
		if kind == sqlparse.ObjectPolicy {
			return present(table.Policy(own))
		}
		return present(table.Trigger(own))
	}
	return nil
}

func isType(kind sqlparse.ObjectType) bool {
	return kind == sqlparse.ObjectUserType || kind == sqlparse.ObjectDomain
}

// present keeps a nil pointer from becoming an interface that is not nil.
func present[T interface {
	comparable
	model.Object
}](object T) model.Object {
	var none T
	if object == none {
		return nil
	}
	return object
}

func (r *replayer) comment(statement *sqlparse.CommentStmt) {
	if object := r.object(statement.GetObjtype(), statement.GetObject()); object != nil {
		object.Head().Comment, r.DB.Comments[object] = statement.GetComment(), r.at
	}
}

func (r *replayer) setOwner(statement *sqlparse.AlterOwnerStmt) {
	switch object := r.object(statement.GetObjectType(), statement.GetObject()).(type) {
	case *model.Function:
		object.Owner = r.roleName(statement.GetNewowner())
	case *model.Schema:
		object.Owner = r.roleName(statement.GetNewowner())
	}
}

func (r *replayer) createSchema(statement *sqlparse.CreateSchemaStmt) {
	owner := r.roleName(statement.GetAuthrole())
	schema := r.DB.Schema(cmp.Or(statement.GetSchemaname(), owner))
	if !schema.Defined {
		schema.Header, schema.Owner = r.header(), owner
		r.grantDefaults(&schema.Grants, model.Schemas, "")
	}
	path := r.Path
	r.Path = append([]string{schema.Name}, path...)
	for _, element := range statement.GetSchemaElts() {
		r.define(element)
	}
	r.Path = path
}

func (r *replayer) setSchema(statement *sqlparse.AlterObjectSchemaStmt) {
	if kind := statement.GetObjectType(); classOf(kind) == model.Tables {
		r.move(r.RelationOf(statement.GetRelation()), statement.GetNewschema(), "")
	} else {
		r.move(r.object(kind, statement.GetObject()), statement.GetNewschema(), "")
	}
}

func (r *replayer) rename(statement *sqlparse.RenameStmt) {
	from, to, name := statement.GetSubname(), statement.GetNewname(), statement.GetRelation()
	switch kind := statement.GetRenameType(); {
	case kind == sqlparse.ObjectSchema:
		r.renameSchema(from, to)
	case kind == sqlparse.ObjectRole:
		r.renameRole(from, to)
	case classOf(kind) == model.Functions || isType(kind):
		r.move(r.object(kind, statement.GetObject()), "", to)
	case kind == sqlparse.ObjectIndex:
		if table := r.indexedTable(name.GetSchemaname(), name.GetRelname()); table != nil {
			r.renameIndex(table, name.GetRelname(), to)
		}
	case classOf(kind) == model.Tables:
		// IF EXISTS on a table that is not there must not overwrite the one that has the new name.
		if relation := r.RelationOf(name); relation.Defined || !statement.GetMissingOk() {
			r.move(relation, "", to)
		}
	case name != nil:
		r.renamePart(r.RelationOf(name), kind, from, to)
	}
}

func (r *replayer) renamePart(table *model.Relation, kind sqlparse.ObjectType, from, to string) {
	switch {
	case kind == sqlparse.ObjectColumn:
		r.touch(table)
		for _, member := range table.Family() {
			if column := member.Column(from); column != nil {
				column.Name = to
			}
			for i, grant := range member.Grants {
				if grant.Column == from {
					member.Grants[i].Column = to
				}
			}
		}
	case kind == sqlparse.ObjectConstraint:
		r.renameIndex(table, from, to)
	case kind == sqlparse.ObjectPolicy && table.Policy(from) != nil:
		r.touch(table.Policy(from))
		table.Policy(from).Name = to
	case kind == sqlparse.ObjectTrigger && table.Trigger(from) != nil:
		table.Trigger(from).Name = to
	}
}

func (r *replayer) renameSchema(from, to string) {
	schema := r.DB.Schema(from)
	delete(r.DB.Schemas, from)
	schema.Name, r.DB.Schemas[to] = to, schema
	for _, object := range r.objectsIn(from) {
		r.move(object, to, "")
	}
	for _, defaults := range r.DB.DefaultGrants {
		if defaults.Schema == from {
			defaults.Schema = to
		}
	}
}

func (r *replayer) objectsIn(schema string) []model.Object {
	var objects []model.Object
	for name, relation := range r.DB.Relations {
		if name.Schema == schema {
			objects = append(objects, relation)
		}
	}
	for name, created := range r.DB.Types {
		if name.Schema == schema {
			objects = append(objects, created)
		}
	}
	for name, overloads := range r.DB.Functions {
		for _, function := range overloads {
			if name.Schema == schema {
				objects = append(objects, function)
			}
		}
	}
	return objects
}

// move gives a relation, a function or a type another schema or name. An empty one stays as it is.
func (r *replayer) move(object model.Object, schema, name string) {
	moved := func(old sqltext.Name) sqltext.Name {
		return sqltext.Name{Schema: cmp.Or(schema, old.Schema), Name: cmp.Or(name, old.Name)}
	}
	r.touch(object)
	switch object := object.(type) {
	case *model.Relation:
		delete(r.DB.Relations, object.Name)
		object.Name = moved(object.Name)
		r.DB.Relations[object.Name] = object
		r.renameInSignatures(object, object.Name.Name)
		for _, index := range object.Indexes {
			r.renameIndex(object, index.Name, index.Name)
		}
	case *model.Type:
		delete(r.DB.Types, object.Name)
		object.Name = moved(object.Name)
		r.DB.Types[object.Name] = object
		r.renameInSignatures(object, object.Name.Name)
	case *model.Function:
		r.DB.Functions[object.Name] = without(r.DB.Functions[object.Name], object)
		object.Name = moved(object.Name)
		r.DB.Functions[object.Name] = append(r.DB.Functions[object.Name], object)
	}
}

// renameInSignatures keeps the functions that take a type to be found by its new name.
func (r *replayer) renameInSignatures(renamed model.Object, name string) {
	for _, dependent := range r.dependents[renamed] {
		if function, ok := dependent.(*model.Function); ok {
			for i, parameter := range function.Parameters {
				if parameter.OwnType == renamed {
					function.Parameters[i].Type = name + strings.TrimPrefix(parameter.Type, strings.TrimSuffix(parameter.Type, "[]"))
				}
			}
		}
	}
}
