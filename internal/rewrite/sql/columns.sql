-- A table's columns in order. A cast cuts a string that is too long where an assignment refuses it, so a column
-- that has a length, also within a domain or an array, is cast to its type without one.
SELECT a.attname::text, pg_catalog.format_type(a.atttypid, a.atttypmod),
       coalesce((WITH RECURSIVE within (id, brackets) AS (
                     SELECT a.atttypid, ''
                     UNION ALL
                     SELECT CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END, CASE t.typtype WHEN 'd' THEN w.brackets ELSE '[]' END
                     FROM within w JOIN pg_catalog.pg_type t ON t.oid = w.id WHERE t.typtype = 'd' OR t.typcategory = 'A')
                 SELECT pg_catalog.format_type(w.id, -1) || w.brackets FROM within w
                 WHERE w.id = ANY ('{varchar,bpchar,bit,varbit}'::regtype[])),
                pg_catalog.format_type(a.atttypid, a.atttypmod)),
       coalesce(pg_catalog.pg_get_expr(d.adbin, d.adrelid), pg_catalog.pg_get_expr(t.typdefaultbin, 0), 'NULL'),
       a.attgenerated <> '', a.attidentity <> '', pg_catalog.has_column_privilege(a.attrelid, a.attnum, 'SELECT'),
       EXISTS (SELECT FROM pg_catalog.pg_constraint k WHERE k.contype = 'f'
               AND (k.conrelid = a.attrelid AND a.attnum = ANY (k.conkey) OR k.confrelid = a.attrelid AND a.attnum = ANY (k.confkey)))
FROM pg_catalog.pg_attribute a
JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
WHERE a.attrelid = $1::text::regclass AND a.attnum > 0 AND NOT a.attisdropped
ORDER BY a.attnum
