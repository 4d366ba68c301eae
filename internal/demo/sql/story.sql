-- The DBA has added four principals. One application login acts for each in turn.
\as dba
SELECT principal_id, role_code, scope_kind, scope_ref FROM charter.grants ORDER BY 1;

-- The same query gives each of them different rows. Staff see their own:
\as staff
SELECT id, title, amount, dept_id, status FROM expense ORDER BY id;

-- A lead sees the department:
\as lead
SELECT id, title, amount, dept_id, status FROM expense ORDER BY id;

-- The agent was granted the whole table:
\as agent
SELECT id, title, amount, dept_id, status FROM expense ORDER BY id;

-- Staff edit their own drafts,
\as staff
UPDATE expense SET amount = 92.10 WHERE id = 1;

-- but not what they have submitted. That is an error, not a quiet "UPDATE 0":
\as staff refused
UPDATE expense SET amount = 9500 WHERE id = 2;

-- Every decision can be explained:
\as staff
SELECT allowed, role_code, permission, reason FROM charter.explain_row('edit', 'public.expense', '{"id": 2}');

-- Paying an expense takes two humans, so the agent cannot do it directly,
\as agent refused
UPDATE expense SET status = 'paid' WHERE id = 2;

-- and neither can the DBA who owns the table:
\as dba refused
UPDATE expense SET status = 'paid' WHERE id = 2;

-- The agent proposes it instead.
\as agent
SELECT charter.propose_change('public.expense', 'update', '{"id": 2}', '{"status": "paid"}', 'Receipts checked');

-- It cannot vote for its own proposal:
\as agent refused
SELECT charter.vote('APR-001', 'approve');

-- Two humans cross-sign. The second vote applies the change.
\as lead
SELECT charter.vote('APR-001', 'approve');

\as controller
SELECT charter.vote('APR-001', 'approve');

\as staff
SELECT id, status FROM expense WHERE id = 2;

-- Each step is in the log.
\as dba
SELECT position, principal_id, kind, subject FROM charter.changelog WHERE subject = 'APR-001' ORDER BY position;
