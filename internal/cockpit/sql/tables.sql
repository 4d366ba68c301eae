-- By name and not by regclass, for which an auditor would need rights on each table's schema.
SELECT r.resource,
       ARRAY(SELECT a.attname::text
             FROM pg_catalog.pg_namespace n JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid
             JOIN pg_catalog.pg_constraint k ON k.conrelid = c.oid AND k.contype = 'p'
             JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY (k.conkey)
             WHERE n.nspname = (parse_ident(r.resource))[1]::name AND c.relname = (parse_ident(r.resource))[2]::name
             ORDER BY array_position(k.conkey, a.attnum)) AS key_columns,
       r.resource IN (SELECT p.resource FROM charter.visible_periods() p) AS keeps_history
FROM charter.resources r
WHERE r.resource <> r.class
ORDER BY r.resource
