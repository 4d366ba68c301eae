// Package why asks the database to explain one decision, or for whom it would say yes.
package why

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Question is about a stored row, or about a row with the given attributes. Both are NAME=VALUE pairs.
// An empty Principal stands for a session that has none.
type Question struct {
	Principal, Verb, Resource string
	Row, Attributes           []string
}

// Answer is a decision with every permission that bears on it.
type Answer struct {
	Allowed bool                     `json:"allowed"`
	Reasons []gen.CharterExplanation `json:"reasons"`
}

// Ask needs an administrator's or an auditor's login, unless the principal is the login's own.
func Ask(ctx context.Context, target connect.Target, q Question) (Answer, error) {
	values, err := q.values()
	if err != nil {
		return Answer{}, err
	}
	conn, err := target.Conn(ctx)
	if err != nil {
		return Answer{}, err
	}

	var answer Answer
	answer.Reasons, err = q.explain(ctx, gen.New(conn), values)
	answer.Allowed = len(answer.Reasons) > 0 && answer.Reasons[0].Allowed
	return answer, errors.Join(err, conn.Close(ctx))
}

func (q Question) explain(ctx context.Context, kit *gen.Queries, values []byte) ([]gen.CharterExplanation, error) {
	principal := &q.Principal
	if q.Principal == "" { // the kit then answers for the caller, so that must be such a session
		switch own, err := kit.CurrentPrincipal(ctx); {
		case err != nil:
			return nil, err
		case own != "":
			return nil, fmt.Errorf("this login acts as %s, so it cannot ask about a session with no principal; connect as one that is bound to nobody", sqltext.Literal(own))
		}
		principal = nil
	}
	if len(q.Row) > 0 {
		return kit.ExplainRow(ctx, gen.ExplainRowParams{Verb: q.Verb, Resource: q.Resource, RowKey: values, PrincipalID: principal})
	}
	return kit.Explain(ctx, gen.ExplainParams{Verb: q.Verb, Resource: q.Resource, Attributes: values, PrincipalID: principal})
}

// values are the key or the attributes. The attribute row is JSON itself, since a condition can ask whether a column is NULL.
func (q Question) values() ([]byte, error) {
	if len(q.Row) > 0 {
		return Pairs(q.Row)
	}
	texts, err := split(q.Attributes)
	if err != nil {
		return nil, err
	}
	attributes := map[string]json.RawMessage{}
	for name, text := range texts {
		if name != "row" {
			attributes[name], _ = json.Marshal(text) // a string always encodes
			continue
		}
		var columns map[string]json.RawMessage
		if attributes[name] = json.RawMessage(text); json.Unmarshal(attributes[name], &columns) != nil || columns == nil {
			return nil, fmt.Errorf(`the attribute row is %q, which is no JSON object; write it as in row='{"is_public": true}'`, text)
		}
	}
	return json.Marshal(attributes)
}

// Pairs turns NAME=VALUE arguments into a JSON object of text.
func Pairs(arguments []string) ([]byte, error) {
	values, err := split(arguments)
	if err != nil {
		return nil, err
	}
	return json.Marshal(values)
}

func split(arguments []string) (map[string]string, error) {
	values := map[string]string{}
	for _, argument := range arguments {
		name, value, found := strings.Cut(argument, "=")
		if _, repeated := values[name]; !found || repeated {
			return nil, fmt.Errorf("%q is not NAME=VALUE with a name of its own", argument)
		}
		values[name] = value
	}
	return values, nil
}
