-- Everything that has an owner and an access list. Of Postgres's own objects, only those with explicit grants.
WITH object (kind, class, oid, namespace, name, part, owner, acl) AS (
    SELECT 'database', 'pg_database'::regclass, d.oid, NULL::oid, d.datname, '', d.datdba, coalesce(d.datacl, acldefault('d', d.datdba))
    FROM pg_database d WHERE d.datname = current_database()
    UNION ALL
    SELECT 'schema', 'pg_namespace'::regclass, n.oid, n.oid, n.nspname, '', n.nspowner, n.nspacl FROM pg_namespace n
    UNION ALL
    SELECT CASE WHEN c.relkind IN ('v', 'm') THEN 'view' WHEN c.relkind = 'S' THEN 'sequence' ELSE 'table' END,
           'pg_class'::regclass, c.oid, c.relnamespace, c.relname, '', c.relowner, c.relacl
    FROM pg_class c WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm', 'S')
    UNION ALL
    SELECT 'function', 'pg_proc'::regclass, p.oid, p.pronamespace, p.proname, oidvectortypes(p.proargtypes), p.proowner,
           coalesce(p.proacl, acldefault('f', p.proowner))
    FROM pg_proc p WHERE p.proacl IS NOT NULL OR p.pronamespace <> 'pg_catalog'::regnamespace
)
SELECT json_build_object(
    'kind', o.kind,
    'on', json_build_object('schema', CASE WHEN o.kind <> 'schema' THEN n.nspname END, 'name', o.name),
    'part', o.part,
    'owner', pg_get_userbyid(o.owner),
    'is_foreign', n.nspname ~ '^pg_' OR n.nspname = 'information_schema'
                  OR (o.class::oid, o.oid) IN (SELECT d.classid, d.objid FROM pg_depend d WHERE d.deptype = 'e'),
    'is_for_column', o.kind = 'sequence' AND o.oid IN (
        SELECT d.objid FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.refobjsubid > 0 AND d.deptype IN ('a', 'i')),
    'grants', (
        SELECT json_agg(json_build_object(
            'role', CASE WHEN item.grantee = 0 THEN 'PUBLIC' ELSE pg_get_userbyid(item.grantee)::text END,
            'privilege', item.privilege_type, 'grantor', pg_get_userbyid(item.grantor),
            'is_grantable', item.is_grantable, 'column', list.attname))
        FROM (SELECT o.acl, NULL::name
              UNION ALL
              SELECT a.attacl, a.attname FROM pg_attribute a
              WHERE o.class = 'pg_class'::regclass AND a.attrelid = o.oid AND a.attacl IS NOT NULL AND NOT a.attisdropped
             ) AS list (acl, attname),
             aclexplode(list.acl) AS item
        WHERE item.grantee <> o.owner),
    'rows_of', CASE WHEN o.kind = 'function' AND n.nspname = 'charter_page' THEN (
        SELECT json_build_object('schema', home.nspname, 'name', t.typname)
        FROM pg_proc p JOIN pg_type t ON t.oid = p.prorettype JOIN pg_namespace home ON home.oid = t.typnamespace
        WHERE p.oid = o.oid AND p.proretset) END,
    'traits', CASE WHEN o.kind = 'function' AND n.nspname NOT IN ('pg_catalog', 'information_schema') THEN (
        SELECT json_build_object(
            'language', (SELECT l.lanname FROM pg_language l WHERE l.oid = p.prolang),
            'volatility', p.provolatile, 'parallel', p.proparallel,
            'is_definer', p.prosecdef, 'is_strict', p.proisstrict, 'is_leakproof', p.proleakproof,
            'settings', (SELECT json_object_agg(lower(s.option_name COLLATE "C"), s.option_value) FROM pg_options_to_table(p.proconfig) s),
            -- A checkout with CRLF puts them into the bodies that psql sends.
            'body_digest', encode(sha256(convert_to(replace(p.prosrc, E'\r\n', E'\n'), 'UTF8')), 'hex'))
        FROM pg_proc p WHERE p.oid = o.oid) END)
FROM object o
LEFT JOIN pg_namespace n ON n.oid = o.namespace
WHERE o.kind = 'database' OR n.nspname !~ '^pg_(temp|toast)'
ORDER BY n.nspname, o.name, o.kind, o.part
