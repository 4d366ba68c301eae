package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

func dynamicSQLUnquoted(p *pass) {
	shared := &traced{results: map[*model.Function]result{}, rowTypes: map[string][]*model.Relation{}}
	for _, relation := range p.relations {
		shared.rowTypes[relation.Name.Name] = append(shared.rowTypes[relation.Name.Name], relation)
	}
	for _, function := range p.functionsAndBlocks {
		reported := map[taint]bool{{}: true}
		for _, step := range function.Steps {
			if step.Kind != sqlparse.StepExecute {
				continue
			}
			found := shared.tracer(function).target(step.Code, step.Tree.GetSelectStmt(), 0)
			if reported[found] {
				continue
			}
			reported[found] = true
			severity := either(function.Definer, Warning, Note)
			if found.level == fromCaller && len(function.Grants) > 0 {
				severity = either(function.Definer, Error, Warning)
			}
			p.report(severity, subject(function, "EXECUTE of "+found.name), step.At,
				"%s runs %s as SQL without quoting it", function.Label(), found.name)
		}
	}
}

// taint is the worst text that can reach a value unquoted.
type taint struct {
	level taintLevel
	name  string
}

type taintLevel uint8

const (
	clean      taintLevel = iota
	fromData              // a column, or the result of a function that is not known
	fromCaller            // a parameter or a setting
)

func worst(a, b taint) taint {
	if b.level > a.level {
		return b
	}
	return a
}

// tracer follows values backwards through a body. A variable is as bad as the worst assignment to it,
// wherever that stands.
type tracer struct {
	*traced
	function *model.Function
	visited  map[visit]bool // each adds its taint once, which also ends cycles
	// passed, when not nil, collects the parameters that are reached, which then count as clean.
	passed map[int]bool
}

// traced is what the tracers of one database share.
type traced struct {
	results  map[*model.Function]result
	rowTypes map[string][]*model.Relation // by name without schema
}

// result is what a function returns: text of its own, and some of its parameters unquoted.
type result struct {
	own    taint
	passed map[int]bool
}

// visit is an output column of a query, or a variable.
type visit struct {
	query    *sqlparse.SelectStmt
	index    int
	variable string
}

// scope is where an expression stands.
type scope struct {
	code  *model.Code
	query *sqlparse.SelectStmt
}

func (t *traced) tracer(function *model.Function) *tracer {
	return &tracer{traced: t, function: function, visited: map[visit]bool{}}
}

func (t *tracer) firstVisit(to visit) bool {
	seen := t.visited[to]
	t.visited[to] = true
	return !seen
}

// target traces one output column of a query.
func (t *tracer) target(code *model.Code, query *sqlparse.SelectStmt, index int) taint {
	if query == nil {
		return taint{fromData, "a stored value"}
	}
	if !t.firstVisit(visit{query: query, index: index}) {
		return taint{}
	}
	if query.GetLarg() != nil {
		return worst(t.target(code, query.GetLarg(), index), t.target(code, query.GetRarg(), index))
	}
	var expressions []*sqlparse.Node
	for _, row := range append([]*sqlparse.Node{nil}, query.GetValuesLists()...) {
		items := row.GetList().GetItems()
		if row == nil {
			items = query.GetTargetList()
		}
		if index < len(items) {
			expressions = append(expressions, cmp.Or(items[index].GetResTarget().GetVal(), items[index]))
		}
	}
	return t.all(scope{code, query}, expressions...)
}

func (t *tracer) all(in scope, nodes ...*sqlparse.Node) taint {
	var found taint
	for _, root := range nodes {
		sqlparse.Walk(root, func(node *sqlparse.Node) bool {
			own, settled := t.trace(in, node)
			found = worst(found, own)
			return !settled
		})
	}
	return found
}

// trace judges one node. When it is not settled, it is as bad as its operands.
func (t *tracer) trace(in scope, node *sqlparse.Node) (found taint, settled bool) {
	switch {
	case node.GetTypeCast() != nil:
		return taint{}, printsSafely(sqlparse.TypeText(node.GetTypeCast().GetTypeName()))
	case node.GetColumnRef() != nil:
		return t.name(in, sqlparse.Names(node.GetColumnRef().GetFields())), true
	case node.GetParamRef() != nil:
		return t.parameter(int(node.GetParamRef().GetNumber()) - 1), true
	case node.GetFuncCall() != nil:
		return t.call(in, node.GetFuncCall()), true
	case node.GetSelectStmt() != nil:
		return t.target(in.code, node.GetSelectStmt(), 0), true
	case node.GetCaseExpr() != nil:
		for _, branch := range node.GetCaseExpr().GetArgs() {
			found = worst(found, t.all(in, branch.GetCaseWhen().GetResult()))
		}
		return worst(found, t.all(in, node.GetCaseExpr().GetDefresult())), true
	}
	isBoolean := node.GetBoolExpr() != nil || node.GetNullTest() != nil || node.GetBooleanTest() != nil
	return taint{}, isBoolean || node.GetAIndices() != nil
}

func (t *tracer) call(in scope, call *sqlparse.FuncCall) taint {
	name, arguments := sqlparse.Builtin(call), call.GetArgs()
	templates := t.constants(sqlparse.Argument(call, 0))
	switch candidates := in.code.Candidates(call); {
	case len(candidates) > 0:
		var found taint
		for _, callee := range candidates {
			returned := t.result(callee)
			found = worst(found, returned.own)
			for position, argument := range arguments {
				if named := argument.GetNamedArgExpr(); named != nil {
					position = parameterNamed(callee, named.GetName())
				}
				if returned.passed[min(position, len(callee.Parameters)-1)] { // the last may be variadic
					found = worst(found, t.all(in, argument))
				}
			}
		}
		return found
	case returnsSafeText(name):
		return taint{}
	case name == "current_setting":
		return taint{fromCaller, "setting " + strings.Join(templates, " or ")}
	case name == "format" && len(templates) > 0 && !call.GetFuncVariadic():
		arguments = unquotedArguments(call, templates)
	case name == "":
		unknown := taint{fromData, "the result of " + strings.Join(sqlparse.Names(call.GetFuncname()), ".") + "()"}
		return worst(unknown, t.all(in, arguments...))
	}
	return t.all(in, arguments...)
}

func unquotedArguments(format *sqlparse.FuncCall, templates []string) []*sqlparse.Node {
	var arguments []*sqlparse.Node
	for _, template := range templates {
		for _, part := range sqlparse.FormatParts(template) {
			if part.Verb == 's' {
				arguments = append(arguments, sqlparse.Argument(format, part.Argument))
			}
		}
	}
	return arguments
}

// result traces what a function returns.
func (t *traced) result(function *model.Function) result {
	if found, known := t.results[function]; known || printsSafely(function.Returns) {
		return found
	}
	inner := t.tracer(function)
	inner.passed = map[int]bool{}
	found := result{passed: inner.passed}
	t.results[function] = found
	for i, step := range function.Steps {
		if step.Kind == sqlparse.StepReturn || function.Language == "sql" && i == len(function.Steps)-1 {
			found.own = worst(found.own, inner.all(scope{code: step.Code}, step.Tree))
		}
	}
	if len(function.Steps) == 0 {
		found.own = taint{fromData, "the result of " + function.Signature()}
	}
	t.results[function] = found
	return found
}

// printsSafely is true of types whose text cannot hold SQL, or is quoted already.
func printsSafely(typeName string) bool {
	typeName = strings.TrimSuffix(typeName, "[]")
	return slices.Contains([]string{
		"int2", "int4", "int8", "numeric", "float4", "float8", "bool", "oid", "uuid",
		"date", "time", "timetz", "timestamp", "timestamptz", "interval",
		"regclass", "regtype", "regproc", "regprocedure", "regrole", "regnamespace", "regoperator", "regcollation",
	}, typeName)
}

func returnsSafeText(builtin string) bool {
	return strings.HasPrefix(builtin, "quote_") || strings.HasPrefix(builtin, "to_reg") ||
		strings.HasPrefix(builtin, "pg_get_") && builtin != "pg_get_userbyid" ||
		slices.Contains([]string{"format_type", "pg_typeof", "count", "length", "cardinality", "array_length", "md5", "generate_series"}, builtin)
}
