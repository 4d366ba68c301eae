package prove

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// opaqueReason is for a permission's condition that isSelfContained refuses, or that gives an error.
const opaqueReason = "a permission's condition cannot be worked out from the row alone, so only a scenario can say what to expect"

// evaluation is the text of a SQL expression, with nil for NULL.
type evaluation struct {
	value   *string
	isKnown bool
}

// asker is all that a condition can know of a session.
type asker struct {
	id     *string
	claims map[string]string
}

func (a *actor) asker() asker {
	if a.principal == nil {
		return asker{claims: a.claims}
	}
	return asker{&a.principal.id, a.claims}
}

// spell writes out what the kit's functions must give, so that a fault in one of them shows.
func (who asker) spell(expression string) string {
	return sqlparse.ReplaceCalls(expression, "charter", func(name, arguments string) string {
		if !slices.Contains([]string{"current_principal", "claim", "as_uuid", "as_bigint"}, name) {
			return "charter." + sqltext.Ident(name) + "(" + arguments + ")"
		}
		return render("charter."+name, struct{ Arguments, ID, Claims string }{arguments, constant(who.id), jsonText(who.claims)})
	})
}

func jsonText[T string | image | map[string]string | map[string]image](values T) string {
	text, _ := json.Marshal(values) // strings always can be
	return string(text)
}

// asked is one permission's condition on one row.
type asked struct {
	condition string
	row       *row
}

// learn works out all that the access rules can ask about a row and those above it.
func (p *prover) learn(ctx context.Context, a *actor, r *row) error {
	if err := p.locate(ctx, r); err != nil {
		return err
	}
	for level := r; level != nil; level = level.parent {
		for _, condition := range a.conditions(r.table, level.table) {
			if _, isLearned := a.met[asked{condition, level}]; isLearned {
				continue
			}
			met, err := p.isMet(ctx, condition, level, a.asker())
			if err != nil {
				return err
			}
			a.met[asked{condition, level}] = met
		}
	}
	return nil
}

func (a *actor) conditions(t, on *table) []string {
	var conditions []string
	for _, g := range a.grants() {
		conditions = append(conditions, t.conditionsOf(g.role, on)...)
	}
	return distinct(conditions)
}

// answers lists what the actor's conditions make of a row.
func (a *actor) answers(r *row) []truth {
	var answers []truth
	for level := r; level != nil; level = level.parent {
		for _, condition := range a.conditions(r.table, level.table) {
			answers = append(answers, a.met[asked{condition, level}])
		}
	}
	return answers
}

// isOpaque is also true where a column has its own collation, by which only the table itself can compare.
func (p *prover) isOpaque(condition string, t *table) bool {
	return !p.isSelfContained(asker{}.spell(condition)) ||
		slices.ContainsFunc(t.columnsIn(condition), func(name string) bool { return t.found.Column(name).HasCollation })
}

// isMet is for a permission's condition.
func (p *prover) isMet(ctx context.Context, condition string, r *row, who asker) (truth, error) {
	if p.isOpaque(condition, r.table) {
		return unknown, nil
	}
	return p.isTrueOf(ctx, condition, r, who)
}

// isTrueOf takes NULL for no, and no condition for yes.
func (p *prover) isTrueOf(ctx context.Context, condition string, r *row, who asker) (truth, error) {
	if condition == "" {
		return yes, nil
	}
	if r.isChanged && slices.ContainsFunc(r.table.columnsIn(condition), func(name string) bool { return r.table.found.Column(name).IsComputed }) {
		return unknown, nil
	}
	result, err := p.evaluate(ctx, r.conditionSQL(who.spell(condition)))
	if !result.isKnown {
		return unknown, err
	}
	return truthOf(same(result.value, new("true"))), err
}

// holds says whether a gate's condition is other than false for a row. No condition always holds.
func (p *prover) holds(ctx context.Context, condition string, r *row) (truth, error) {
	if condition == "" {
		return yes, nil
	}
	result, err := p.evaluateOn(ctx, condition, r)
	if !result.isKnown {
		return unknown, err
	}
	return truthOf(result.value == nil || *result.value == "true"), err
}

// evaluateOn has Postgres work out a condition from the row's values alone, with the caller's rights.
func (p *prover) evaluateOn(ctx context.Context, condition string, r *row) (evaluation, error) {
	if !p.isSelfContained(condition) {
		return evaluation{}, nil
	}
	return p.evaluate(ctx, r.conditionSQL(condition))
}

func (r *row) conditionSQL(condition string) string {
	query := rowStatement{Table: r.table.Name, Condition: condition + "\n"} // it may end in a comment
	for _, name := range r.table.columnsIn(condition) {
		query.Values = append(query.Values, assignment{name, constant(r.values[name]) + "::" + r.table.found.Column(name).Type})
	}
	return render("condition", query)
}

// columnsIn lists the table's columns that any of the conditions names.
func (t *table) columnsIn(conditions ...string) []string {
	named := map[string]bool{}
	for _, condition := range conditions {
		for _, token := range sqlparse.Tokens(condition) {
			named[token.Name()] = true
		}
	}
	return slices.DeleteFunc(t.found.ColumnNames(), func(name string) bool { return !named[name] })
}

func names(condition, column string) bool {
	return slices.ContainsFunc(sqlparse.Tokens(condition), func(t sqlparse.Token) bool { return t.Name() == column })
}

// defaultOf knows only a default that calls nothing.
func (p *prover) defaultOf(ctx context.Context, column *catalog.Column) (evaluation, error) {
	switch {
	case column.IsIdentity, column.IsComputed:
		return evaluation{}, nil
	case column.Default == "":
		return evaluation{isKnown: true}, nil
	}
	tokens := sqlparse.Tokens(column.Default)
	if tokens[0].Kind == sqlparse.Word && !tokens[0].Is("true", "false", "null", "array") || tokens[0].Is("(") {
		return evaluation{}, nil
	}
	return p.evaluate(ctx, render("default", column))
}

// defaultFor also knows one that depends only on the asker, or on the time at which the transaction began.
func (p *prover) defaultFor(ctx context.Context, who asker, column catalog.Column) (evaluation, error) {
	if column.Default = who.spell(column.Default); column.Default == "" || column.IsComputed {
		return p.defaultOf(ctx, &column)
	}
	if column.IsDefaultVolatile || !p.isSelfContained(column.Default) {
		return evaluation{}, nil
	}
	return p.evaluate(ctx, render("default", column))
}

func (p *prover) evaluate(ctx context.Context, query string) (evaluation, error) {
	return p.evaluateOnce(ctx, query, statement("builtins_only"), query)
}

// evaluateOnce remembers the result under a key. An error of the server's makes it unknown.
func (p *prover) evaluateOnce(ctx context.Context, key, setting, query string) (evaluation, error) {
	if result, isCached := p.evaluated[key]; isCached {
		return result, nil
	}
	var result evaluation
	err := p.undoing(ctx, func() (err error) {
		if err = p.exec(ctx, setting); err == nil {
			result.value, err = pgx.CollectExactlyOneRow(p.query(ctx, query), pgx.RowTo[*string])
		}
		return err
	})
	if err != nil && refusal(err) == nil {
		return result, err
	}
	result.isKnown = err == nil
	p.evaluated[key] = result
	return result, nil
}

// isSelfContained is false for a condition with a subquery, a function of the user's that is not immutable, or the name of the
// database role. The guard runs those as the owner, and may see rows that this session does not.
func (p *prover) isSelfContained(condition string) bool {
	tokens := sqlparse.Tokens(condition)
	return !slices.ContainsFunc(tokens, func(token sqlparse.Token) bool {
		return token.Is("select", "table", "current_user", "current_role", "user")
	}) && !slices.ContainsFunc(qualifiedCalls(tokens), func(name sqltext.Name) bool { return !slices.Contains(p.catalog.Immutables, name) })
}

// qualifiedCalls lists the functions called that are not Postgres's own.
func qualifiedCalls(tokens []sqlparse.Token) []sqltext.Name {
	var calls []sqltext.Name
	for i, token := range tokens {
		if token.Is("(") && i >= 3 && tokens[i-2].Is(".") && tokens[i-3].Name() != "pg_catalog" {
			calls = append(calls, sqltext.Name{Schema: tokens[i-3].Name(), Name: tokens[i-1].Name()})
		}
	}
	return calls
}

// isPersonal says that a condition's answer may differ between two principals.
func isPersonal(condition string) bool {
	return len(qualifiedCalls(sqlparse.Tokens(condition))) > 0 || strings.Contains(strings.ToLower(condition), "current_setting")
}

// constantsIn lists the strings and the whole numbers that an expression spells out.
func constantsIn(expression string) []string {
	var constants []string
	for _, token := range sqlparse.Tokens(expression) {
		if token.Kind == sqlparse.String && token.Text[0] == '\'' {
			constants = append(constants, strings.ReplaceAll(strings.TrimSuffix(token.Text[1:], "'"), "''", "'"))
		} else if strings.Trim(token.Text, "0123456789") == "" {
			constants = append(constants, token.Text)
		}
	}
	return distinct(constants)
}

func (p *prover) hasOpaqueCondition(t *table, role *charter.Role, verb Verb) bool {
	return slices.ContainsFunc(t.rights(role, verb), func(allow right) bool {
		return slices.ContainsFunc(allow.conditions(verb), func(condition string) bool { return p.isOpaque(condition, allow.on) })
	})
}
