// Package why asks the database to explain one decision.
package why

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
)

// Question is about a stored row, or about a row with the given attributes. Both are NAME=VALUE pairs.
type Question struct {
	Principal, Verb, Resource string
	Row, Attributes           []string
}

// Answer is a decision with every permission that bears on it.
type Answer struct {
	Allowed bool                     `json:"allowed"`
	Reasons []gen.CharterExplanation `json:"reasons"`
}

// Ask needs an administrator's login, unless the principal is the login's own.
func Ask(ctx context.Context, target connect.Target, q Question) (Answer, error) {
	values, err := Pairs(append(q.Row, q.Attributes...))
	if err != nil {
		return Answer{}, err
	}
	conn, err := target.Conn(ctx)
	if err != nil {
		return Answer{}, err
	}

	var answer Answer
	if len(q.Row) > 0 {
		answer.Reasons, err = gen.New(conn).ExplainRow(ctx, gen.ExplainRowParams{Verb: q.Verb, Resource: q.Resource, RowKey: values, PrincipalID: &q.Principal})
	} else {
		answer.Reasons, err = gen.New(conn).Explain(ctx, gen.ExplainParams{Verb: q.Verb, Resource: q.Resource, Attributes: values, PrincipalID: &q.Principal})
	}
	answer.Allowed = len(answer.Reasons) > 0 && answer.Reasons[0].Allowed
	return answer, errors.Join(err, conn.Close(ctx))
}

// Pairs turns NAME=VALUE arguments into a JSON object of text.
func Pairs(arguments []string) ([]byte, error) {
	values := map[string]string{}
	for _, argument := range arguments {
		name, value, found := strings.Cut(argument, "=")
		if _, repeated := values[name]; !found || repeated {
			return nil, fmt.Errorf("%q is not NAME=VALUE with a name of its own", argument)
		}
		values[name] = value
	}
	return json.Marshal(values)
}
