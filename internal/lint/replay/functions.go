package replay

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// body is a function's source. It is parsed only when it runs or the function is there at the end.
type body struct {
	text   string
	at     model.Place
	path   []string // when it was created
	parsed *sqlparse.Body
}

func (r *replayer) createFunction(statement *sqlparse.CreateFunctionStmt) {
	fresh := model.Function{
		Header: r.header(), Name: r.NewName(sqlparse.Qualified(statement.GetFuncname())),
		Returns: sqlparse.TypeText(statement.GetReturnType()), Language: "sql",
		IsProcedure: statement.GetIsProcedure(), Owner: r.role, Settings: map[string][]string{}, Variables: map[string]string{},
	}
	for _, node := range statement.GetParameters() {
		parameter := node.GetFunctionParameter()
		if mode := parameter.GetMode(); mode != sqlparse.ParameterOut && mode != sqlparse.ParameterTable {
			fresh.Parameters = append(fresh.Parameters, model.Parameter{
				Name: parameter.GetName(), Type: argumentType(parameter.GetArgType()),
				Default: parameter.GetDefexpr(), Variadic: mode == sqlparse.ParameterVariadic,
				TypeName: parameter.GetArgType(), OwnType: r.Type(parameter.GetArgType().GetNames()),
			})
		} else {
			fresh.Variables[parameter.GetName()] = argumentType(parameter.GetArgType())
		}
		fresh.Types = append(fresh.Types, r.Type(parameter.GetArgType().GetNames()))
	}
	fresh.Types = without(append(fresh.Types, r.Type(statement.GetReturnType().GetNames())), nil)
	function := withArguments(r.DB.Functions[fresh.Name], fresh.ArgumentTypes())
	if !statement.GetReplace() && r.survives(present(function), false) {
		return
	}
	if function == nil {
		function = &fresh
		r.grantDefaults(&function.Grants, model.Functions, function.Name.Schema)
		r.DB.Functions[function.Name] = append(r.DB.Functions[function.Name], function)
	} else {
		fresh.Owner, fresh.Grants, fresh.Comment = function.Owner, function.Grants, function.Comment
		*function = fresh
	}
	for _, used := range function.Types {
		r.depend(function, used)
	}
	delete(r.bodies, function)
	r.setFunctionOptions(function, statement.GetOptions())
	if tree := statement.GetSqlBody(); tree != nil {
		function.BoundEarly = true
		function.Steps = []model.Step{{Code: r.dependOn(function, r.BindCondition(tree, r.origin, nil)), At: r.at}}
	}
}

// argumentType is "" for table.column%TYPE, which matches any type.
func argumentType(name *sqlparse.TypeName) string {
	if name.GetPctType() {
		return ""
	}
	return sqlparse.TypeText(name)
}

func withArguments(overloads []*model.Function, types []string) *model.Function {
	for _, function := range overloads {
		if slices.EqualFunc(function.ArgumentTypes(), types, func(a, b string) bool { return a == b || a == "" || b == "" }) {
			return function
		}
	}
	return nil
}

// function finds the function that a signature names, or nil.
func (r *replayer) function(signature *sqlparse.ObjectWithArgs) *model.Function {
	overloads := r.Overloads(signature.GetObjname())
	if signature.GetArgsUnspecified() && len(overloads) > 0 {
		return overloads[0]
	}
	var types []string
	for _, argument := range signature.GetObjargs() {
		types = append(types, argumentType(argument.GetTypeName()))
	}
	return withArguments(overloads, types)
}

func (r *replayer) alterFunction(statement *sqlparse.AlterFunctionStmt) {
	if function := r.function(statement.GetFunc()); function != nil {
		r.touch(function)
		r.setFunctionOptions(function, statement.GetActions())
	} else {
		r.unchecked(r.at, "ALTER FUNCTION changes a function that the files before it do not create")
	}
}

func (r *replayer) setFunctionOptions(function *model.Function, options []*sqlparse.Node) {
	for _, node := range options {
		switch option := node.GetDefElem(); option.GetDefname() {
		case "language":
			function.Language = strings.ToLower(option.GetArg().GetString_().GetSval())
		case "security":
			function.Definer = optionIsOn(node)
		case "leakproof":
			function.Leakproof = optionIsOn(node)
		case "volatility":
			function.Immutable = option.GetArg().GetString_().GetSval() == "immutable"
		case "set":
			r.setFunctionSetting(function, option.GetArg().GetVariableSetStmt())
		case "as":
			text := cmp.Or(append(slices.Clip(option.GetArg().GetList().GetItems()), option.GetArg())...).GetString_().GetSval()
			r.bodies[function] = &body{text: text, at: r.placeOfString(text, int(option.GetLocation())), path: r.Path}
		}
	}
}

func (r *replayer) setFunctionSetting(function *model.Function, set *sqlparse.VariableSetStmt) {
	switch name := strings.ToLower(set.GetName()); set.GetKind() {
	case sqlparse.SetValue:
		function.Settings[name] = optionValues(set.GetArgs()...)
	case sqlparse.SetFromCurrent:
		if function.Settings[name] = []string{""}; name == "search_path" {
			function.Settings[name] = r.Path
		}
	case sqlparse.SetResetAll:
		clear(function.Settings)
	default:
		delete(function.Settings, name)
	}
}

// placeOfString finds the content of a string constant in the current statement.
func (r *replayer) placeOfString(content string, near int) model.Place {
	near = min(max(near, 0), len(r.source))
	if found := strings.Index(r.source[near:], content); found >= 0 {
		return r.origin.Plus(near + found)
	}
	at := r.origin.Plus(near)
	at.Pinned = true
	return at
}

// parse returns nil for a language that is not SQL.
func (r *replayer) parse(b *body, language string) *sqlparse.Body {
	switch {
	case b == nil:
		return nil
	case b.parsed != nil:
	case language == "plpgsql":
		b.parsed = new(r.cache.Body(language, b.text, func() sqlparse.Body { return sqlparse.ParsePLpgSQL(b.text, r.memo) }))
	case language == "sql":
		b.parsed = new(r.cache.Body(language, b.text, func() sqlparse.Body { return sqlparse.ParseSQLBody(b.text, r.memo) }))
	}
	return b.parsed
}

// readBodies binds the functions that are left, now that all they can name exists.
func (r *replayer) readBodies() {
	for _, function := range r.DB.SortedFunctions() {
		if source := r.bodies[function]; source != nil {
			if r.Path = function.Settings["search_path"]; r.Path == nil {
				r.Path = source.path
			}
			function.Path = r.Path
			r.readBody(function, source)
		}
	}
}

func (r *replayer) readBody(function *model.Function, source *body) {
	defer r.DB.Survive(function.At, "reading this body")
	parsed := r.parse(source, function.Language)
	function.PartlyRead = parsed == nil || len(parsed.Errors) > 0
	if parsed == nil {
		if function.Language != "c" && function.Language != "internal" {
			r.unchecked(function.At, "the body is in "+function.Language+", and only SQL and PL/pgSQL are read")
		}
		return
	}
	for _, fault := range parsed.Errors {
		r.unparsed(source.at.Plus(fault.Offset), "a statement in the body", fault)
	}
	maps.Copy(function.Variables, parsed.Variables)
	for _, step := range parsed.Steps {
		function.Steps = append(function.Steps, model.Step{
			Code: r.Bind(step.Tree, source.at.Plus(step.Shift)),
			Kind: step.Kind, Targets: step.Targets, At: source.at.Plus(step.Start), InHandler: step.InHandler,
		})
	}
}
