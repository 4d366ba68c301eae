//go:build cgo && (darwin || pgquery6)

package sqlparse

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/pganalyze/pg_query_go/v6/parser"
)

// Grammar is the major version of Postgres whose syntax this build reads.
const Grammar = 17

var parseTree = pg.Parse

type parserError = parser.Error
