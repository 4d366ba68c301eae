package layout

import (
	"fmt"
	"regexp"
)

// Runner is the tool that a charter says applies its folder.
type Runner string

// The values of the charter's format key.
const (
	RunGoose         Runner = "goose"
	RunGolangMigrate Runner = "golang-migrate"
	RunDbmate        Runner = "dbmate"
	RunFlyway        Runner = "flyway"
	RunSQL           Runner = "sql" // any tool that runs whole files, and only on the way up
)

// Runners lists them, the default first.
var Runners = []Runner{RunGoose, RunGolangMigrate, RunDbmate, RunFlyway, RunSQL}

const byTime = ""

var habits = map[Runner]struct {
	format  Format
	applies *regexp.Regexp // the names of its versioned migrations
	first   string         // the version that starts an empty folder
	command string         // %s is the folder
	history *regexp.Regexp // the names of what it keeps in the database, as schema.name
}{
	RunGoose: {Goose, regexp.MustCompile(`^\d+_.*\.(sql|go)$`), "00001",
		"goose: goose -dir %s postgres \"$DATABASE_URL\" up", regexp.MustCompile(`\.goose_db_version(_id_seq)?$`)},
	RunGolangMigrate: {GolangMigrate, regexp.MustCompile(`^\d+_.*\.up\.`), "000001",
		`golang-migrate: migrate -path %s -database "$DATABASE_URL" up`, regexp.MustCompile(`\.schema_migrations$`)},
	RunDbmate: {Dbmate, regexp.MustCompile(`^\d+.*\.sql$`), byTime,
		"dbmate: dbmate --migrations-dir %s up", regexp.MustCompile(`\.schema_migrations$`)},
	RunFlyway: {Flyway, regexp.MustCompile(`^[VB]\d[\d._]*__.*\.sql$`), "1",
		"Flyway: flyway -locations=filesystem:%s migrate", regexp.MustCompile(`\.flyway_schema_history(_s_idx)?$`)},
	RunSQL: {Plain, regexp.MustCompile(`^\d+.*\.(?i:sql)$`), byTime,
		"the tool that runs the files of %s, or psql -v ON_ERROR_STOP=1 -f FILE for each new one",
		regexp.MustCompile(`^supabase_migrations\.|^drizzle\.(__drizzle_migrations.*)?$|\._prisma_migrations$`)},
}

// Command names the tool and how it applies a folder.
func (r Runner) Command(dir string) string { return fmt.Sprintf(habits[r].command, dir) }

// KeepsHistoryIn reports whether the tool makes that table or sequence itself or, with no name, that schema.
func (r Runner) KeepsHistoryIn(schema, name string) bool {
	return habits[r].history.MatchString(schema + "." + name)
}

// Runner is the value of the format key that suits a folder, or "" if none does.
func (f Format) Runner() Runner {
	if f == Supabase || f == Subfolders {
		return RunSQL
	}
	for runner, habit := range habits {
		if habit.format == f {
			return runner
		}
	}
	return ""
}

// Annotated is the tool whose annotations a text has, or Plain.
func Annotated(text string) Format {
	for _, format := range []Format{Goose, Dbmate, SQLMigrate} {
		if annotations[format].MatchString(text) {
			return format
		}
	}
	return Plain
}
