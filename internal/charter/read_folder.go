package charter

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/layout"
)

// Assumes is what the migrations expect of a server and do not create.
type Assumes struct {
	Platform                   string // "" or PlatformSupabase
	Roles, Schemas, Extensions []Word
	SQL                        string // a file, joined to the charter's own folder
}

// PlatformSupabase stands for the roles, schemas and tables that a Supabase project starts with.
const PlatformSupabase = "supabase"

var assumesKeys = keySet{paths: []string{"assumes."}, keys: []string{"platform", "roles", "schemas", "extensions", "sql"}}

// runSQLAliases are tools that people will name, and that format sql serves.
var runSQLAliases = []string{"supabase", "prisma", "drizzle", "rails", "django", "psql"}

func (r *reader) format(v value) layout.Runner {
	if !v.isEmpty() && slices.Contains(runSQLAliases, foldCase(v.node.Value)) {
		r.problems.Add(v.at, quote(v.node.Value)+" is not valid for format", "write format: sql, which suits it")
		return layout.RunSQL
	}
	return cmp.Or(keyword(r, v, layout.Runners), layout.RunGoose)
}

func (r *reader) assumes(v value) Assumes {
	platforms := []string{PlatformSupabase}
	if !v.isEmpty() && !v.isMapping() && !v.isList() {
		return Assumes{Platform: keyword(r, v, platforms)}
	}
	f := r.fields(v, assumesKeys)
	return Assumes{
		Platform: keyword(r, f["platform"], platforms), SQL: r.folder(f["sql"]),
		Roles: r.words(f["roles"], r.serverName), Schemas: r.words(f["schemas"], r.serverName), Extensions: r.words(f["extensions"], r.serverName),
	}
}

// serverName also takes a name such as uuid-ossp or app-reader without quotes, since it can have no parts.
func (r *reader) serverName(v value) Word {
	if !v.isEmpty() && !v.isQuoted() && hyphenated.MatchString(v.node.Value) {
		return r.word(v)
	}
	return r.ident(v)
}

var hyphenated = regexp.MustCompile(`^[a-z0-9_]+(-[a-z0-9_]+)+$`)
