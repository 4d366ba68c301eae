CREATE FUNCTION pg_temp.propose(id bigint) RETURNS text LANGUAGE sql
RETURN charter.propose_change('public.expense', 'update', jsonb_build_object('id', id), '{"iban": "new"}', 'New account');

-- One real request is the pattern of those that have ended, which are loaded with triggers off.
SET SESSION AUTHORIZATION pgcharter_bench_editor;
SELECT pg_temp.propose(min(id)) FROM expense WHERE dept_id = {{.WrittenDepartment}} AND status = 'draft';
SET SESSION AUTHORIZATION pgcharter_bench_approver;
SELECT charter.vote('APR-001', 'reject');
RESET SESSION AUTHORIZATION;

-- Each expense has one, but in the department that is read, where only one in fifty has. Every tenth is the editor's.
SET LOCAL session_replication_role = replica;
INSERT INTO charter.approval_requests OVERRIDING SYSTEM VALUE
SELECT copy.* FROM expense e, jsonb_populate_record((SELECT r FROM charter.approval_requests r), jsonb_build_object(
    'request_id', e.id + 100, 'request_code', 'APR-' || e.id + 100, 'row_key', jsonb_build_object('id', e.id::text),
    'proposer', CASE WHEN e.id % 10 = 0 THEN 'editor' ELSE e.created_by END,
    'payload', jsonb_set((SELECT payload FROM charter.approval_requests), '{before}', (SELECT jsonb_object_agg(c.key, c.value) FROM jsonb_each_text(to_jsonb(e)) c)),
    'targets', jsonb_build_array((SELECT targets -> 0 FROM charter.approval_requests) || jsonb_build_object(
        'department', e.dept_id::text, 'owner', e.created_by, 'assignee', e.assigned_to, 'state', e.status)))) copy
WHERE e.dept_id <> {{.ReadDepartment}} OR e.id / 100 % 50 = 0
ORDER BY e.id;
INSERT INTO charter.apr_approvals
SELECT copy.* FROM charter.approval_requests r,
     jsonb_populate_record((SELECT v FROM charter.apr_approvals v), jsonb_build_object('request_id', r.request_id, 'voter', 'director2')) copy
WHERE r.request_id > 1;
SELECT setval(pg_get_serial_sequence('charter.approval_requests', 'request_id'), max(request_id)) FROM charter.approval_requests;
INSERT INTO charter.request_mark SELECT borne.* FROM charter.approval_requests r, charter.marks_of(r) borne WHERE r.request_id > 1;
SET LOCAL session_replication_role = origin;
ANALYZE charter.approval_requests, charter.apr_approvals, charter.request_mark;

-- The pending ones are real. The last three are all that wait for the lead.
SET SESSION AUTHORIZATION pgcharter_bench_editor;
SELECT pg_temp.propose(id) FROM (SELECT id FROM expense, generate_series(1, 10) n WHERE dept_id = {{.WrittenDepartment}} ORDER BY n, id LIMIT {{.Pending}}) e;
SET SESSION AUTHORIZATION pgcharter_bench_admin;
SELECT pg_temp.propose(id) FROM (SELECT id FROM expense WHERE dept_id = {{.ReadDepartment}} AND status = 'draft' ORDER BY id LIMIT 3) e;
RESET SESSION AUTHORIZATION;
