SELECT charter.propose_changes(jsonb_agg(jsonb_build_object(
           'table', 'public.expense', 'operation', 'update', 'key', jsonb_build_object('id', id), 'values', '{"iban": "new"}'::jsonb)),
       'New accounts', idempotency_key => 'large')
FROM (SELECT id FROM expense WHERE status <> 'paid' ORDER BY id LIMIT {{.Large}}) e
