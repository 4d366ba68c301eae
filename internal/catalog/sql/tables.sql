SELECT json_build_object(
    'schema', n.nspname,
    'name', c.relname,
    'is_partitioned', c.relkind = 'p',
    'is_foreign', c.relkind = 'f',
    'in_extension', {{template "in_extension"}},
    'owner', pg_get_userbyid(c.relowner),
    'row_security', c.relrowsecurity,
    'force_row_security', c.relforcerowsecurity,
    'parents', (SELECT json_agg({{template "relation" "i.inhparent"}} ORDER BY i.inhseqno)
                FROM pg_inherits i WHERE i.inhrelid = c.oid),
    'children', (SELECT json_agg({{template "relation" "i.inhrelid"}} ORDER BY i.inhrelid::regclass::text COLLATE "C")
                 FROM pg_inherits i WHERE i.inhparent = c.oid),
    'columns', CASE WHEN NOT c.relispartition THEN ({{template "table_columns.sql"}}) END,
    'key', (
        SELECT {{template "columns" "(i.indkey::int2[])[0:i.indnkeyatts - 1]"}}
        FROM pg_index i
        WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL
          AND NOT EXISTS (SELECT FROM pg_attribute a
                          WHERE a.attrelid = c.oid AND a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1]) AND NOT a.attnotnull)
        ORDER BY i.indisprimary DESC, i.indnkeyatts, i.indkey::text
        LIMIT 1),
    'unique_columns', (
        SELECT json_agg(DISTINCT a.attname)
        FROM pg_index i JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
        WHERE i.indrelid = c.oid AND i.indisunique),
    'unique_alone', (
        SELECT json_agg(DISTINCT a.attname)
        FROM pg_index i JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0]
        WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indnkeyatts = 1),
    -- Postgres records these as parts of the table, also where the key is an expression.
    'partition_columns', CASE WHEN c.relkind = 'p' THEN (
        SELECT json_agg(a.attname ORDER BY a.attnum)
        FROM pg_depend d JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = d.objsubid
        WHERE (d.classid, d.objid, d.refobjid, d.deptype) = ('pg_class'::regclass, c.oid, c.oid, 'i')) END,
    'indexed', (
        SELECT json_agg(DISTINCT a.attname)
        FROM pg_index i
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0] AND a.attcollation = i.indcollation[0]
        WHERE i.indrelid = c.oid AND i.indisvalid AND i.indpred IS NULL
          AND (SELECT class.opcdefault AND class.opcmethod = (SELECT am.oid FROM pg_am am WHERE am.amname = 'btree')
               FROM pg_opclass class WHERE class.oid = i.indclass[0])),
    'foreign_keys', (
        SELECT json_agg(json_build_object(
            'columns', {{template "columns" "k.conkey"}},
            'table', {{template "relation" "k.confrelid"}},
            'references', (SELECT {{template "columns" "k.confkey"}} FROM (SELECT k.confrelid AS oid) c),
            'is_valid', k.convalidated,
            'on_delete', {{template "key_action" "k.confdeltype"}},
            'on_update', {{template "key_action" "k.confupdtype"}}) ORDER BY k.conname)
        FROM pg_constraint k
        WHERE k.conrelid = c.oid AND k.contype = 'f' AND k.conparentid = 0),
    'sequences', (
        SELECT json_agg(json_build_object('schema', home.nspname, 'name', s.relname, 'grants', {{template "grants" "s"}})
                        ORDER BY home.nspname, s.relname)
        FROM pg_class s
        JOIN pg_namespace home ON home.oid = s.relnamespace
        WHERE s.relkind = 'S' AND s.oid = ANY (ARRAY(
            SELECT d.refobjid FROM pg_attrdef def
            JOIN pg_depend d ON d.classid = 'pg_attrdef'::regclass AND d.objid = def.oid AND d.refclassid = 'pg_class'::regclass
            WHERE def.adrelid = c.oid))),
    'policies', (
        SELECT json_agg(json_build_object(
            'name', p.polname,
            'is_permissive', p.polpermissive,
            'command', CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
            'roles', ARRAY(SELECT {{template "role" "role"}} FROM unnest(p.polroles) WITH ORDINALITY listed (role, position) ORDER BY position)) ORDER BY p.polname)
        FROM pg_policy p WHERE p.polrelid = c.oid),
    'grants', {{template "grants" "c"}})
FROM pg_class c
JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p', 'f') AND {{template "is_users"}}
ORDER BY n.nspname, c.relname
