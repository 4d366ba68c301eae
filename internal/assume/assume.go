// Package assume gives a throwaway server what a folder of migrations expects of its real one.
package assume

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint/replay"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed supabase.sql
	supabaseSQL string
	//go:embed available.sql
	availableSQL string
)

// supabaseExtensions are those that Supabase's own dumps create, and that a plain Postgres lacks.
var supabaseExtensions = []string{"pg_graphql", "pg_net", "pg_cron", "pgjwt", "pgsodium", "supabase_vault"}

// Absent lists the assumed extensions that the server has no files for.
type Absent []string

// Create makes the platform's objects, and then the roles, schemas and extensions that are not there yet.
// The charter's file of SQL is left to the caller.
func Create(ctx context.Context, conn *pgx.Conn, a charter.Assumes) (Absent, error) {
	var available []string
	if err := conn.QueryRow(ctx, availableSQL).Scan(&available); err != nil {
		return nil, err
	}
	extensions := charter.Texts(a.Extensions)
	if a.Platform == charter.PlatformSupabase {
		if _, err := conn.Exec(ctx, replay.SupabaseSQL()+supabaseSQL); err != nil {
			return nil, fmt.Errorf("making what Supabase starts with: %w", err)
		}
		extensions = append(extensions, supabaseExtensions...)
	}
	absent := Absent(slices.DeleteFunc(extensions, func(name string) bool { return slices.Contains(available, name) }))

	var problems diag.Problems
	create := func(kind string, name charter.Word, options string) {
		_, err := conn.Exec(ctx, "CREATE "+kind+" "+sqltext.Ident(name.Text)+options)
		const duplicateObject, duplicateSchema = "42710", "42P06"
		if failed, _ := errors.AsType[*pgconn.PgError](err); err != nil && (failed == nil || failed.Code != duplicateObject && failed.Code != duplicateSchema) {
			problems.Add(name.Pos, fmt.Sprintf("cannot create the %s %s: %v", strings.ToLower(kind), sqltext.Ident(name.Text), err), "take it out of assumes")
		}
	}
	for _, role := range a.Roles {
		create("ROLE", role, "")
	}
	for _, schema := range a.Schemas {
		create("SCHEMA", schema, "")
	}
	for _, extension := range a.Extensions {
		if !slices.Contains(absent, extension.Text) {
			create("EXTENSION", extension, " CASCADE")
		}
	}
	return absent, problems.Err()
}

// PassOver blanks the statements that create, comment on, alter or drop an absent extension. Each line keeps its number.
func (absent Absent) PassOver(script string) string {
	if len(absent) == 0 {
		return script
	}
	text := []byte(script)
	for piece := range sqlparse.Split(script, nil) {
		if piece.Kind != sqlparse.StatementPiece || !slices.Contains(absent, extensionOf(piece.Text)) {
			continue
		}
		for i := piece.Start; i < piece.End(); i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
	}
	return string(text)
}

func extensionOf(statement string) string {
	tokens := slices.DeleteFunc(sqlparse.Tokens(statement), func(t sqlparse.Token) bool {
		return t.Kind == sqlparse.Comment || t.Is("on", "if", "not", "exists")
	})
	if len(tokens) > 2 && tokens[0].Is("create", "comment", "alter", "drop") && tokens[1].Is("extension") {
		return tokens[2].Name()
	}
	return ""
}

// Advice says which key would supply what a replayed migration missed, or is empty.
func Advice(err error) string {
	failed, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return ""
	}
	key := map[string]string{"3F000": "schemas", "42P01": "sql", "42883": "extensions or assumes.sql"}[failed.Code]
	switch {
	case strings.HasPrefix(failed.Message, "role "): // the throwaway speaks English
		key = "roles"
	case strings.HasPrefix(failed.Message, "extension ") || strings.Contains(failed.Message, "extension control file"):
		key = "extensions"
	case failed.Code == "42704":
		return "If an extension brings that type, it must be installed here too, even where assumes.extensions lists it. Or supply it under assumes.sql."
	case key == "":
		return ""
	}
	return "If only your server has that, supply it under assumes." + key + " in the charter. For Supabase, write assumes: supabase."
}
