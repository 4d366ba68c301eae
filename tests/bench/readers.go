package main

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// A reader is a principal whose work is measured. sql/members.sql and sql/teams_rows.sql say what it holds.
type reader struct {
	id, title        string
	login, principal string
	// where is the condition that a programmer would write for this principal, with ? for the argument.
	where    string
	argument any
	// twinPrincipal is another of the same kind, and twinArgument its argument.
	twinPrincipal string
	twinArgument  any
}

const (
	ownRows      = "(created_by = ? OR assigned_to = ?)"
	inDepartment = "dept_id = ?"
	inProjects   = "deleted_at IS NULL AND (is_public OR project_id = ANY (?::uuid[]))"
)

var (
	staff    = reader{"staff", "staff", "staff", "u1", ownRows, "u1", "u2", "u2"}
	lead     = reader{"lead", "a lead", "lead", "lead", inDepartment, readDepartment, "lead2", readDepartment + 1}
	admin    = reader{"all", "sees everything", "admin", "admin", "true", nil, "admin2", nil}
	director = reader{"scopes", "100 scopes", "director", "director", "dept_id = ANY (?::integer[])", departments(), "director2", departments()}

	readers = []reader{staff, lead, admin, director}

	// These lead the department whose rows are written.
	approver = reader{login: "approver", principal: "approver"}
	editor   = reader{"lead", "a lead", "editor", "editor", inDepartment, writtenDepartment, approver.principal, writtenDepartment}
	// This one leads a department that has no rows, so that its turn between two scans takes little time.
	newcomer = reader{principal: "newcomer", where: inDepartment, argument: 1000}

	// The teams' readers get their projects from withProjects.
	member = reader{id: "member", title: "a member", login: "member", principal: user(20), where: inProjects, twinPrincipal: user(40)}
	tenant = reader{id: "tenant", title: "a large tenant", login: "tenant", principal: user(0), where: inProjects, twinPrincipal: user(1)}
	// This one owns the member's organisations, and so also sees deleted documents.
	founder = reader{principal: user(29), where: "(is_public AND deleted_at IS NULL OR project_id = ANY (?::uuid[]))"}
)

func departments() []int32 {
	all := make([]int32, 100)
	for n := range all {
		all[n] = int32(n)
	}
	return all
}

func user(n int) string { return fmt.Sprintf("a0000000-0000-0000-0000-%012x", n) }

func (r reader) twin() reader {
	r.principal, r.argument = r.twinPrincipal, r.twinArgument
	return r
}

func (s *session) withProjects(ctx context.Context, r reader) reader {
	projects := func(principal string) []string {
		return collect(ctx, s, pgx.RowTo[string], fixed(
			"SELECT p.id::text FROM projects p JOIN members m USING (organisation_id) WHERE m.user_id = $1 ORDER BY 1", principal))
	}
	r.argument = projects(r.principal)
	if r.twinPrincipal != "" {
		r.twinArgument = projects(r.twinPrincipal)
	}
	return r
}
