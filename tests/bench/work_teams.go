package main

import "context"

func teamWorks() []work {
	of := func(r reader, setUp func(context.Context, *session, job) trial) func(context.Context, *session) trial {
		return func(ctx context.Context, s *session) trial {
			return setUp(ctx, s, job{reader: s.withProjects(ctx, r), rival: s.withProjects(ctx, founder)})
		}
	}
	read := func(r reader, query statement, floorSQL string) func(context.Context, *session) trial {
		return of(r, func(ctx context.Context, s *session, j job) trial {
			j.statement, j.floorSQL = query, floorSQL
			return trial{contenders: s.reads(ctx, j)}
		})
	}
	const (
		scan   = "SELECT count(*), sum(length(title)) FROM documents {WHERE}"
		newest = "SELECT * FROM documents {WHERE} ORDER BY created_at DESC LIMIT 50"
		joined = `SELECT o.name, p.name, d.title
			FROM organisations o JOIN projects p ON p.organisation_id = o.id JOIN documents d ON d.project_id = p.id`
	)
	return []work{
		{id: "key/member", title: "Document by key", limits: keyLimits, setUp: of(member, func(ctx context.Context, s *session, j job) trial {
			return s.byKey(ctx, j, "SELECT * FROM documents WHERE id = $1 {AND}")
		})},
		{id: "newest/member", title: "Newest 50 documents: " + member.title, limits: fewRowLimits, setUp: read(member, fixed(newest), "")},
		{id: "newest/tenant", title: "Newest 50 documents: " + tenant.title, limits: fewRowLimits, setUp: read(tenant, fixed(newest), "")},
		{id: "scan/member", title: "Scan of a member's documents", limits: fewRowLimits, setUp: read(member, fixed(scan), "")},
		{id: "scan/tenant", title: "Scan of a large tenant", limits: scopeLimits, setUp: read(tenant, fixed(scan), "")},
		{id: "join/member", title: "Join of organisations, projects and documents", limits: joinLimits,
			setUp: read(member, fixed(joined).digestedBy(digestSet), joined+" WHERE p.id = ANY (?::uuid[]) AND d.deleted_at IS NULL")},
		{id: "list/member", title: "Keys of a member's documents", setUp: of(member, func(ctx context.Context, s *session, j job) trial {
			return s.listing(ctx, j)
		})},
		{id: "can/member", title: "`can`: " + member.title, limits: canLimits, setUp: of(member, func(ctx context.Context, s *session, j job) trial {
			return s.checks(ctx, j)
		})},
		{id: "update/one", title: "One-row update of a document", limits: writeLimits, setUp: of(member, func(ctx context.Context, s *session, j job) trial {
			j.reader.where += " AND author_id = '" + member.principal + "'"
			return s.updates(ctx, j, "documents", "title", "id = $1", keysOf(s.sample(ctx, j.reader, true)))
		})},
	}
}
