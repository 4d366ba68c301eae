package replay

import (
	_ "embed"
	"regexp"
	"slices"
	"strings"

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

func (r *replayer) prepare(platform Platform, scripts []script.Script) {
	r.text(postgresSQL, model.Place{Pinned: true})
	if platform == Supabase || platform != Postgres && looksLikeSupabase(scripts) {
		r.text(supabaseSQL, model.Place{Pinned: true})
	}
	for _, role := range r.DB.Roles {
		role.Builtin = true
	}
}

// looksLikeSupabase is true of scripts that are in a folder of that name, or that use its schema auth
// without creating it.
func looksLikeSupabase(scripts []script.Script) bool {
	found := false
	for _, s := range scripts {
		folders := strings.FieldsFunc(s.Source.Name, func(r rune) bool { return r == '/' || r == '\\' })
		found = found || slices.Contains(folders, "supabase")
		for _, statement := range s.Statements {
			if definesAuth.MatchString(statement.Text) {
				return false
			}
			found = found || strings.Contains(strings.ToLower(statement.Text), "auth") && supabaseObjects.MatchString(statement.Text)
		}
	}
	return found
}
