package prove

import (
	"embed"
	"strings"
	"text/template"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

//go:embed sql
var sqlFiles embed.FS

var statements = template.Must(template.New("").Funcs(template.FuncMap{
	"ident":   sqltext.Ident,
	"literal": sqltext.Literal,
	"array":   sqltext.TextArray,
}).ParseFS(sqlFiles, "sql/*.sql"))

func render[T any](name string, data T) string {
	var sql strings.Builder
	if err := statements.ExecuteTemplate(&sql, name, data); err != nil {
		panic(err) // the templates are embedded, and each is given the fields that it names
	}
	return strings.TrimSpace(sql.String())
}

func statement(name string) string { return render(name, struct{}{}) }

// rowStatement is what the templates about one row take.
type rowStatement struct {
	Table     sqltext.Name
	Values    []assignment
	At        location
	Column    string
	Condition string
}

type assignment struct{ Column, SQL string }

// constant has no type, so that Postgres reads it as that of the column that it meets.
func constant(value *string) string {
	if value == nil {
		return "NULL"
	}
	return sqltext.Literal(*value)
}
