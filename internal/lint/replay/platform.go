package replay

import (
	_ "embed"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/script"
)

// Platform says what exists before the first migration runs.
type Platform string

// The platforms.
const (
	Detect   Platform = "auto" // also the zero value
	Postgres Platform = "postgres"
	Supabase Platform = "supabase"
)

var (
	//go:embed postgres.sql
	postgresSQL string
	//go:embed supabase.sql
	supabaseSQL string

	supabaseObjects = regexp.MustCompile(`(?i)\bauth"?\."?(?:uid|jwt|users)\b`)
	definesAuth     = regexp.MustCompile(`(?i)^create\s+schema\s+(?:if\s+not\s+exists\s+)?"?auth\b`)
)

// SupabaseSQL creates the API roles of Supabase, with what they are granted by default.
func SupabaseSQL() string { return supabaseSQL }

func (r *replayer) prepare(platform Platform, scripts []script.Script) {
	r.text(postgresSQL, model.Place{Pinned: true})
	if platform == Supabase || platform != Postgres && looksLikeSupabase(scripts) {
		r.DB.Supabase = true
		r.text(supabaseSQL, model.Place{Pinned: true})
	}
	for _, role := range r.DB.Roles {
		role.Builtin = true
	}
}

// looksLikeSupabase is true of scripts that are in a folder of that name, or that use its schema auth
// without creating it. A dump elsewhere states every grant itself.
func looksLikeSupabase(scripts []script.Script) bool {
	found := false
	for _, s := range scripts {
		if !s.Source.Piped && layout.InSupabase(s.Source.Name) {
			return true
		}
		for _, statement := range s.Statements {
			if definesAuth.MatchString(statement.Text) || statement.Text == startOfDump {
				return false
			}
			// The pattern is slow on megabytes of data, and folding their case would copy them.
			mayName := slices.ContainsFunc([]string{"auth", "AUTH", "Auth"}, func(name string) bool { return strings.Contains(statement.Text, name) })
			found = found || mayName && supabaseObjects.MatchString(statement.Text)
		}
	}
	return found
}

const startOfDump = "SELECT pg_catalog.set_config('search_path', '', false)"
