-- Owners and departments are spread as the expenses' are. A title has a code of its own, and one in ten has the word "invoice".
CREATE EXTENSION pg_trgm;
CREATE TABLE note (
    id          bigint PRIMARY KEY,
    dept_id     integer NOT NULL,
    created_by  text NOT NULL,
    assigned_to text,
    title       text NOT NULL,
    data        jsonb NOT NULL
);
INSERT INTO note (id, dept_id, created_by, title, data)
SELECT n + 1, owner % 100, 'u' || owner, CASE WHEN hashint4(-n) % 10 = 0 THEN 'An invoice for ' ELSE 'A note on ' END || code, jsonb_build_object('code', code)
FROM (SELECT n, (hashint4(n) & 2147483647) % {{.Principals}} AS owner, 'x' || left(md5(n::text), 11) AS code FROM generate_series(0, {{.Rows}} - 1) n) drawn;
CREATE INDEX ON note (dept_id);
CREATE INDEX ON note (created_by);
CREATE INDEX ON note (assigned_to);
CREATE INDEX ON note USING gin (title gin_trgm_ops);
CREATE INDEX ON note USING gin (to_tsvector('english', title));
CREATE INDEX ON note USING gin (data jsonb_path_ops);
CREATE INDEX ON note (lower(title));
GRANT SELECT ON note TO pgcharter_bench_floor;
