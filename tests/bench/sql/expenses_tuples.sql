SELECT 'expense', e.id::text, t.relation, t.subject
FROM expense e, LATERAL (VALUES ('owner', 'user:' || created_by), ('assignee', 'user:' || assigned_to),
                                ('department', 'department:' || dept_id)) t (relation, subject)
WHERE t.subject IS NOT NULL
UNION ALL
SELECT DISTINCT 'department', n::text, 'viewer', 'user:' || user_id
FROM app.membership JOIN generate_series(0, 99) n ON role = 'super_admin' OR dept_id = n
