-- Rows for the schema of examples/teams. Organisation N has projects 2N and 2N + 1 and ten members, and each user is in
-- five organisations. Organisation 0 is the large tenant: its two projects have one document in a hundred.
SET LOCAL session_replication_role = replica;
CREATE FUNCTION pg_temp.id(kind text, n integer) RETURNS uuid LANGUAGE sql IMMUTABLE RETURN (kind || lpad(to_hex(n), 31, '0'))::uuid;

INSERT INTO users (id, email, name)
SELECT pg_temp.id('a', n), lpad(n::text, 7, '0') || '@example.com', 'User ' || n FROM generate_series(0, 2 * {{.Organisations}} - 1) n;
INSERT INTO organisations (id, name) SELECT pg_temp.id('b', n), 'Organisation ' || n FROM generate_series(0, {{.Organisations}} - 1) n;
INSERT INTO members (organisation_id, user_id, role, accepted)
SELECT pg_temp.id('b', n / 10), pg_temp.id('a', n % (2 * {{.Organisations}})),
       CASE n % 10 WHEN 9 THEN 'owner' WHEN 8 THEN 'admin' ELSE 'member' END, true
FROM generate_series(0, 10 * {{.Organisations}} - 1) n;
INSERT INTO projects (id, organisation_id, name)
SELECT pg_temp.id('c', n), pg_temp.id('b', n / 2), 'Project ' || n FROM generate_series(0, 2 * {{.Organisations}} - 1) n;

-- One document in fifty is deleted, and one in 10,000 is public. Its author is in its organisation.
ALTER TABLE documents SET (fillfactor = 95);
INSERT INTO documents (id, project_id, author_id, title, is_public, deleted_at, created_at)
SELECT pg_temp.id('d', n), pg_temp.id('c', project), pg_temp.id('a', (project / 2 * 10 + drawn % 2) % (2 * {{.Organisations}})),
       'Document ' || n, n % 10000 = 5001, CASE WHEN drawn / 10 % 50 = 0 THEN to_timestamp(1700000000) END, to_timestamp(1600000000 + n)
FROM (SELECT n, CASE WHEN n % 100 = 0 THEN n / 100 % 2 ELSE n % (2 * {{.Organisations}}) END AS project, hashint4(n) & 2147483647 AS drawn
      FROM generate_series(0, 10 * {{.Organisations}} - 1) n) numbers;
CREATE INDEX ON documents (created_at);

GRANT SELECT, INSERT, UPDATE ON organisations, members, projects, documents TO pgcharter_bench_floor;
