-- The shape of sample_rows(): where a row is stored (its tableoid and ctid), and each of its columns as text.
CREATE VIEW charter.sampled_row AS
SELECT 0::bigint AS table_oid, ''::text AS tuple_id, '{}'::jsonb AS image WHERE false;

-- The columns of a table that say who is a principal or a member, or what a scope lies within.
CREATE FUNCTION charter.source_columns(relation regclass) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    token_form CONSTANT text := $form$'(?:[^']|'')*'|"(?:[^"]|"")*"|[^][:space:]'"(),.:|<>=!~+*/%&^#@?[-]+$form$;
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT a.attname::text COLLATE "default"
        FROM charter.access_source s, regexp_matches(s.entry, token_form, 'g') token, pg_attribute a
        WHERE s.relation = source_columns.relation AND a.attrelid = s.relation AND a.attnum > 0
          AND (a.attname::text = lower(token[1] COLLATE "C") OR '"' || replace(a.attname, '"', '""') || '"' = token[1] COLLATE "C"));
END
$$;

-- Rows of a governed table whatever its policies say, for pgcharter prove. Only for a login that is both an
-- administrator and a gateway for anyone, and so is already trusted with every principal's view, after SET ROLE charter_admin.
-- Of a table of principals, members or nested scopes that is not governed, it gives only the columns that the charter reads.
-- Of the first 20,000 rows that have the values in match, it takes one for each combination of the
-- spread_over columns, then a second for each, and so on up to max_rows (at most 1,000).
CREATE FUNCTION charter.sample_rows(resource text, spread_over text[] DEFAULT '{}', max_rows integer DEFAULT 100,
                                    match jsonb DEFAULT '{}') RETURNS SETOF charter.sampled_row
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET row_security = off
SET synchronize_seqscans = off SET max_parallel_workers_per_gather = 0 SET jit = off AS $$
DECLARE
    relation regclass;
    shown    text[];
    matched  text[];
    stranger text;
BEGIN
    PERFORM charter.require_admin();
    IF NOT EXISTS (SELECT FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default" AND l.acts_for = 'anyone') THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not a gateway for anyone, so it cannot sample rows', session_user),
            HINT = 'Only the login of pgcharter prove can, and that command says how to make one.';
    ELSIF (max_rows BETWEEN 1 AND 1000 AND spread_over IS NOT NULL AND jsonb_typeof(match) = 'object') IS NOT TRUE THEN
        RAISE EXCEPTION 'max_rows must be from 1 to 1000, spread_over an array and match a JSON object'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Leave an argument out to take its default.';
    END IF;

    SELECT s.relation, charter.source_columns(s.relation) INTO relation, shown FROM charter.access_source s
    WHERE s.relation::text = sample_rows.resource AND NOT EXISTS (SELECT FROM charter.governed_table t WHERE t.relation = s.relation) LIMIT 1;
    IF NOT FOUND THEN
        relation := (charter.find_table(resource)).relation;
    END IF;
    matched := ARRAY(SELECT jsonb_object_keys(match));
    SELECT quote_nullable(name) INTO stranger FROM unnest(spread_over || matched) name
    WHERE NOT EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = relation AND a.attname::text = name COLLATE "C" AND a.attnum > 0)
       OR name <> ALL (shown);
    IF FOUND THEN
        RAISE EXCEPTION '% has no column % to sample', relation, stranger
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give names as the catalog stores them, without quotes.';
    END IF;

    -- Only the chosen rows are printed, so wide rows cost little. The hash mixes the combinations where they outnumber max_rows.
    RETURN QUERY EXECUTE format($sql$
        SELECT t.tableoid::bigint, t.ctid::text, %2$s
        FROM (SELECT part, place, row_number() OVER (PARTITION BY stratum ORDER BY part, place) AS turn, md5(stratum) AS mixed
              FROM (SELECT t.tableoid AS part, t.ctid AS place, ROW(%3$s)::text AS stratum FROM %1$s t WHERE %4$s LIMIT 20000) scanned
              ORDER BY turn, mixed LIMIT $2) chosen,
        LATERAL (SELECT t.tableoid, t.ctid, t.* FROM %1$s t WHERE t.ctid = chosen.place AND t.tableoid = chosen.part OFFSET 0) t
        ORDER BY chosen.turn, chosen.part, chosen.place$sql$,
        relation, charter.image_sql(relation, shown),
        (SELECT string_agg(format('t.%I', name), ', ') FROM unnest(spread_over) name),
        CASE WHEN matched = '{}' THEN 'true' ELSE charter.match_sql(relation, matched) END)
    USING match, max_rows;
END
$$;
