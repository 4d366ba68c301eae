package api

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/kitbuild"
	"github.com/pgcharter/pgcharter/tests/golden"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var kit = harness.NewTemplate(func(t testing.TB, db *harness.DB) { project.New(t, db, "", "").Apply(t) })

// kitObject is a function or a view of the kit.
type kitObject struct {
	Name, Arguments, Result string   // the last two are empty for a view
	Columns                 []string // of a view, or of the view that a function returns, with their types
	Roles                   []string // those granted it
}

const kitObjects = `
SELECT o.name, o.arguments, o.result,
       ARRAY(SELECT a.attname || ' ' || format_type(a.atttypid, NULL) FROM pg_attribute a WHERE a.attrelid = o.shape AND a.attnum > 0 ORDER BY a.attnum),
       ARRAY(SELECT item.grantee::regrole::text FROM aclexplode(o.acl) item WHERE item.grantee <> o.owner ORDER BY 1)
FROM (SELECT p.proname::text, pg_get_function_arguments(p.oid), pg_get_function_result(p.oid), t.typrelid, p.proacl, p.proowner
      FROM pg_proc p JOIN pg_type t ON t.oid = p.prorettype WHERE p.pronamespace = 'charter'::regnamespace
      UNION ALL
      SELECT c.relname::text, '', '', c.oid, c.relacl, c.relowner FROM pg_class c WHERE c.relnamespace = 'charter'::regnamespace AND c.relkind = 'v'
     ) o (name, arguments, result, shape, acl, owner)
ORDER BY o.name COLLATE "C", length(o.arguments)`

func (o kitObject) signature() string {
	if o.Result == "" {
		return o.Name
	}
	short := strings.NewReplacer("timestamp with time zone", "timestamptz", "::text[]", "", "::text", "", "::jsonb", "",
		"::timestamp with time zone", "", "::interval", "", "::integer", "", "::bigint", "", "::uuid", "")
	return short.Replace(o.Name + "(" + o.Arguments + ") RETURNS " + o.Result)
}

func readKit(t *testing.T) ([]kitObject, []kitbuild.File) {
	rows, _ := kit.Clone(t).Owner(t).Query(t.Context(), kitObjects)
	objects, err := pgx.CollectRows(rows, pgx.RowToStructByPos[kitObject])
	if err != nil {
		t.Fatal(err)
	}
	source, err := kitbuild.Source(os.DirFS(filepath.Join(harness.Root(t), "sql")))
	if err != nil {
		t.Fatal(err)
	}
	return objects, source
}

var kitName = regexp.MustCompile(`charter\.(\w+)`)

func namesIn(text string) (names []string) {
	for _, match := range kitName.FindAllStringSubmatch(text, -1) {
		names = append(names, match[1])
	}
	return names
}

// readAll joins the files that match patterns below the top of the checkout.
func readAll(t *testing.T, patterns ...string) string {
	var all strings.Builder
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join(harness.Root(t), pattern))
		for _, file := range paths {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			all.Write(text)
		}
	}
	return all.String()
}

// Besides what is granted, users' migrations and handlers call ungranted functions, and must keep applying.
func TestTheSQLInterfaceIsKept(t *testing.T) {
	objects, _ := readKit(t)
	called := namesIn(readAll(t, "internal/compile/*.go", "internal/compile/templates/*", "internal/migration/templates/*", "docs/actions.md"))
	// What an earlier release's migrations call stays, whether or not today's do.
	for line := range strings.Lines(readAll(t, "api/sql.txt")) {
		name, _, _ := strings.Cut(line, "(")
		called = append(called, name)
	}
	var lines []string
	for _, o := range objects {
		if len(o.Roles) == 0 && (o.Result == "" || !slices.Contains(called, o.Name)) {
			continue
		}
		lines = append(lines, o.signature())
		for _, role := range o.Roles {
			lines = append(lines, o.Name+" is granted to "+role)
		}
		for _, column := range o.Columns {
			lines = append(lines, o.Name+" has "+column)
		}
	}
	golden.Promises(t, "api/sql.txt", lines)
}

var (
	plumbingGrant = regexp.MustCompile(`(?s)Not for applications\.\n[^;]*;`)
	definition    = regexp.MustCompile(`(?m)((?:^--.*\n)*)^CREATE (?:FUNCTION|VIEW) charter\.(\w+)`)
	invariantIDs  = regexp.MustCompile(` \(([A-Z]{2}\d+(, )?)+\)`)
)

// forApplications leaves out what is granted only so that policies and views can call it.
func forApplications(t *testing.T, objects []kitObject) []kitObject {
	plumbing := namesIn(strings.Join(plumbingGrant.FindAllString(readAll(t, "sql/*/interface.sql"), -1), ""))
	return slices.DeleteFunc(objects, func(o kitObject) bool { return len(o.Roles) == 0 || slices.Contains(plumbing, o.Name) })
}

// ownNames gives each overloaded function's other name. The two share a binding.
var ownNames = map[string]string{"propose": "propose_action", "propose_change": "propose_row_change", "activate_handler": "activate_action"}

// PostGraphile skips every function of a name that has several.
func TestNoPublicFunctionIsReachableOnlyAsAnOverload(t *testing.T) {
	objects, _ := readKit(t)
	byName := map[string][]kitObject{}
	for _, o := range objects {
		if o.Result != "" {
			byName[o.Name] = append(byName[o.Name], o)
		}
	}
	defaults := regexp.MustCompile(` DEFAULT [^,]+`)
	for _, o := range forApplications(t, objects) {
		own := byName[ownNames[o.Name]]
		switch {
		case o.Result == "" || len(byName[o.Name]) == 1:
		case len(own) != 1:
			t.Errorf("%s is an overload: give it DEFAULT arguments, or a name of its own", o.signature())
		case !strings.HasPrefix(defaults.ReplaceAllString(own[0].Arguments, ""), defaults.ReplaceAllString(o.Arguments, "")),
			own[0].Result != o.Result, !slices.Equal(own[0].Roles, o.Roles):
			t.Errorf("%s for %s cannot stand in for %s for %s", own[0].signature(), own[0].Roles, o.signature(), o.Roles)
		}
	}
}

func TestEveryPublicFunctionAndViewHasAGoBinding(t *testing.T) {
	objects, _ := readKit(t)
	bound := namesIn(readAll(t, "queries/*.sql"))
	bound = slices.AppendSeq(bound, maps.Values(ownNames))
	for _, o := range forApplications(t, objects) {
		if !slices.Contains(bound, o.Name) {
			t.Errorf("no query in queries/ uses charter.%s", o.Name)
		}
	}
	if untyped := regexp.MustCompile(`(?m)^.*\b(any|interface\{\})[ ),\n].*`).FindAllString(
		regexp.MustCompile(`(?m)^\s*//.*$`).ReplaceAllString(readAll(t, "gen/*.sql.go", "gen/models.go"), ""), -1); untyped != nil {
		t.Errorf("sqlc could not type:\n%s", strings.Join(untyped, "\n"))
	}
}

func TestTheSQLReferenceIsCurrent(t *testing.T) {
	objects, source := readKit(t)
	public := forApplications(t, objects)
	var page strings.Builder
	page.WriteString("<!-- Generated from the comments in sql/ by go test, with PGCHARTER_UPDATE=1. -->\n# SQL reference\n\n" +
		"Everything here is in schema `charter`. Entries marked *admin* need a login that [administers this database](access.md#who-is-acting).\n" +
		"The others are open to `charter_user`, and check the caller themselves. [Errors](errors.md) has the SQLSTATEs.\n")

	area, written := "", map[string]bool{}
	for _, file := range source {
		for _, match := range definition.FindAllStringSubmatch(file.SQL, -1) {
			name := match[2]
			overloads := slices.DeleteFunc(slices.Clone(public), func(o kitObject) bool { return o.Name != name })
			if len(overloads) == 0 {
				continue
			}
			if match[1] == "" {
				t.Errorf("sql/%s: %s is public and has no comment", file.Path, name)
			}
			if dir := path.Dir(file.Path); dir != area {
				area = dir
				fmt.Fprintf(&page, "\n## %s\n", strings.ToUpper(dir[:1])+dir[1:])
			}
			if !written[name] {
				written[name] = true
				writeEntry(&page, overloads)
			}
			comment := regexp.MustCompile(`(?m)^-- ?`).ReplaceAllString(match[1], "")
			page.WriteString("\n" + invariantIDs.ReplaceAllString(comment, ""))
		}
	}
	golden.File(t, "docs/sql.md", page.String())
}

func writeEntry(page *strings.Builder, overloads []kitObject) {
	first := overloads[0]
	fmt.Fprintf(page, "\n### %s\n\n", first.Name)
	if !slices.Contains(first.Roles, "charter_user") {
		page.WriteString("*admin* ")
	}
	for _, o := range overloads {
		if o.Result == "" {
			page.WriteString("View. ")
		} else {
			fmt.Fprintf(page, "`%s`\n", o.signature())
		}
	}
	if len(first.Columns) > 0 {
		names := make([]string, len(first.Columns))
		for i, column := range first.Columns {
			names[i], _, _ = strings.Cut(column, " ")
		}
		fmt.Fprintf(page, "Columns: %s.\n", strings.Join(names, ", "))
	}
}
