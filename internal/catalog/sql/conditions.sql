SELECT json_build_object(
    'table', json_build_object('schema', n.nspname, 'name', c.relname),
    'policies', (
        SELECT json_object_agg(p.polname, json_build_object(
            'using', pg_get_expr(p.polqual, c.oid),
            'check', pg_get_expr(p.polwithcheck, c.oid),
            'comment', obj_description(p.oid, 'pg_policy')))
        FROM pg_policy p WHERE p.polrelid = c.oid),
    'checks', (
        SELECT json_object_agg(checked.attname, checked.conditions)
        FROM (SELECT a.attname, json_agg(pg_get_expr(k.conbin, c.oid) ORDER BY k.conname) AS conditions
              FROM pg_constraint k JOIN pg_attribute a ON a.attrelid = c.oid AND k.conkey = ARRAY[a.attnum]
              WHERE k.conrelid = c.oid AND k.contype = 'c'
              GROUP BY a.attname) checked))
FROM pg_class c
JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'f') AND {{template "is_users"}}
