-- One entry per object and per grant. Object ids below 16384 belong to Postgres itself.
WITH namespace AS (
    SELECT * FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'
),
relation AS (
    SELECT c.* FROM pg_class c JOIN namespace n ON n.oid = c.relnamespace WHERE c.relname !~ '^goose_db_version'
),
object (catalog, id, part, owner, acl, definition) AS (
    SELECT 'pg_namespace'::regclass, oid, 0, nspowner, coalesce(nspacl, acldefault('n', nspowner)), ''
    FROM namespace
    UNION ALL
    SELECT 'pg_class', c.oid, 0, c.relowner,
        CASE WHEN c.relkind NOT IN ('i', 'I', 'c') THEN
            coalesce(c.relacl, acldefault(CASE c.relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", c.relowner))
        END,
        concat_ws(' ',
            CASE WHEN c.relpersistence = 'u' THEN 'unlogged' END,
            CASE WHEN c.relrowsecurity THEN 'row security' END,
            CASE WHEN c.relforcerowsecurity THEN 'forced' END,
            CASE WHEN c.relreplident NOT IN ('d', 'n') THEN 'replica identity ' || c.relreplident::text END,
            'with ' || (SELECT string_agg(o, ',' ORDER BY o) FROM unnest(c.reloptions) o),
            'columns ' || (SELECT string_agg(quote_ident(attname), ',' ORDER BY attnum) FROM pg_attribute
                           WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND c.relkind NOT IN ('i', 'I', 'S')),
            'inherits ' || (SELECT string_agg(inhparent::regclass::text, ',' ORDER BY inhseqno) FROM pg_inherits WHERE inhrelid = c.oid),
            'partition by ' || pg_get_partkeydef(c.oid),
            pg_get_expr(c.relpartbound, c.oid),
            (SELECT concat_ws(',', seqtypid::regtype, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle)
             FROM pg_sequence WHERE seqrelid = c.oid),
            CASE WHEN c.relkind IN ('i', 'I') THEN pg_get_indexdef(c.oid)
                 WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END)
    FROM relation c
    UNION ALL
    SELECT 'pg_class', a.attrelid, a.attnum, NULL, a.attacl,
        concat_ws(' ', format_type(a.atttypid, a.atttypmod),
            'collate ' || nullif(nullif(a.attcollation, 0), 100)::regcollation::text,
            CASE WHEN a.attnotnull THEN 'not null' END,
            'identity ' || nullif(a.attidentity::text, ''),
            'generated ' || nullif(a.attgenerated::text, ''),
            'default ' || pg_get_expr(d.adbin, d.adrelid))
    FROM pg_attribute a
    JOIN relation c ON c.oid = a.attrelid AND c.relkind NOT IN ('i', 'I', 'S')
    LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (a.attrelid, a.attnum)
    WHERE a.attnum > 0 AND NOT a.attisdropped
    UNION ALL
    -- Postgres 18 also lists NOT NULL here; the column's entry has it on every version.
    SELECT 'pg_constraint', oid, 0, NULL, NULL, pg_get_constraintdef(oid)
    FROM pg_constraint
    WHERE contype <> 'n' AND (conrelid IN (SELECT oid FROM relation) OR contypid >= 16384)
    UNION ALL
    SELECT 'pg_proc', p.oid, 0, p.proowner, coalesce(p.proacl, acldefault('f', p.proowner)),
        CASE WHEN p.prokind = 'a' THEN
            (SELECT concat_ws(' ', aggtransfn, aggfinalfn, agginitval) FROM pg_aggregate WHERE aggfnoid = p.oid)
        ELSE rtrim(pg_get_functiondef(p.oid), E'\n') END
    FROM pg_proc p JOIN namespace n ON n.oid = p.pronamespace
    UNION ALL
    SELECT 'pg_type', t.oid, 0, t.typowner, coalesce(t.typacl, acldefault('T', t.typowner)),
        concat_ws(' ', format_type(nullif(t.typbasetype, 0), t.typtypmod),
            CASE WHEN t.typnotnull THEN 'not null' END,
            'default ' || pg_get_expr(t.typdefaultbin, 0),
            'range of ' || (SELECT rngsubtype::regtype::text FROM pg_range WHERE rngtypid = t.oid),
            'enum ' || (SELECT string_agg(quote_literal(enumlabel), ',' ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid))
    FROM pg_type t JOIN namespace n ON n.oid = t.typnamespace
    WHERE t.typtype IN ('d', 'e', 'r')
    UNION ALL
    SELECT 'pg_policy', p.oid, 0, NULL, NULL,
        concat_ws(' ', CASE WHEN p.polpermissive THEN 'permissive' ELSE 'restrictive' END, 'for', p.polcmd,
            'to ' || (SELECT string_agg(name, ',' ORDER BY name)
                      FROM unnest(p.polroles) r, coalesce(nullif(r, 0)::regrole::text, 'PUBLIC') name),
            'using ' || pg_get_expr(p.polqual, p.polrelid),
            'with check ' || pg_get_expr(p.polwithcheck, p.polrelid))
    FROM pg_policy p
    UNION ALL
    SELECT 'pg_trigger', oid, 0, NULL, NULL, concat_ws(' ', 'enabled', tgenabled, pg_get_triggerdef(oid))
    FROM pg_trigger
    WHERE NOT tgisinternal AND tgrelid IN (SELECT oid FROM relation)
    UNION ALL
    SELECT 'pg_event_trigger', oid, 0, evtowner, NULL, concat_ws(' ', 'enabled', evtenabled, evtevent, evttags, evtfoid::regproc)
    FROM pg_event_trigger
    UNION ALL
    SELECT 'pg_rewrite', oid, 0, NULL, NULL, pg_get_ruledef(oid)
    FROM pg_rewrite
    WHERE rulename <> '_RETURN' AND ev_class IN (SELECT oid FROM relation)
    UNION ALL
    SELECT 'pg_statistic_ext', oid, 0, stxowner, NULL, pg_get_statisticsobjdef(oid) FROM pg_statistic_ext
    UNION ALL
    SELECT 'pg_operator', oid, 0, oprowner, NULL, oprcode::text FROM pg_operator WHERE oid >= 16384
    UNION ALL
    SELECT 'pg_cast', oid, 0, NULL, NULL, concat_ws(' ', castfunc::regproc, castcontext) FROM pg_cast WHERE oid >= 16384
    UNION ALL
    SELECT 'pg_extension', oid, 0, NULL, NULL, extversion FROM pg_extension WHERE oid >= 16384
    UNION ALL
    SELECT 'pg_default_acl', oid, 0, NULL, defaclacl, '' FROM pg_default_acl
),
named AS (
    SELECT i.type || ' ' || i.identity AS name, o.owner, o.acl, o.definition, d.description
    FROM object o
    CROSS JOIN pg_identify_object(o.catalog, o.id, o.part) i
    LEFT JOIN pg_description d ON (d.classoid, d.objoid, d.objsubid) = (o.catalog, o.id, o.part)
    UNION ALL
    SELECT 'database', datdba, coalesce(datacl, acldefault('d', datdba)),
        (SELECT string_agg(s, ',' ORDER BY s) FROM pg_db_role_setting, unnest(setconfig) s WHERE setdatabase = b.oid AND setrole = 0),
        NULL
    FROM pg_database b WHERE datname = current_database()
)
SELECT entry FROM (
    SELECT concat_ws(' ', name || ':', 'owner ' || owner::regrole::text, nullif(definition, '')) FROM named
    UNION ALL
    SELECT name || ': comment ' || description FROM named WHERE description IS NOT NULL
    UNION ALL
    SELECT format('%s: grant %s to %s', name,
        string_agg(privilege_type || CASE WHEN is_grantable THEN '*' ELSE '' END, ',' ORDER BY privilege_type, is_grantable),
        coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'))
    FROM named, aclexplode(nullif(acl, '{}'))
    GROUP BY name, grantee
) entries (entry)
ORDER BY entry COLLATE "C"
