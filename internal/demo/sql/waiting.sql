-- What a visitor to the cockpit finds. These join those of cast.sql.
\as dba
SELECT charter.add_principal(id, is_human), charter.grant_role(id, role_code, 'platform')
FROM (VALUES ('president', true, 'president'), ('reviewer-1', false, 'ai_council'), ('reviewer-2', false, 'ai_council')) AS seat (id, is_human, role_code);

\as dba
SELECT charter.add_principal('expense-bot', false), charter.grant_role('expense-bot', 'ai_agent', 'collection', 'public.expense');

-- The controller administers and the auditor audits, both through the login office.
\as dba
GRANT charter_user, charter_admin TO office;

\as dba
SELECT charter.add_principal('auditor', true), charter.add_admin('office'), charter.add_admin('principal:controller'), charter.add_auditor('principal:auditor');

\as dba
INSERT INTO expense (title, amount, dept_id, created_by)
VALUES ('Office chairs', 1480.00, 1, 'staff'), ('Printer paper', 64.20, 1, 'staff')
UNION ALL
SELECT 'Mileage claim ' || n, 18.50 + n * 37 % 90, 1, 'staff' FROM generate_series(1, 120) n;

\as dba
INSERT INTO expense_line (expense_id, note, amount)
VALUES (2, 'Two-day pass', 790.00), (2, 'Workshop', 160.00), (5, 'Four chairs', 1400.00), (5, 'Delivery', 80.00);

\as dba
UPDATE expense SET status = 'submitted' WHERE id >= 3;

-- A payment that has one of its two signatures.
\as expense-bot
SELECT charter.propose_change('public.expense', 'update', '{"id": 2}', '{"status": "paid"}',
                              'Both receipts match the claim, and the amount is within the travel budget.');

\as lead
SELECT charter.comment('APR-001', 'Was the workshop agreed beforehand?');

\as expense-bot
SELECT charter.comment('APR-001', 'Yes. It is in the training plan for this quarter.');

\as lead
SELECT charter.vote('APR-001', 'approve', 'Checked against the plan.');

-- A new bank account, a request for many rows, a deletion, a role and an escalation.
\as expense-bot
SELECT charter.propose_change('public.expense', 'update', '{"id": 5}', '{"iban": "XX98 7654 3210 9876"}',
                              'The supplier sent its bank account by e-mail.');

\as expense-bot
SELECT charter.propose_changes(
    jsonb_agg(jsonb_build_object('table', 'public.expense', 'operation', 'update', 'key', jsonb_build_object('id', id), 'values', '{"status": "paid"}'::jsonb) ORDER BY id),
    'The monthly run of mileage claims.')
FROM expense WHERE title LIKE 'Mileage%';

\as lead
SELECT charter.propose_change('public.expense', 'delete', '{"id": 3}', NULL, 'The company card paid for this already.');

\as staff
SELECT charter.request_role('holiday_cover', 'department', '1', '5 days', 'I look after the team''s claims next week.');

\as lead
SELECT charter.escalate_request('APR-002', 'Can somebody ring the supplier? The e-mail came from a new address.');

-- One that its row has moved on from.
\as expense-bot
SELECT charter.propose_change('public.expense', 'update', '{"id": 6}', '{"status": "paid"}', 'The receipt matches.');

\as lead
UPDATE expense SET amount = 46.20 WHERE id = 6;

-- Agencies, an owner, a delegation and an exception.
\as dba
SELECT charter.add_agency('COUNCIL', 'Governance council'), charter.add_agency('FINANCE', 'Finance'), charter.add_agency('DESIGN', 'Design'),
       charter.appoint_agency('COUNCIL', 'council'), charter.add_speaker('COUNCIL', 'controller');

\as dba
SELECT charter.activate_handler(action) FROM unnest('{assign_governance_owner,grant_governance_exception,delegate_authority}'::text[]) action;

\as dba
SELECT charter.sweep();

\as controller
SELECT charter.propose('assign_governance_owner', jsonb_build_object(
    'object_type', 'table', 'object_ref', 'public.expense', 'scope', scope, 'owner_gov_code', 'FINANCE', 'rationale', 'Finance runs expenses.'))
FROM unnest('{policy,render}'::text[]) scope;

\as reviewer-1
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code = 'assign_governance_owner';

\as reviewer-2
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code = 'assign_governance_owner';

\as president
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code = 'assign_governance_owner';

\as controller
SELECT charter.propose('delegate_authority', jsonb_build_object(
           'object_type', 'table', 'object_ref', 'public.expense', 'scope', 'render', 'from_owner_gov_code', 'FINANCE', 'to_delegate_gov_code', 'DESIGN',
           'expiry', now() + interval '10 days', 'end_state_plan', 'Finance takes the screens back.', 'rationale', 'Design rebuilds the screens.')),
       charter.propose('grant_governance_exception', jsonb_build_object(
           'object_type', 'table', 'object_ref', 'public.expense', 'scope', 'audit', 'exception_type', 'transition', 'accountable_owner', 'FINANCE',
           'risk', 'medium', 'reason', 'Internal audit starts next quarter.', 'expiry', now() + interval '90 days', 'review_cadence', 'P7D',
           'rollback_ref', 'Finance handbook', 'replacement_plan', 'Assign it to internal audit.', 'issue_on_expiry', 'Expenses still have no auditor.'));

\as reviewer-1
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code IN ('delegate_authority', 'grant_governance_exception');

\as reviewer-2
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code IN ('delegate_authority', 'grant_governance_exception');

\as president
SELECT charter.vote(request_code, 'approve') FROM charter.inbox WHERE action_code IN ('delegate_authority', 'grant_governance_exception');
