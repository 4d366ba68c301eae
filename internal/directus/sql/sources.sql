-- Each table of principals, members or nested scopes, with the columns that decide what its rows give. Those are the ones in the
-- WHEN of the trigger that follows its updates, so there are none while that is lost or the table is detached.
SELECT n.nspname::text, c.relname::text, pg_catalog.bool_or(d.arguments ->> 'kind' = 'members' AND d.arguments ->> 'common_role' IS NULL),
       ARRAY(SELECT a.attname::text
             FROM pg_catalog.pg_trigger t
             JOIN pg_catalog.pg_depend reads ON reads.classid = t.tableoid AND reads.objid = t.oid
             JOIN pg_catalog.pg_attribute a ON (a.attrelid, a.attnum) = (reads.refobjid, reads.refobjsubid)
             WHERE t.tgrelid = c.oid AND t.tgname = '~charter_sync_update' AND reads.refclassid = c.tableoid AND a.attrelid = c.oid
             GROUP BY a.attname, a.attnum ORDER BY a.attnum)
FROM charter.declarations() d
CROSS JOIN pg_catalog.parse_ident(CASE WHEN d.arguments ->> 'relation' LIKE '%.%' THEN d.arguments ->> 'relation' END) AS named (parts)
JOIN pg_catalog.pg_namespace n ON n.nspname = named.parts[1]
JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = named.parts[2]
WHERE d.function_name = 'declare_source'
GROUP BY n.nspname, c.relname, c.oid, c.tableoid
