-- Each row is an object and statements that recreate what the lint needs of it. The objects of
-- extensions are their authors' to mend, and are left out; pgcharter's own are kept.
WITH foreign_objects AS (
    SELECT d.classid, d.objid
    FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
    WHERE d.deptype = 'e' AND d.refclassid = 'pg_extension'::regclass AND e.extname <> 'pgcharter'
), schemas AS (
    SELECT * FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'
), relations AS (
    SELECT c.*, c.oid::regclass::text AS name,
           CASE c.relkind WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW' WHEN 'f' THEN 'FOREIGN TABLE' ELSE 'TABLE' END AS kind
    FROM pg_class c
    WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND c.relnamespace IN (SELECT oid FROM schemas)
      AND ('pg_class'::regclass, c.oid) NOT IN (TABLE foreign_objects)
), functions AS (
    SELECT p.*, p.oid::regprocedure::text AS name
    FROM pg_proc p
    WHERE p.prokind IN ('f', 'p') AND p.pronamespace IN (SELECT oid FROM schemas)
      AND ('pg_proc'::regclass, p.oid) NOT IN (TABLE foreign_objects)
), rights AS (
    SELECT 'SCHEMA' AS kind, quote_ident(nspname) AS name, '' AS column_list, nspowner AS owner,
           coalesce(nspacl, acldefault('n', nspowner)) AS acl
    FROM schemas
    UNION ALL
    SELECT 'TABLE', name, '', relowner, relacl FROM relations
    UNION ALL
    SELECT 'TABLE', r.name, format('(%I)', a.attname), r.relowner, a.attacl
    FROM relations r JOIN pg_attribute a ON a.attrelid = r.oid
    WHERE a.attacl IS NOT NULL AND NOT a.attisdropped
    UNION ALL
    SELECT 'ROUTINE', name, '', proowner, coalesce(proacl, acldefault('f', proowner)) FROM functions
), grantees AS (
    SELECT oid, quote_ident(rolname) AS name FROM pg_roles UNION ALL SELECT 0, 'PUBLIC'
), statements (phase, object, definition) AS (
    -- The replay starts from a new database; this undoes what the catalog will state for itself.
    -- Role 10 is the superuser that initdb made.
    SELECT 0, 'database',
           format('ALTER DEFAULT PRIVILEGES REVOKE ALL ON FUNCTIONS FROM PUBLIC; DROP SCHEMA public; ALTER ROLE postgres RENAME TO %s', 10::regrole)
    UNION ALL
    SELECT 1, 'role ' || oid::regrole,
           format('CREATE ROLE %I %s %s; COMMENT ON ROLE %1$I IS %4$L', rolname,
                  CASE WHEN rolsuper THEN 'SUPERUSER' ELSE 'NOSUPERUSER' END,
                  CASE WHEN rolbypassrls THEN 'BYPASSRLS' ELSE 'NOBYPASSRLS' END, shobj_description(oid, 'pg_authid'))
    FROM pg_roles
    UNION ALL
    SELECT 2, 'role ' || member::regrole, format('GRANT %s TO %s', roleid::regrole, member::regrole) FROM pg_auth_members
    UNION ALL
    SELECT 2, 'setting ' || split_part(setting, '=', 1),
           format('ALTER ROLE %s SET %I = %L', CASE s.setrole WHEN 0 THEN 'ALL' ELSE s.setrole::regrole::text END,
                  split_part(setting, '=', 1), substr(setting, strpos(setting, '=') + 1))
    FROM pg_db_role_setting s, unnest(s.setconfig) AS setting
    WHERE s.setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
    UNION ALL
    SELECT 3, 'schema ' || quote_ident(nspname),
           format('CREATE SCHEMA %I AUTHORIZATION %s; COMMENT ON SCHEMA %1$I IS %3$L', nspname, nspowner::regrole, obj_description(oid, 'pg_namespace'))
    FROM schemas
    UNION ALL
    SELECT 4, lower(r.kind COLLATE "C") || ' ' || r.name,
           format('CREATE %s %s (%s) %s', r.kind, r.name,
                  (SELECT string_agg(format('%I %s %s', attname, atttypid::regtype, CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum)
                   FROM pg_attribute WHERE attrelid = r.oid AND attnum > 0 AND NOT attisdropped),
                  CASE r.relkind WHEN 'f' THEN 'SERVER elsewhere' END)
    FROM relations r WHERE r.relkind IN ('r', 'p', 'f')
    UNION ALL
    SELECT 5, 'function ' || name, pg_get_functiondef(oid) FROM functions
    UNION ALL
    SELECT 6, lower(kind COLLATE "C") || ' ' || name,
           format('CREATE %s %s %s AS %s', kind, name,
                  CASE relkind WHEN 'v' THEN 'WITH (' || array_to_string(reloptions, ', ') || ')' END, pg_get_viewdef(oid))
    FROM relations WHERE relkind IN ('v', 'm')
    UNION ALL
    SELECT 7, 'function ' || name,
           format('ALTER ROUTINE %s OWNER TO %s; COMMENT ON ROUTINE %1$s IS %3$L', name, proowner::regrole, obj_description(oid, 'pg_proc'))
    FROM functions
    UNION ALL
    SELECT 7, lower(kind COLLATE "C") || ' ' || name,
           format('ALTER TABLE %s %s; COMMENT ON TABLE %1$s IS %3$L', name,
                  concat_ws(', ', 'OWNER TO ' || relowner::regrole,
                            CASE WHEN relrowsecurity THEN 'ENABLE ROW LEVEL SECURITY' END,
                            CASE WHEN relforcerowsecurity THEN 'FORCE ROW LEVEL SECURITY' END,
                            (SELECT 'DISABLE TRIGGER ALL' FROM pg_trigger
                             WHERE tgrelid = r.oid AND tgisinternal AND tgenabled IN ('D', 'R') LIMIT 1)),
                  obj_description(oid, 'pg_class'))
    FROM relations r
    UNION ALL
    SELECT 8, 'table ' || r.name, format('ALTER TABLE %s INHERIT %s', r.name, i.inhparent::regclass)
    FROM relations r JOIN pg_inherits i ON i.inhrelid = r.oid
    UNION ALL
    SELECT 8, 'table ' || r.name,
           CASE WHEN k.oid IS NULL THEN pg_get_indexdef(i.indexrelid)
                ELSE format('ALTER TABLE %s ADD PRIMARY KEY (%s)', r.name,
                            (SELECT string_agg(pg_get_indexdef(i.indexrelid, n, false), ', ' ORDER BY n) FROM generate_series(1, i.indnkeyatts) n)) END
    FROM relations r JOIN pg_index i ON i.indrelid = r.oid
    LEFT JOIN pg_constraint k ON k.conindid = i.indexrelid AND k.contype = 'p'
    UNION ALL
    -- After the phase above, whose DISABLE TRIGGER ALL is only about foreign keys.
    SELECT 7.5, format('trigger %I on %s', t.tgname, r.name), pg_get_triggerdef(t.oid)
    FROM relations r JOIN pg_trigger t ON t.tgrelid = r.oid
    WHERE NOT t.tgisinternal AND t.tgparentid = 0
    UNION ALL
    SELECT 8, format('trigger %I on %s', t.tgname, r.name),
           format('ALTER TABLE %s DISABLE TRIGGER %I; COMMENT ON TRIGGER %2$I ON %1$s IS %3$L', r.name, t.tgname, obj_description(t.oid, 'pg_trigger'))
    FROM relations r JOIN pg_trigger t ON t.tgrelid = r.oid
    WHERE NOT t.tgisinternal AND t.tgenabled IN ('D', 'R')
      AND NOT EXISTS (SELECT FROM pg_trigger parent WHERE parent.oid = t.tgparentid AND parent.tgenabled = t.tgenabled)
    UNION ALL
    SELECT 8, format('policy %I on %s', p.polname, r.name),
           format('CREATE POLICY %I ON %s AS %s FOR %s TO %s %s %s; COMMENT ON POLICY %1$I ON %2$s IS %8$L', p.polname, r.name,
                  CASE WHEN p.polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END,
                  CASE p.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
                  (SELECT string_agg(g.name, ', ') FROM grantees g WHERE g.oid = ANY (p.polroles)),
                  'USING (' || pg_get_expr(p.polqual, p.polrelid) || ')',
                  'WITH CHECK (' || pg_get_expr(p.polwithcheck, p.polrelid) || ')', obj_description(p.oid, 'pg_policy'))
    FROM relations r JOIN pg_policy p ON p.polrelid = r.oid
    UNION ALL
    SELECT 9, lower(r.kind COLLATE "C") || ' ' || r.name,
           format('GRANT %s ON %s %s TO %s', string_agg(a.privilege_type || r.column_list, ', '), r.kind, r.name, g.name)
    FROM rights r, aclexplode(r.acl) a JOIN grantees g ON g.oid = a.grantee
    WHERE a.grantee <> r.owner
    GROUP BY r.kind, r.name, g.name
    UNION ALL
    -- Last, so that they are not applied to the objects above.
    SELECT 10, 'default privileges',
           format('ALTER DEFAULT PRIVILEGES FOR ROLE %s %s GRANT %s ON %s TO %s', d.defaclrole::regrole,
                  'IN SCHEMA ' || nullif(d.defaclnamespace, 0)::regnamespace, a.privilege_type,
                  CASE d.defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'f' THEN 'FUNCTIONS' ELSE 'SCHEMAS' END, g.name)
    FROM pg_default_acl d, aclexplode(d.defaclacl) a JOIN grantees g ON g.oid = a.grantee
    WHERE d.defaclobjtype IN ('r', 'f', 'n')
)
SELECT object, definition FROM statements ORDER BY phase, object COLLATE "C", definition COLLATE "C"
