-- The tables and views that the login can use, or the one that is named, each as the JSON of a table in describe.go.
WITH rights AS (
    SELECT pg_catalog.parse_ident(c.resource) AS names, c.resource,
           jsonb_object_agg(c.verb, c.extent) FILTER (WHERE c.extent <> 'none' AND c.verb IN ('view', 'edit', 'insert', 'update', 'delete')) AS may
    FROM charter.capabilities() c
    GROUP BY c.resource
)
SELECT jsonb_build_object(
    'name', format('%I.%I', n.nspname, c.relname),
    'comment', pg_catalog.obj_description(c.oid, 'pg_class'),
    'is_governed', r.resource IS NOT NULL,
    'may', coalesce(r.may, granted.may),
    'class', governed.class,
    'access_from', nullif(governed.access_from, r.resource),
    'draft_states', governed.draft_states,
    'frozen_states', governed.frozen_states,
    'direct_moves', (SELECT l.direct_moves FROM charter.table_list l WHERE l.resource = r.resource),
    'needs_request', (
        SELECT jsonb_agg(jsonb_build_object('operation', g.operation, 'column', g.column_name, 'from', g.from_state, 'to', g.to_state,
                                            'when', g.condition, 'rule', g.rule_code) ORDER BY g.operation, g.column_name, g.from_state, g.to_state)
        FROM charter.gates g WHERE g.resource = r.resource),
    'constraints', ARRAY(
        SELECT pg_catalog.pg_get_constraintdef(k.oid, true) FROM pg_catalog.pg_constraint k
        WHERE k.conrelid = c.oid AND k.contype IN ('p', 'u', 'f', 'c') AND k.conparentid = 0 ORDER BY k.contype DESC, k.conname),
    'columns', (
        SELECT jsonb_agg(jsonb_build_object(
            'name', quote_ident(a.attname),
            'type', pg_catalog.format_type(a.atttypid, a.atttypmod),
            'values', ARRAY(SELECT e.enumlabel FROM pg_catalog.pg_enum e WHERE e.enumtypid = inner_type.oid ORDER BY e.enumsortorder),
            'fields', ARRAY(SELECT format('%I %s', f.attname, pg_catalog.format_type(f.atttypid, f.atttypmod)) FROM pg_catalog.pg_attribute f
                            WHERE f.attrelid = inner_type.typrelid AND f.attnum > 0 AND NOT f.attisdropped ORDER BY f.attnum),
            'comment', pg_catalog.col_description(c.oid, a.attnum),
            'is_required', a.attnotnull AND NOT a.atthasdef AND a.attidentity = '',
            'is_hidden', NOT pg_catalog.has_column_privilege(c.oid, a.attnum, 'SELECT'),
            'is_read_only', a.attgenerated <> '' OR a.attidentity = 'a'
                            OR pg_catalog.has_any_column_privilege(c.oid, 'UPDATE') AND NOT pg_catalog.has_column_privilege(c.oid, a.attnum, 'UPDATE'))
            ORDER BY a.attnum)
        FROM pg_catalog.pg_attribute a
        JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
        -- That of an array's elements, or under a domain.
        JOIN pg_catalog.pg_type inner_type ON inner_type.oid = coalesce(nullif(t.typbasetype, 0), nullif(t.typelem, 0), t.oid)
        WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND pg_catalog.has_column_privilege(c.oid, a.attnum, 'SELECT, INSERT, UPDATE')))
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
LEFT JOIN rights r ON r.names = ARRAY[n.nspname::text, c.relname::text]
LEFT JOIN charter.resources governed ON governed.resource = r.resource
-- Outside the charter, Postgres's own grants decide. Row security or a view's owner may still hold rows back.
CROSS JOIN LATERAL (
    SELECT jsonb_object_agg(v.verb, CASE WHEN c.relrowsecurity THEN 'some' ELSE 'all' END) AS may
    FROM (VALUES ('view', pg_catalog.has_any_column_privilege(c.oid, 'SELECT')), ('insert', pg_catalog.has_any_column_privilege(c.oid, 'INSERT')),
                 ('update', pg_catalog.has_any_column_privilege(c.oid, 'UPDATE')), ('delete', pg_catalog.has_table_privilege(c.oid, 'DELETE'))) v (verb, is_granted)
    WHERE v.is_granted AND r.resource IS NULL) granted
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND coalesce(r.may, granted.may) IS NOT NULL AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
  -- A name is taken with or without the quotes that SQL would need.
  AND CASE WHEN $1::text <> '' THEN ARRAY[replace($1::text, '"', ''), lower($1::text)] && ARRAY[
                replace(n.nspname || '.' || c.relname, '"', ''), CASE WHEN pg_catalog.pg_table_is_visible(c.oid) THEN replace(c.relname, '"', '') END]
           ELSE n.nspname !~ '^(pg_|information_schema$|charter$)' AND NOT c.relispartition
                AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend d WHERE d.classid = 'pg_catalog.pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e') END
ORDER BY r.resource IS NULL, n.nspname, c.relname
