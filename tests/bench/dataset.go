package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const (
	readDepartment    = 7
	writtenDepartment = 50 // has no frozen rows
	firstNewKey       = 1_000_000_000
)

// An app is a schema that is measured.
type app struct {
	name  string // begins the names of its files for OpenFGA
	table string // the one that is read and asked about
	row   string // that table's columns as a [row] has them
}

var (
	expensesApp = app{"expenses", "expense", `id::text, dept_id::text, created_by, coalesce(assigned_to, ''),
		jsonb_build_object('department', dept_id, 'owner', created_by, 'assignee', assigned_to, 'state', status)::text`}
	teamsApp = app{"teams", "documents", `id::text, project_id::text, author_id::text, '',
		jsonb_build_object('project', project_id, 'owner', author_id, 'row', jsonb_build_object('is_public', is_public, 'deleted_at', deleted_at))::text`}
)

// A source says how much data there is, and builds it. The scripts in sql/ read its fields.
type source interface {
	fmt.Stringer
	build(ctx context.Context, b *bench) (*dataSet, error)
}

// A dataSet is two databases with the same files. Reads all go to the governed one. The floor writes to
// the plain one, because even a disabled trigger slows an update. The plain one outlasts a change of the kit.
type dataSet struct {
	source
	app             app
	project         *project
	plain, governed string
	plainStamp      string
	openFGA, casbin peer // opened on first use
}

func (b *bench) dataSet(ctx context.Context, s source) (set *dataSet, err error) {
	if set = b.sets[s]; set == nil {
		if set, err = s.build(ctx, b); err == nil {
			b.sets[s] = set
		}
	}
	return set, err
}

func (set *dataSet) closePeers() {
	for _, p := range []peer{set.openFGA, set.casbin} {
		if p != nil {
			p.close()
		}
	}
}

// load builds the plain database, as its owner.
func (b *bench) load(ctx context.Context, set *dataSet, scripts ...string) error {
	c := b.cluster
	set.plain, set.plainStamp = set.governed+"_plain", stampOf(scripts...)
	return c.keep(ctx, set.plain, set.plainStamp, c.creating(set.plain, ""),
		c.running(c.url(set.plain, ownerLogin), append(scripts, "VACUUM (FREEZE, ANALYZE)")...))
}

// govern makes a copy of the plain database, applies a project to it, and runs scripts as a superuser.
func (b *bench) govern(ctx context.Context, set *dataSet, database string, p *project, byOwner string, scripts ...string) error {
	c := b.cluster
	return c.keep(ctx, database, set.plainStamp+p.stamp, c.creating(database, set.plain), c.migrating(database, p.migrations),
		c.running(c.url(database, ownerLogin), byOwner), c.running(c.adminURL(database), scripts...),
		c.running(c.adminURL(database), "VACUUM (ANALYZE)"))
}

func bindings(readers ...reader) string {
	var script strings.Builder
	for _, r := range readers {
		fmt.Fprintf(&script, "SELECT charter.bind_login('%s', %s);", prefix+r.login, sqltext.Literal(r.principal))
	}
	return script.String()
}

// expenses is the expenses example, with trips.
type expenses struct{ Rows, Grants int }

func (e expenses) Principals() int      { return e.Rows / 100 }
func (expenses) ReadDepartment() int    { return readDepartment }
func (expenses) WrittenDepartment() int { return writtenDepartment }
func (expenses) FirstNewKey() int       { return firstNewKey }

func (expenses) Measured() []string {
	principals := []string{editor.principal, approver.principal, newcomer.principal}
	for _, r := range readers {
		principals = append(principals, r.principal, r.twin().principal)
	}
	return principals
}

func (e expenses) String() string { return thousands(e.Rows) + " rows" }

func (e expenses) principals() []string {
	return []string{render("grants.sql", e), bindings(append([]reader{editor, approver}, readers...)...)}
}

func (e expenses) build(ctx context.Context, b *bench) (*dataSet, error) {
	set := &dataSet{source: e, app: expensesApp, governed: fmt.Sprint("expenses_", e.Rows)}
	return set, e.buildWith(ctx, b, set, "GRANT "+prefix+"observers TO "+prefix+observerLogin)
}

// buildWith ends with a script of the superuser's.
func (e expenses) buildWith(ctx context.Context, b *bench, set *dataSet, last string) (err error) {
	set.project, err = b.generateProject(ctx, "expenses", render("charter.yaml", ""), render("rows.sql", expenses{Rows: 10_000}))
	if err == nil {
		err = b.load(ctx, set, render("rows.sql", e), render("members.sql", e))
	}
	if err != nil {
		return err
	}
	return b.govern(ctx, set, set.governed, set.project, render("usual.sql", ""), append(e.principals(), last)...)
}

func (b *bench) underFirstRelease(ctx context.Context, set *dataSet) (string, error) {
	p, err := b.firstRelease()
	if err != nil {
		return "", err
	}
	database := set.governed + "_first"
	return database, b.govern(ctx, set, database, p, "", set.source.(expenses).principals()...)
}

// teams is the teams example as it stands, with a column to sort documents by.
type teams struct{ Organisations int }

func (t teams) String() string {
	return fmt.Sprintf("Teams: %s organisations, %s memberships", thousands(t.Organisations), thousands(10*t.Organisations))
}

func (t teams) build(ctx context.Context, b *bench) (*dataSet, error) {
	charter, err := repositoryFile("examples/teams/charter.yaml")
	if err != nil {
		return nil, err
	}
	schema, err := repositoryFile("examples/teams/db/migrations/00001_schema.sql")
	if err != nil {
		return nil, err
	}
	schema, _, _ = strings.Cut(schema, "-- +goose Down")

	c, name, rows := b.cluster, fmt.Sprint("teams_", t.Organisations), render("teams_rows.sql", t)
	set := &dataSet{source: t, app: teamsApp, plain: name + "_plain", governed: name, plainStamp: stampOf(schema, rows)}
	owner := c.url(set.plain, ownerLogin)
	schema += "ALTER TABLE documents ADD created_at timestamptz NOT NULL DEFAULT now()"
	if set.project, err = b.generateProject(ctx, "teams", charter, schema); err != nil {
		return nil, err
	}
	if err := c.keep(ctx, set.plain, set.plainStamp, c.creating(set.plain, ""),
		c.running(owner, schema), c.running(c.adminURL(set.plain), rows, "VACUUM (FREEZE, ANALYZE)")); err != nil {
		return nil, err
	}
	return set, b.govern(ctx, set, set.governed, set.project, render("teams_usual.sql", ""), bindings(member, tenant))
}

// wide has tables with no rows, and principals that each have a grant and a membership.
type wide struct{ Tables, Principals int }

func (w wide) String() string {
	return fmt.Sprintf("%s tables and %s principals", thousands(w.Tables), thousands(w.Principals))
}

func (w wide) build(ctx context.Context, b *bench) (set *dataSet, err error) {
	c, name := b.cluster, fmt.Sprintf("wide_%d_%d", w.Tables, w.Principals)
	charter, schema := wideSchema(w.Tables)
	set = &dataSet{source: w, governed: name}
	if set.project, err = b.generateProject(ctx, name, charter, schema...); err != nil {
		return nil, err
	}
	return set, c.keep(ctx, name, set.project.stamp, c.creating(name, ""), c.running(c.url(name, ownerLogin), schema...),
		c.migrating(name, set.project.migrations), c.running(c.adminURL(name), render("wide_principals.sql", w), "VACUUM (ANALYZE)"))
}
