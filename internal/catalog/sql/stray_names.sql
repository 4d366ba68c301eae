-- What a table's triggers name without a schema, and would not find on the path that an approved change runs with.
-- That path is charter.search_path_for's, worked out here too because the kit may not be installed yet.
WITH RECURSIVE routine AS MATERIALIZED (
    SELECT p.oid, p.proname, n.nspname, p.prosrc
    FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE {{template "is_users"}} AND p.prolang IN (SELECT l.oid FROM pg_language l WHERE l.lanname IN ('sql', 'plpgsql'))
      AND NOT EXISTS (SELECT FROM unnest(p.proconfig) setting WHERE starts_with(setting, 'search_path='))
), run (relation, trigger_name, routine) AS (
    SELECT t.tgrelid, t.tgname, t.tgfoid FROM pg_trigger t JOIN routine r ON r.oid = t.tgfoid WHERE t.tgparentid = 0 AND t.tgenabled IN ('O', 'A')
    UNION
    SELECT run.relation, run.trigger_name, called.oid
    FROM run JOIN routine caller ON caller.oid = run.routine
    CROSS JOIN regexp_matches(caller.prosrc, '(\w+)"?\s*\(', 'g') word
    JOIN routine called ON called.proname IN (word[1]::name, lower(word[1])::name)
), used AS (
    SELECT DISTINCT r.oid AS routine, form.kind,
           CASE WHEN starts_with(word[1], '"') THEN replace(trim('"' FROM word[1]), '""', '"') ELSE lower(word[1]) END::name AS name
    FROM routine r,
         (VALUES ('relation', '(?:\m(?:from|join|into|update)\s+(?:only\s+)?|\m(?:next|curr|set)val\s*\(\s*'')("(?:[^"]|"")+"|\w+)(?![\w."])'),
                 ('function', '(?<![\w."])("(?:[^"]|"")+"|\w+)\s*\('),
                 ('type', '::\s*("(?:[^"]|"")+"|\w+)(?![\w."])')) form (kind, pattern),
         regexp_matches(regexp_replace(r.prosrc, '--[^\n]*', '', 'g'), form.pattern, 'gi') word
    WHERE r.oid IN (SELECT run.routine FROM run)
), place AS (
    SELECT c.oid AS relation, run.trigger_name, run.routine, used.kind, used.name, n.nspname,
           n.nspname = 'pg_catalog' OR NOT opening.is_open AND (n.oid = c.relnamespace OR n.nspname = 'public' OR EXISTS (
               SELECT FROM pg_db_role_setting s, unnest(s.setconfig) setting
               WHERE s.setrole = 0 AND s.setdatabase IN (0, here.oid) AND starts_with(setting, 'search_path=')
                 AND quote_ident(n.nspname) = ANY (string_to_array(substr(setting, length('search_path=') + 1), ', ')))) AS is_on_path,
           opening.is_open
    FROM run JOIN used ON used.routine = run.routine
    JOIN pg_class c ON c.oid = run.relation
    JOIN pg_database here ON here.datname = current_database()
    CROSS JOIN LATERAL (SELECT x.relnamespace FROM pg_class x WHERE used.kind = 'relation' AND x.relname = used.name
                        UNION SELECT x.pronamespace FROM pg_proc x WHERE used.kind = 'function' AND x.proname = used.name
                        UNION SELECT x.typnamespace FROM pg_type x WHERE used.kind = 'type' AND x.typname = used.name) home (oid)
    JOIN pg_namespace n ON n.oid = home.oid AND (n.nspname = 'pg_catalog' OR {{template "is_users"}})
    CROSS JOIN LATERAL (
        SELECT bool_or(CASE WHEN creator.role = 0 THEN true ELSE creator.role NOT IN (here.datdba, 'pg_database_owner'::regrole)
                                                                 AND NOT pg_has_role(creator.role, c.relowner, 'MEMBER') END) AS is_open
        FROM (SELECT n.nspowner UNION SELECT item.grantee FROM aclexplode(n.nspacl) item WHERE item.privilege_type = 'CREATE') creator (role)) opening
)
SELECT json_build_object('table', {{template "relation" "place.relation"}}, 'trigger', place.trigger_name,
                         'function', json_build_object('schema', r.nspname, 'name', r.proname),
                         'object', json_build_object('schema', min(place.nspname::text), 'name', place.name), 'is_open', bool_or(place.is_open))
FROM place JOIN routine r ON r.oid = place.routine
GROUP BY place.relation, place.trigger_name, r.nspname, r.proname, place.kind, place.name
HAVING NOT bool_or(place.is_on_path)
ORDER BY place.trigger_name, r.nspname, r.proname, place.name
