package replay

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// followEffects applies SET, and the functions that SELECT, PERFORM or CALL runs for their effect. Any other
// function that the statement runs is reported if it could change the schema.
func (r *replayer) followEffects(tree *sqlparse.Node, known values) {
	if set := tree.GetVariableSetStmt(); set != nil {
		r.set(strings.ToLower(set.GetName()), optionValues(set.GetArgs()...))
	}
	r.writeBuckets(tree)
	direct := []*sqlparse.FuncCall{tree.GetCallStmt().GetFunccall()}
	for _, target := range tree.GetSelectStmt().GetTargetList() {
		direct = append(direct, target.GetResTarget().GetVal().GetFuncCall())
	}
	conditional := r.conditional
	defer func() { r.conditional = conditional }()
	r.conditional = conditional || tree.GetSelectStmt().GetWhereClause() != nil || tree.GetSelectStmt().GetFromClause() != nil
	for _, call := range callsIn(tree) {
		if slices.Contains(direct, call) {
			r.call(call, known)
		} else {
			r.skip(r.Call(call).Candidates, "is called from inside a query")
		}
	}
	r.skip(r.triggered(tree), "may run as a trigger")
}

// callsIn lists the calls that a statement makes when it runs, as against those that it stores.
func callsIn(tree *sqlparse.Node) []*sqlparse.FuncCall {
	if tree.GetSelectStmt() == nil && tree.GetCallStmt() == nil && tree.GetCreateTableAsStmt() == nil && tree.GetReturnStmt() == nil &&
		tree.GetList() == nil && len(model.WriteTargets(tree)) == 0 {
		return nil
	}
	var calls []*sqlparse.FuncCall
	sqlparse.Walk(tree, func(node *sqlparse.Node) bool {
		calls = append(calls, without([]*sqlparse.FuncCall{node.GetFuncCall(), node.GetCallStmt().GetFunccall()}, nil)...)
		return true
	})
	return calls
}

// triggered lists the trigger functions of the table that a statement writes.
func (r *replayer) triggered(tree *sqlparse.Node) []*model.Function {
	var functions []*model.Function
	for _, target := range model.WriteTargets(tree) {
		for _, name := range r.Candidates(target.GetSchemaname(), target.GetRelname()) {
			if table := r.DB.Relations[name]; table != nil {
				for _, trigger := range table.Triggers {
					if trigger.Function != nil && trigger.DisabledAt == nil {
						functions = append(functions, trigger.Function)
					}
				}
				break
			}
		}
	}
	return functions
}

func (r *replayer) call(call *sqlparse.FuncCall, known values) {
	firsts, _ := known.texts(sqlparse.Argument(call, 0))
	candidates := r.Call(call).Candidates
	switch schema, name := sqlparse.Qualified(call.GetFuncname()); {
	case sqlparse.Builtin(call) == "set_config" && len(firsts) == 1:
		if value, ok := sqlparse.Constant(sqlparse.Argument(call, 1)); ok {
			r.set(strings.ToLower(firsts[0]), namesIn(value))
		}
	case schema == model.KitSchema && name == "close_partitions":
		for _, table := range firsts {
			parts := append([]string{"", ""}, namesIn(table)...)
			for _, child := range r.Relation(parts[len(parts)-2], parts[len(parts)-1]).Family()[1:] {
				child.RowSecurity = model.On
			}
		}
	case schema == model.KitSchema:
	case len(candidates) == 0:
		r.skip(r.Overloads(call.GetFuncname()), "is called with arguments that it does not take")
	case len(candidates) > 1:
		r.skip(candidates, "is one of several overloads that this call may mean")
	case len(r.running) >= maxCallDepth || slices.Contains(r.running, candidates[0]):
		r.skip(candidates, "calls itself or is nested too deeply")
	case candidates[0].BoundEarly:
		r.skip(candidates, "calls others from a BEGIN ATOMIC or RETURN body")
	default:
		function := candidates[0]
		if r.isUnreadable(function) { // it may be dropped before bodies are reported
			r.skip(candidates, "has a body that cannot be read in full")
		}
		r.runBody(function, known.passedTo(function, call))
	}
}

// skip reports a call that is not replayed, unless none of the functions could change the schema.
func (r *replayer) skip(functions []*model.Function, why string) {
	for _, function := range functions {
		if r.functionMayDefine(function, map[*model.Function]bool{}) {
			r.unread(function.Label()+" "+why+", so what it changes is not replayed", anything)
			return
		}
	}
}

func (r *replayer) isUnreadable(function *model.Function) bool {
	parsed := r.parse(r.bodies[function], function.Language)
	return parsed == nil && !function.BoundEarly && function.Language != "c" && function.Language != "internal" || parsed != nil && len(parsed.Errors) > 0
}

func (r *replayer) functionMayDefine(function *model.Function, seen map[*model.Function]bool) bool {
	if seen[function] || function.Name.Schema == model.KitSchema {
		return false
	}
	seen[function] = true
	if function.BoundEarly {
		return r.callsMayDefine(function.Steps[0].Tree, seen)
	}
	source := r.bodies[function]
	parsed := r.parse(source, function.Language)
	return r.isUnreadable(function) ||
		parsed != nil && slices.ContainsFunc(parsed.Steps, func(step sqlparse.Step) bool { return r.stepMayDefine(source, step, seen) })
}

var (
	startsDDL       = regexp.MustCompile(`(?i)^(create|alter|drop|grant|revoke|reassign|do)\s`)
	startsTemporary = regexp.MustCompile(`(?i)^create\s+temp`)
)

func (r *replayer) stepMayDefine(source *body, step sqlparse.Step, seen map[*model.Function]bool) bool {
	text := source.text[step.Start:]
	return step.Kind == sqlparse.StepExecute && r.mayDefine(strings.Join(constantsIn(step.Tree), " ")) ||
		startsDDL.MatchString(text) && !startsTemporary.MatchString(text) || r.callsMayDefine(step.Tree, seen)
}

func (r *replayer) callsMayDefine(tree *sqlparse.Node, seen map[*model.Function]bool) bool {
	functions := r.triggered(tree)
	for _, call := range callsIn(tree) {
		functions = append(functions, r.Call(call).Candidates...)
	}
	return slices.ContainsFunc(functions, func(function *model.Function) bool { return r.functionMayDefine(function, seen) })
}
