package replay

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// The limits on what blocks and calls may run, which keep a script that calls itself from running on.
const (
	maxCallDepth          = 8
	maxIndirectStatements = 200_000
)

// runStatement applies a statement that defines nothing itself, and keeps it for the rules.
func (r *replayer) runStatement(tree *sqlparse.Node) {
	code := r.Bind(tree, r.origin)
	if copied := tree.GetCopyStmt(); copied.GetIsFrom() && copied.GetFilename() != "" {
		code.Uses = append(code.Uses, model.Use{Relation: r.RelationOf(copied.GetRelation()), Node: copied.GetRelation(), Writes: true})
	}
	// The rows of a dump's other INSERTs would only fill memory.
	isData := tree.GetInsertStmt() != nil && !slices.ContainsFunc(code.Calls, mayHaveEffect) &&
		!slices.ContainsFunc(code.Uses, func(use model.Use) bool { return use.Relation.Name.Schema == model.KitSchema })
	if !isData {
		r.DB.Blocks = append(r.DB.Blocks, &model.Function{Header: r.header(), ByKit: r.byKit, Steps: []model.Step{{Code: code, At: r.at}}})
	}
}

func mayHaveEffect(call model.Call) bool {
	name := sqlparse.Builtin(call.Node)
	return name == "" || name == "set_config" || len(call.Candidates) > 0
}

func (r *replayer) runDo(options []*sqlparse.Node) {
	block := &model.Function{Header: r.header(), Language: "plpgsql", ByKit: r.byKit, Variables: map[string]string{}}
	r.setFunctionOptions(block, options)
	if source := r.bodies[block]; source != nil {
		r.runBody(block, values{{}})
		r.readBody(block, source)
		r.DB.Blocks = append(r.DB.Blocks, block)
	}
}

// runBody applies the DDL in a body as if every branch were taken and no exception raised, which is
// right for the usual "IF NOT EXISTS ... THEN CREATE".
func (r *replayer) runBody(function *model.Function, known values) {
	source := r.bodies[function]
	parsed := r.parse(source, function.Language)
	if parsed == nil {
		return
	}
	at, origin, text, running, conditional := r.at, r.origin, r.source, r.running, r.conditional
	defer func() { r.at, r.origin, r.source, r.running, r.conditional = at, origin, text, running, conditional }()
	r.running = append(r.running, function)
	unused, forked := unusedValues{}, false // once a variable has several values, only one of them is the real one
	for _, step := range parsed.Steps {
		if r.at, r.origin = source.at.Plus(step.Start), source.at.Plus(step.Shift); !function.IsBlock() {
			r.at = model.Place{Source: at.Source, Offset: at.Offset, Pinned: true} // what a call makes is placed at the call
			r.origin = r.at
		}
		r.source, r.conditional = "", conditional || step.Conditional || forked
		switch {
		case step.InHandler:
			if !r.byKit && r.stepMayDefine(source, step, map[*model.Function]bool{}) {
				r.unread("what an exception handler changes is not replayed", source.text[step.Start:])
			}
		case !r.spend():
			return
		case step.Kind == sqlparse.StepExecute:
			r.execute(step.Tree, known)
		default:
			r.define(step.Tree)
			r.followEffects(step.Tree, known)
		}
		if unused.overwrittenBy(step) && step.Conditional {
			known, forked = known.eitherWay(step), true
		} else {
			known = known.after(step)
		}
	}
}

func (r *replayer) spend() bool {
	if r.budget--; r.budget == -1 {
		r.unchecked(r.at, "blocks and calls run too many statements, so none is replayed from here on")
	}
	return r.budget >= 0
}

var (
	changesAccess      = regexp.MustCompile(`(?i)\b(grant|create|alter|drop)\b`)
	revokes            = regexp.MustCompile(`(?i)\brevoke\b`)
	enablesRowSecurity = regexp.MustCompile(`(?i)\benable\s+row\s+level\s+security\b`)
	startsWithWord     = regexp.MustCompile(`^\s*[a-zA-Z]`)
)

func (r *replayer) execute(query *sqlparse.Node, known values) {
	at := r.at
	at.Pinned = true
	if texts, ok := known.texts(sqlparse.SoleValue(query)); ok && len(r.running) < maxCallDepth {
		for _, text := range texts {
			if r.spend() {
				r.text(text, at)
			}
		}
		return
	}
	fragments := strings.Join(constantsIn(query), " ")
	if r.mayDefine(fragments) {
		if !startsWithWord.MatchString(fragments) {
			r.unread(builtAtRunTime, anything)
		} else {
			r.unread(builtAtRunTime, fragments)
		}
	}
	if enablesRowSecurity.MatchString(fragments) { // on which tables, nothing tells
		for _, relation := range r.DB.Relations {
			if relation.RowSecurity == model.Off && relation.Kind == model.Table {
				relation.RowSecurity = model.Unknown
			}
		}
	}
}

const builtAtRunTime = "EXECUTE runs SQL that is only known at run time"

// mayDefine judges SQL that is built at run time by its constant fragments.
func (r *replayer) mayDefine(fragments string) bool {
	// The kit's sweeping REVOKE is followed by a plain one, and a missed REVOKE cannot hide a finding.
	return changesAccess.MatchString(fragments) || revokes.MatchString(fragments) && !r.byKit || !startsWithWord.MatchString(fragments)
}

// unread reports SQL that runs and is not replayed. The text is as much of it as is known.
func (r *replayer) unread(reason, text string) {
	r.unchecked(r.at, reason+"; lint the database with --db to see its effect")
	r.doubt(text)
}

func constantsIn(root *sqlparse.Node) []string {
	var constants []string
	sqlparse.Walk(root, func(node *sqlparse.Node) bool {
		if text := node.GetAConst().GetSval(); text != nil {
			constants = append(constants, text.GetSval())
		}
		return true
	})
	return constants
}

// namesIn reads the identifiers in a text such as a search path or a qualified name.
func namesIn(text string) []string {
	names := []string{}
	for _, token := range sqlparse.Tokens(text) {
		if token.Kind == sqlparse.Word || token.Kind == sqlparse.QuotedName {
			names = append(names, token.Name())
		}
	}
	return names
}

// set follows the settings that change what later statements mean. No value means RESET.
func (r *replayer) set(name string, value []string) {
	switch name {
	case "search_path":
		if r.Path = value; value == nil {
			r.Path = defaultPath
		}
	case "role", "session_authorization":
		if r.role = strings.Join(value, ""); r.role == "none" {
			r.role = ""
		}
	}
}
