package replay

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

var allPrivileges = map[model.ObjectClass]model.Privileges{
	model.Tables:    model.RowCommands | model.Truncate,
	model.Functions: model.Execute,
	model.Schemas:   model.Usage | model.Create,
}

// classOf returns "" for objects that the model leaves out.
func classOf(kind sqlparse.ObjectType) model.ObjectClass {
	switch kind {
	case sqlparse.ObjectTable, sqlparse.ObjectView, sqlparse.ObjectMatView, sqlparse.ObjectForeignTable:
		return model.Tables
	case sqlparse.ObjectFunction, sqlparse.ObjectProcedure, sqlparse.ObjectRoutine:
		return model.Functions
	case sqlparse.ObjectSchema:
		return model.Schemas
	default:
		return ""
	}
}

func (r *replayer) grant(statement *sqlparse.GrantStmt) {
	if statement.GetTargtype() == sqlparse.GrantAllInSchema {
		r.changeGrants(statement, r.grantsInSchemas(statement.GetObjtype(), sqlparse.Names(statement.GetObjects())))
		return
	}
	var lists []*model.Grants
	for _, object := range statement.GetObjects() {
		switch classOf(statement.GetObjtype()) {
		case model.Tables:
			lists = append(lists, &r.RelationOf(object.GetRangeVar()).Grants)
		case model.Schemas:
			lists = append(lists, &r.DB.Schema(object.GetString_().GetSval()).Grants)
		case model.Functions:
			if function := r.function(object.GetObjectWithArgs()); function != nil {
				lists = append(lists, &function.Grants)
			}
		}
	}
	r.changeGrants(statement, lists)
}

func (r *replayer) grantsInSchemas(kind sqlparse.ObjectType, schemas []string) []*model.Grants {
	var lists []*model.Grants
	if classOf(kind) == model.Tables {
		for name, relation := range r.DB.Relations {
			if relation.Defined && slices.Contains(schemas, name.Schema) {
				lists = append(lists, &relation.Grants)
			}
		}
	}
	if classOf(kind) == model.Functions {
		for name, overloads := range r.DB.Functions {
			for _, function := range overloads {
				// ALL FUNCTIONS leaves out procedures, and the other way round.
				matches := kind == sqlparse.ObjectRoutine || function.IsProcedure == (kind == sqlparse.ObjectProcedure)
				if matches && slices.Contains(schemas, name.Schema) {
					lists = append(lists, &function.Grants)
				}
			}
		}
	}
	return lists
}

func (r *replayer) changeGrants(statement *sqlparse.GrantStmt, lists []*model.Grants) {
	if !statement.GetIsGrant() && statement.GetGrantOption() { // REVOKE GRANT OPTION FOR leaves the right
		return
	}
	for _, grant := range r.grantsIn(statement) {
		for _, list := range lists {
			if statement.GetIsGrant() {
				list.Add(grant)
			} else {
				list.Remove(grant)
			}
		}
	}
}

func (r *replayer) grantsIn(statement *sqlparse.GrantStmt) []model.Grant {
	privileges := statement.GetPrivileges()
	if len(privileges) == 0 {
		privileges = []*sqlparse.Node{nil} // ALL
	}
	var grants []model.Grant
	for _, node := range privileges {
		grant := model.Grant{At: r.at, Privileges: allPrivileges[classOf(statement.GetObjtype())]}
		if name := node.GetAccessPriv().GetPrivName(); name != "" {
			grant.Privileges = model.PrivilegeNamed(name)
		}
		columns := sqlparse.Names(node.GetAccessPriv().GetCols())
		if len(columns) == 0 {
			columns = []string{""}
		} else {
			grant.Privileges &^= model.Delete | model.Truncate
		}
		for _, grant.Role = range without(r.roleNames(statement.GetGrantees()), "") {
			for _, grant.Column = range columns {
				grants = append(grants, grant)
			}
		}
	}
	return grants
}

func (r *replayer) alterDefaultGrants(statement *sqlparse.AlterDefaultPrivilegesStmt) {
	action, creators, schemas := statement.GetAction(), []string{r.role}, []string{""}
	for _, node := range statement.GetOptions() {
		if items := node.GetDefElem().GetArg().GetList().GetItems(); node.GetDefElem().GetDefname() == "roles" {
			creators = r.roleNames(items)
		} else {
			schemas = sqlparse.Names(items)
		}
	}
	class := classOf(action.GetObjtype())
	var lists []*model.Grants
	for _, schema := range schemas {
		for _, creator := range creators {
			found := false
			for _, defaults := range r.DB.DefaultGrants {
				if defaults.Class == class && defaults.Schema == schema &&
					(defaults.Creator == creator || !action.GetIsGrant() && mayBeSame(defaults.Creator, creator)) {
					lists, found = append(lists, &defaults.Grants), true
				}
			}
			if !found {
				defaults := &model.DefaultGrant{Creator: creator, Schema: schema, Class: class}
				r.DB.DefaultGrants, lists = append(r.DB.DefaultGrants, defaults), append(lists, &defaults.Grants)
			}
		}
	}
	r.changeGrants(action, lists)
}

// mayBeSame allows for the role that runs the migrations, whose name no file gives.
func mayBeSame(role, other string) bool { return role == other || role == "" || other == "" }

// grantDefaults gives a new object what ALTER DEFAULT PRIVILEGES has set up. As in Postgres, the
// defaults of a schema only add to the general ones.
func (r *replayer) grantDefaults(list *model.Grants, class model.ObjectClass, schema string) {
	for _, defaults := range r.DB.DefaultGrants {
		if defaults.Class == class && (defaults.Schema == "" || defaults.Schema == schema) && mayBeSame(defaults.Creator, r.role) {
			for _, grant := range defaults.Grants {
				grant.At = r.at
				list.Add(grant)
			}
		}
	}
}
