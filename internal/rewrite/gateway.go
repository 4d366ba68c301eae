package rewrite

import (
	"context"
	_ "embed"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// A gateway names its principal in a setting. A statement could change that, read another's rows into its values and
// change it back, all read-only. The database cannot tell this from the gateway's own act_as, so such calls are refused here.

var (
	//go:embed sql/acting.sql
	actingSQL string
	//go:embed sql/unsafe_call.sql
	unsafeCallSQL string
)

// acting gives nil where no setting names the principal.
func (r *rewriter) acting(ctx context.Context) (settings *string, err error) {
	err = r.tx.QueryRow(ctx, actingSQL).Scan(&settings)
	return settings, err
}

// statementOnGateway is statement for a session whose principal is named by these settings.
func (r *rewriter) statementOnGateway(ctx context.Context, whole clause, settings string) error {
	if err := r.checkCalls(ctx, whole); err != nil {
		return err
	}
	if err := r.statement(ctx, whole); err != nil {
		return err
	}
	after, err := r.acting(ctx)
	if err == nil && (after == nil || *after != settings) {
		return refuse("a function that it uses changed who is acting", "take it out, and have its owner mark it VOLATILE")
	}
	return err
}

func (r *rewriter) checkCalls(ctx context.Context, c clause) error {
	type call struct {
		schema, name string
		hasBrackets  bool
	}
	var schemas, names []string
	var brackets []bool
	seen := map[call]bool{}
	for i, token := range c.tokens {
		if token.Kind == sqlparse.QuotedName && !strings.HasPrefix(token.Text, `"`) {
			return refuse("on a gateway, a name cannot be written with Unicode escapes", "write its letters between plain double quotes")
		}
		if !isName(token) || !c.is(i+1, "(") && !c.is(i-1, ".") {
			continue
		}
		found, start := call{name: token.Name(), hasBrackets: c.is(i+1, "(")}, i
		if found.hasBrackets && c.is(i-1, ".") && i > 1 && isName(c.tokens[i-2]) {
			found.schema, start = c.tokens[i-2].Name(), i-2
		}
		if isTable := c.is(start-1, "into") && c.is(start-2, "insert"); !isTable && !seen[found] {
			seen[found] = true
			schemas, names, brackets = append(schemas, found.schema), append(names, found.name), append(brackets, found.hasBrackets)
		}
	}

	var function string
	switch err := r.tx.QueryRow(ctx, unsafeCallSQL, schemas, names, brackets).Scan(&function); {
	case errors.Is(err, pgx.ErrNoRows):
		return nil
	case err != nil:
		return err
	}
	return refuse("it calls "+function+", which on a gateway could change who is acting",
		"write the value in, or use a bound login; a function of yours that only reads can be marked STABLE")
}
