-- The first of these names that could call a function which changes a setting, or runs SQL that it is given as text.
-- Such functions are volatile, but for a few of Postgres's extensions.
SELECT format('%I.%I', n.nspname, p.proname)
FROM unnest($1::text[]::name[], $2::text[]::name[], $3::boolean[]) WITH ORDINALITY named (schema, name, has_brackets, place)
JOIN pg_catalog.pg_proc p ON p.proname = named.name
JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
JOIN pg_catalog.pg_language l ON l.oid = p.prolang
WHERE CASE named.schema WHEN '' THEN n.nspname = ANY (pg_catalog.current_schemas(true))
                        WHEN 'pg_temp' THEN n.oid = pg_catalog.pg_my_temp_schema()
                        ELSE n.nspname = named.schema END
  -- Postgres reads value.name as name(value).
  AND (named.has_brackets OR p.pronargs > 0 AND p.pronargs - p.pronargdefaults <= 1)
  AND CASE WHEN l.lanname NOT IN ('internal', 'c') THEN p.provolatile = 'v'
           WHEN p.prosrc ~ '^(crosstab|connectby|xpath_table)' THEN true
           ELSE p.provolatile = 'v' AND p.prorettype <> 'pg_catalog.tsm_handler'::regtype
                AND p.proname !~ '^(random|gen_random_|gen_salt$|uuid|pgp_|array_(sample|shuffle)$|clock_timestamp$|timeofday$|(next|curr|last|set)val$)' END
ORDER BY named.place
LIMIT 1
