package compile

import (
	"embed"
	"encoding/json"
	"fmt"
	"strings"
	"text/template"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"ident":    sqltext.Ident,
	"literal":  sqltext.Literal,
	"array":    sqltext.TextArray,
	"jsonb":    jsonLiteral,
	"dollar":   sqltext.DollarQuote,
	"join":     strings.Join,
	"indented": indented,
}).ParseFS(templateFiles, "templates/*.sql"))

func render[Data any](name string, data Data) string {
	var sql strings.Builder
	if err := templates.ExecuteTemplate(&sql, name, data); err != nil {
		panic(fmt.Errorf("template %s: %w", name, err)) // embedded, so this is a fault of ours and not of the input
	}
	return sql.String()
}

// object fills in an object's SQL from the templates "NAME.create" and "NAME.drop".
func object[Data any](o Object, name string, data Data) Object {
	o.Create = lines(render(name+".create", data))
	o.Drop = lines(render(name+".drop", data))
	return o
}

// unlessFound keeps a Down from taking away what the database had before (MG1).
func unlessFound(found bool, o Object) Object {
	if found {
		o.Drop = nil
	}
	return o
}

func jsonLiteral(values map[string]string) (string, error) {
	text, err := json.Marshal(values)
	return sqltext.Literal(string(text)), err
}

// indented moves every line of text but the first to the right.
func indented(spaces int, text string) string {
	return strings.ReplaceAll(text, "\n", "\n"+strings.Repeat(" ", spaces))
}
