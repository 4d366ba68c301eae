GRANT charter_user TO app;
SELECT charter.add_gateway('app');

SELECT charter.add_principal(id, is_human), charter.grant_role(id, role_code, scope_kind, scope_ref)
FROM (VALUES ('staff',      true,  'staff',           'department', '1'),
             ('lead',       true,  'department_lead', 'department', '1'),
             ('controller', true,  'domain_admin',    'domain',     'finance'),
             ('agent',      false, 'ai_agent',        'collection', 'public.expense')
     ) AS principal (id, is_human, role_code, scope_kind, scope_ref);

INSERT INTO expense (title, amount, dept_id, created_by) VALUES
    ('Train tickets',    86.40, 1, 'staff'),
    ('Conference pass', 950.00, 1, 'staff'),
    ('Team dinner',     312.75, 1, 'lead'),
    ('Server rack',    4200.00, 2, 'controller');
UPDATE expense SET status = 'submitted' WHERE id = 2;
