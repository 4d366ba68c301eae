package rules

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func definerSearchPathMissing(p *pass) {
	for _, function := range p.functions {
		if function.Definer && function.Settings["search_path"] == nil && function.Language != "c" && function.Language != "internal" {
			p.report(either(function.BoundEarly, Note, Error), function, function.At,
				"%s runs with its owner's rights and its caller's search_path", function.Label())
		}
	}
}

func definerSearchPathUnsafe(p *pass) {
	for _, function := range p.functions {
		path := function.Settings["search_path"]
		if !function.Definer || len(path) == 0 {
			continue
		}
		if schema, role := p.writableSchema(path); schema != "" {
			p.report(either(isCrowd(role), Error, Warning), function, function.At, "%s searches schema %s, in which %s can create objects",
				function.Label(), sqltext.Ident(schema), model.RoleText(role))
			continue
		}
		if slices.Index(path, "pg_temp") == len(path)-1 {
			continue
		}
		var hit *Hit
		if table := unqualifiedTable(function); table != "" {
			hit = p.report(Error, function, function.At, "%s does not search pg_temp last, so a caller's temporary table can stand in for %s",
				function.Label(), sqltext.Ident(table))
		} else { // an empty path is common advice, and leaves only the types open
			hit = p.report(either(path[0] == "", Note, Warning), function, function.At,
				"%s does not search pg_temp last, so a caller's temporary type can stand in for any that it does not qualify", function.Label())
		}
		trusted := slices.DeleteFunc(slices.Clone(path), func(schema string) bool { return schema == "" || schema == "pg_temp" })
		if len(trusted) == 0 {
			trusted = []string{"pg_catalog"}
		}
		hit.Fix = "SET search_path = " + sqltext.Idents(trusted) + ", pg_temp"
	}
}

// writableSchema finds a schema of the path in which a client can create objects.
func (p *pass) writableSchema(path []string) (schema, role string) {
	for _, name := range path {
		for _, grant := range p.db.Schema(name).Grants {
			if grant.Privileges.Any(model.Create) && (isCrowd(grant.Role) || p.clients[grant.Role]) {
				return name, grant.Role
			}
		}
	}
	return "", ""
}

func unqualifiedTable(function *model.Function) string {
	for _, step := range function.Steps {
		for _, use := range step.Uses {
			// An unknown name may be a transition table, or a temporary table of the function's own.
			known := use.Relation.Defined || use.Relation.Name.Schema == "pg_catalog"
			if use.Node.GetSchemaname() == "" && known && !function.BoundEarly {
				return use.Node.GetRelname()
			}
		}
	}
	return ""
}

func definerPublicExecute(p *pass) {
	for _, function := range p.functions {
		if !function.Definer || isTrigger(function) {
			continue
		}
		roles := slices.DeleteFunc(slices.Clone(strangers), func(role string) bool {
			return !function.Grants.Of(role).Privileges.Any(model.Execute)
		})
		if len(roles) == 0 {
			continue
		}
		schema := p.db.Schema(function.Name.Schema)
		closed := schema.Defined && len(schema.Grants) == 0 // so only a later GRANT USAGE would open it
		p.report(either(closed, Note, Warning), function, function.At, "%s runs with its owner's rights, and %s can execute it",
			function.Label(), roleList(roles)).
			Fix = "REVOKE EXECUTE ON ROUTINE " + function.Signature() + " FROM " + roleList(roles) + ", then grant it to the roles that need it"
	}
}

func isTrigger(function *model.Function) bool {
	return function.Returns == "trigger" || function.Returns == "event_trigger"
}
