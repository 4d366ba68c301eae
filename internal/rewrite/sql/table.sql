-- The table that a statement names, as the caller's search path reads it. A table that is not governed has no key_columns.
SELECT format('%I.%I', n.nspname, c.relname), c.relname::text,
       (SELECT g.key_columns FROM charter.table_list g WHERE pg_catalog.parse_ident(g.resource) = ARRAY[n.nspname::text, c.relname::text]),
       -- The names through which a statement could read it: its own, and those of the views over it.
       ARRAY(WITH RECURSIVE reader (id) AS (
                 SELECT c.oid
                 UNION
                 SELECT r.ev_class FROM reader
                 JOIN pg_catalog.pg_depend d ON d.refclassid = 'pg_catalog.pg_class'::regclass AND d.refobjid = reader.id
                 JOIN pg_catalog.pg_rewrite r ON d.classid = 'pg_catalog.pg_rewrite'::regclass AND r.oid = d.objid)
             SELECT v.relname::text FROM reader JOIN pg_catalog.pg_class v ON v.oid = reader.id WHERE v.relkind <> 'm')
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE c.oid = $1::text::regclass
