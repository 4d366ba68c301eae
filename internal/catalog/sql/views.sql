SELECT json_build_object(
    'schema', n.nspname,
    'name', c.relname,
    'is_materialized', c.relkind = 'm',
    'is_invoker', EXISTS (SELECT FROM pg_options_to_table(c.reloptions) o
                          WHERE CASE WHEN o.option_name = 'security_invoker' THEN o.option_value::boolean END),
    'in_extension', {{template "in_extension"}},
    'comment', obj_description(c.oid, 'pg_class'),
    'reads', (
        SELECT json_agg({{template "relation" "used.oid"}} ORDER BY used.oid::regclass::text COLLATE "C")
        FROM (SELECT DISTINCT d.refobjid
              FROM pg_rewrite r
              JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid AND d.refclassid = 'pg_class'::regclass
              WHERE r.ev_class = c.oid AND d.refobjid <> c.oid) AS used (oid)),
    'grants', {{template "grants" "c"}})
FROM pg_class c
JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('v', 'm') AND {{template "is_users"}}
ORDER BY n.nspname, c.relname
