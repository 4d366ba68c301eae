// Package replay applies SQL scripts to a model, as Postgres would apply them to a database.
//
// It assumes that each statement succeeds. An object that is changed but never created is added as
// undefined, so one migration can be linted without those before it.
package replay

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/script"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Run replays scripts in order, and returns the final state and how many statements it understood. The cache may be nil.
func Run(scripts []script.Script, platform Platform, cache *sqlparse.Cache) (*model.Database, int) {
	db := model.New()
	r := replayer{
		Lookup:     model.Lookup{DB: db},
		bodies:     map[*model.Function]*body{},
		memo:       sqlparse.Memo{},
		cache:      cache,
		indexes:    map[sqltext.Name]*model.Relation{},
		dependents: map[model.Object][]model.Object{},
		wrappers:   map[string]string{},
		budget:     maxIndirectStatements,
	}
	r.prepare(platform, scripts)
	parsed := 0
	for _, s := range scripts {
		db.Unwrapped = append(db.Unwrapped, s.Unwrapped...)
		db.Unchecked = append(db.Unchecked, s.Unchecked...)
		s.Source.ByKit = writtenByKit.MatchString(s.Source.Text)
		r.Path, r.role, r.byKit = defaultPath, "", s.Source.ByKit
		for _, statement := range s.Statements {
			if r.text(statement.Text, model.Place{Source: s.Source, Offset: statement.Start}) {
				parsed++
			}
		}
		if len(s.Unchecked) > 0 {
			r.doubt(anything)
		}
	}
	for _, temporary := range r.objectsIn("pg_temp") {
		r.dropObject(temporary, false)
	}
	r.readBodies()
	return db, parsed
}

var (
	defaultPath = []string{"$user", "public"}
	// writtenByKit looks for the notice among the comments at the top of a file.
	writtenByKit = regexp.MustCompile(`\A(?:\s*--.*\n){0,10}?\s*--.*[Gg]enerated by pgcharter`)
)

type replayer struct {
	model.Lookup
	bodies     map[*model.Function]*body
	memo       sqlparse.Memo
	cache      *sqlparse.Cache
	indexes    map[sqltext.Name]*model.Relation // the table of each index
	dependents map[model.Object][]model.Object  // the relations, functions and types of which some part once used it
	wrappers   map[string]string                // the foreign data wrapper of each server

	role        string // after SET ROLE
	byKit       bool
	running     []*model.Function // the DO blocks and calls under way
	budget      int
	conditional bool // the current statement may not run

	// The current statement.
	at     model.Place // its start
	origin model.Place // location 0 in its tree
	source string      // the text of that tree, where it is known
}

// bulkBytes is the size from which a statement is searched for rows of data.
const bulkBytes = 16 << 10

// text parses and applies SQL, and reports whether it parsed.
func (r *replayer) text(text string, at model.Place) bool {
	defer r.DB.Survive(at, "replaying this statement")
	if len(text) > bulkBytes && !strings.Contains(text[:bulkBytes], "event_type_registry") { // whose rows a rule reads
		if thin := sqlparse.ThinRows(text, "emit", "set_config"); len(thin) < len(text) {
			text, at.Pinned = thin, true
		}
	}
	trees, err := r.cache.Parse(text)
	if err != nil {
		trees, err = sqlparse.ParseTemplate(text)
		at.Templated = true
	}
	if err != nil {
		if trees = r.salvage(text, at, err); trees == nil {
			return false
		}
		at.Pinned = true
	}
	for _, tree := range trees {
		r.at, r.origin, r.source = at, at, text
		r.noteLongNames(tree)
		if !r.define(tree) {
			r.runStatement(tree)
		}
		r.followEffects(tree, values{{}})
	}
	return true
}

// salvage reports a statement that does not parse. If it creates a table, that much is returned.
func (r *replayer) salvage(text string, at model.Place, fault error) []*sqlparse.Node {
	if syntax, ok := errors.AsType[*sqlparse.SyntaxError](fault); ok {
		at = at.Plus(syntax.Offset)
	}
	if table := sqlparse.SalvageTable(text); table != nil {
		r.unparsed(at, "the table counts, but a part of it", fault)
		return []*sqlparse.Node{table}
	}
	r.unparsed(at, "the statement", fault)
	r.doubt(text)
	return nil
}

func (r *replayer) unparsed(at model.Place, what string, err error) {
	r.unchecked(at, fmt.Sprintf("%s does not parse as Postgres %d: %v", what, sqlparse.Grammar, err))
}

func (r *replayer) unchecked(at model.Place, reason string) {
	r.DB.Unchecked = append(r.DB.Unchecked, model.Unchecked{At: at, Reason: reason})
}

func (r *replayer) header() model.Header {
	return model.Header{At: r.at, Defined: true, Uncertain: r.conditional}
}

// define applies a statement that changes the schema, and reports whether it was one.
func (r *replayer) define(node *sqlparse.Node) bool {
	return r.defineRelation(node) || r.defineAccess(node) || r.defineType(node) || r.defineOther(node)
}

func (r *replayer) defineRelation(node *sqlparse.Node) bool {
	switch {
	case node.GetCreateStmt() != nil:
		r.createTable(node.GetCreateStmt(), model.Table)
	case node.GetCreateForeignTableStmt() != nil:
		if table := r.createTable(node.GetCreateForeignTableStmt().GetBaseStmt(), model.ForeignTable); table != nil {
			table.Server = node.GetCreateForeignTableStmt().GetServername()
		}
	case node.GetCreateForeignServerStmt() != nil:
		r.wrappers[node.GetCreateForeignServerStmt().GetServername()] = node.GetCreateForeignServerStmt().GetFdwname()
	case node.GetCreateTableAsStmt() != nil:
		r.createTableAs(node.GetCreateTableAsStmt())
	case node.GetSelectStmt().GetIntoClause() != nil:
		r.createRelation(node.GetSelectStmt().GetIntoClause().GetRel(), model.Table, false)
	case node.GetViewStmt() != nil:
		r.createView(node.GetViewStmt())
	case node.GetAlterTableStmt() != nil:
		r.alterRelation(node.GetAlterTableStmt())
	case node.GetIndexStmt() != nil:
		r.createIndex(node.GetIndexStmt())
	case node.GetCreateTrigStmt() != nil:
		r.createTrigger(node.GetCreateTrigStmt())
	default:
		return false
	}
	return true
}

func (r *replayer) defineAccess(node *sqlparse.Node) bool {
	switch {
	case node.GetCreatePolicyStmt() != nil:
		r.createPolicy(node.GetCreatePolicyStmt())
	case node.GetAlterPolicyStmt() != nil:
		r.alterPolicy(node.GetAlterPolicyStmt())
	case node.GetGrantStmt() != nil:
		r.grant(node.GetGrantStmt())
	case node.GetAlterDefaultPrivilegesStmt() != nil:
		r.alterDefaultGrants(node.GetAlterDefaultPrivilegesStmt())
	case node.GetGrantRoleStmt() != nil:
		r.grantRole(node.GetGrantRoleStmt())
	case node.GetCreateRoleStmt() != nil:
		r.createRole(node.GetCreateRoleStmt().GetRole(), node.GetCreateRoleStmt().GetOptions())
	case node.GetAlterRoleStmt() != nil:
		statement := node.GetAlterRoleStmt()
		r.alterRole(r.DB.Role(r.roleName(statement.GetRole())), statement.GetOptions(), statement.GetAction() >= 0)
	case node.GetDropRoleStmt() != nil:
		r.dropRoles(r.roleNames(node.GetDropRoleStmt().GetRoles()))
	case node.GetDropOwnedStmt() != nil:
		r.dropOwned(r.roleNames(node.GetDropOwnedStmt().GetRoles()))
	case node.GetReassignOwnedStmt() != nil:
		heir := r.roleName(node.GetReassignOwnedStmt().GetNewrole())
		r.eachOwned(r.roleNames(node.GetReassignOwnedStmt().GetRoles()), func(_ model.Object, owner *string) { *owner = heir })
	case node.GetAlterRoleSetStmt() != nil:
		r.setDefault(node.GetAlterRoleSetStmt().GetRole().GetRolename(), node.GetAlterRoleSetStmt().GetSetstmt())
	case node.GetAlterDatabaseSetStmt() != nil:
		r.setDefault("", node.GetAlterDatabaseSetStmt().GetSetstmt())
	default:
		return false
	}
	return true
}

func (r *replayer) defineType(node *sqlparse.Node) bool {
	name := slices.Concat(node.GetCreateEnumStmt().GetTypeName(), node.GetCreateRangeStmt().GetTypeName(), node.GetCreateDomainStmt().GetDomainname())
	switch composite := node.GetCompositeTypeStmt().GetTypevar(); {
	case len(name) > 0:
		created := r.createType(r.NewName(sqlparse.Qualified(name)))
		r.depend(created, r.Type(node.GetCreateDomainStmt().GetTypeName().GetNames()))
	case composite != nil:
		r.createType(r.NewName(composite.GetSchemaname(), composite.GetRelname()))
	case node.GetAlterEnumStmt().GetOldVal() != "":
		r.forgetPolicyTexts(node.GetAlterEnumStmt().GetOldVal())
	default:
		return false
	}
	return true
}

func (r *replayer) createType(name sqltext.Name) *model.Type {
	if r.DB.Types[name] == nil {
		r.DB.Types[name] = &model.Type{Header: r.header(), Name: name}
	}
	return r.DB.Types[name]
}

func (r *replayer) defineOther(node *sqlparse.Node) bool {
	switch {
	case node.GetCreateSchemaStmt() != nil:
		r.createSchema(node.GetCreateSchemaStmt())
	case node.GetCreateFunctionStmt() != nil:
		r.createFunction(node.GetCreateFunctionStmt())
	case node.GetAlterFunctionStmt() != nil:
		r.alterFunction(node.GetAlterFunctionStmt())
	case node.GetDoStmt() != nil:
		r.runDo(node.GetDoStmt().GetArgs())
	case node.GetDropStmt() != nil:
		r.drop(node.GetDropStmt())
	case node.GetRenameStmt() != nil:
		r.rename(node.GetRenameStmt())
	case node.GetAlterObjectSchemaStmt() != nil:
		r.setSchema(node.GetAlterObjectSchemaStmt())
	case node.GetAlterOwnerStmt() != nil:
		r.setOwner(node.GetAlterOwnerStmt())
	case node.GetCommentStmt() != nil:
		r.comment(node.GetCommentStmt())
	case node.GetTransactionStmt() != nil:
		if len(r.running) == 0 && strings.HasPrefix(node.GetTransactionStmt().GetKind().String(), "TRANS_STMT_ROLLBACK") {
			r.unchecked(r.at, "ROLLBACK is not replayed, so what it undoes still counts")
			r.doubt(anything)
		}
	default:
		return false
	}
	return true
}

// noteLongNames reads the text, because the parser has already cut the names in the tree.
func (r *replayer) noteLongNames(tree *sqlparse.Node) {
	tokens := sqlparse.Tokens(r.source)
	if len(tokens) == 0 || !tokens[0].Is("create", "alter", "drop") {
		return
	}
	for i, token := range tokens {
		if len(token.Text) <= sqltext.MaxIdentBytes || token.Kind != sqlparse.Word && token.Kind != sqlparse.QuotedName {
			continue
		}
		name := token.Name()
		_, known := r.DB.LongNames[name]
		switch before := tokens[max(i-3, 0):i]; {
		case len(name) <= sqltext.MaxIdentBytes:
		case tree.GetDropStmt() != nil || slices.ContainsFunc(before, func(t sqlparse.Token) bool { return t.Is("drop") }),
			tree.GetRenameStmt() != nil && !tokens[i-1].Is("to"):
			delete(r.DB.LongNames, name)
		case !known:
			r.DB.LongNames[name] = r.at.Plus(token.Start)
		}
	}
}

// optionValues reads the value of an option or of SET as text. A bare option is true.
func optionValues(values ...*sqlparse.Node) []string {
	var texts []string
	for _, value := range values {
		switch text, isConstant := sqlparse.Constant(value); {
		case isConstant:
			texts = append(texts, text)
		case value == nil:
			texts = append(texts, "true")
		case value.GetBoolean() != nil:
			texts = append(texts, fmt.Sprint(value.GetBoolean().GetBoolval()))
		case value.GetInteger() != nil:
			texts = append(texts, fmt.Sprint(value.GetInteger().GetIval()))
		case value.GetTypeName() != nil:
			texts = append(texts, sqlparse.TypeText(value.GetTypeName()))
		default:
			texts = append(texts, value.GetString_().GetSval())
		}
	}
	return texts
}

func optionIsOn(option *sqlparse.Node) bool {
	return sqlparse.Truthy(optionValues(option.GetDefElem().GetArg())[0])
}
