{{/*
A search's finder runs as the owner and gives the keys of matches, hidden ones too, so nobody may name it. The sieve holds it
by OID, runs as the caller, and lets through only the keys whose rows the viewer can read. The search itself reads those rows.
Variables have a space in their names, which no argument can have.
*/}}
{{define "search_finder.create"}}
CREATE OR REPLACE FUNCTION {{.Finder.SQL}}({{.Parameters}}, "at most" bigint, {{.Keys `"among {n}" {type}[]`}}, {{.Keys `OUT "keys {n}" {type}[]`}}, OUT "match count" bigint)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = error
SET jit = off SET row_security = off SET plan_cache_mode = force_custom_plan SET enable_indexscan = on AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Finder.SQL}}({{.Types}}, bigint, {{.Keys "{type}[]"}}) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Finder.SQL}}({{.Types}}, bigint, {{.Keys "{type}[]"}}) TO charter_user;
{{end}}
{{define "search_finder.drop"}}DROP FUNCTION IF EXISTS {{.Finder.SQL}} CASCADE;{{end}}

{{/*
For a first page Postgres likes to walk the table in order, testing each row. It takes a word that it has no statistics of to be in one
row of 200, so for a rare one that walk never ends early. This gives how many rows are worth walking, or NULL if Postgres would not walk.
*/}}
{{define "walk_length.create"}}
CREATE OR REPLACE FUNCTION {{.SQL}}(relation regclass, query text, arguments text[], at_most bigint) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    plan    json;
    step    jsonb; -- the one below the limit
    matches float8;
    total   float8;
BEGIN
    -- pgcharter:ignore dynamic-sql-unquoted only a finder calls it, with its own query
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan USING arguments, at_most;
    step := plan::jsonb #> '{0,Plan,Plans,0}';
    IF step @? 'strict $.** ? (@."Node Type" == "Sort")' THEN -- further down, it sorts some partitions and may walk others
        RETURN CASE WHEN step ->> 'Node Type' <> 'Sort' THEN 0 END;
    END IF;
    matches := (step -> 'Plan Rows')::float8;
    SELECT sum(greatest(c.reltuples, 0)) INTO total FROM pg_class c
    WHERE c.oid = ANY (relation || ARRAY(SELECT part.relid FROM pg_partition_tree(relation) part)) AND c.relkind = 'r';
    RETURN CASE WHEN matches > total / 180 THEN ceil(4 * (at_most + 10) * greatest(total / matches, 1)) ELSE 0 END;
END
$$;
REVOKE ALL ON FUNCTION {{.SQL}}(regclass, text, text[], bigint) FROM PUBLIC;
{{end}}
{{define "walk_length.drop"}}DROP FUNCTION IF EXISTS {{.SQL}};{{end}}

{{define "search_among"}}({{.After 2}} IS NULL OR {{.AllKeys "{value} {=} ANY ({among})"}}
{{- if .HasCompoundKey}} AND EXISTS (SELECT FROM unnest({{.Keys "{among}"}}) m ({{.Keys "key_{n}"}}) WHERE {{.AllKeys "{value} {=} m.key_{n}"}}){{end}})
{{- end}}

{{define "search_finder.body"}}
#variable_conflict use_column
DECLARE
    "each row"    record;
    "walk length" bigint;
BEGIN
    PERFORM charter.refuse_guard_users();
{{- if .RunsUsersCode}}
    PERFORM charter.refuse_stand_ins('{}');
{{- end}}
    -- A bad argument raises here, on made-up rows.
    PERFORM {{indented 4 .NullTrial}};
    BEGIN
        PERFORM {{indented 8 .BlankTrial}};
    EXCEPTION WHEN invalid_regular_expression THEN
        RAISE;
    WHEN OTHERS THEN
        NULL;
    END;

    BEGIN
        IF {{.After 2}} IS NULL THEN
            "walk length" := {{.WalkLength.SQL}}({{literal .Table.String}}, {{literal .Explained}}, ARRAY[{{.Texts}}], {{.After 1}});
        END IF;
        IF "walk length" > 0 THEN
            SELECT {{.Keys "array_agg(m.key_{n})"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "match count"
            FROM (SELECT * FROM (SELECT {{.Keys "{name}::{type}"}}, {{.Condition}} FROM {{.Rows (print "FROM " .Table.SQL " r")}}
                                 ORDER BY {{.Order}} LIMIT "walk length") m ({{.Keys "key_{n}"}}, is_match)
                  WHERE m.is_match LIMIT {{.After 1}}) m;
            IF "match count" = {{.After 1}} THEN
                RETURN;
            END IF;
        END IF;
        IF "walk length" IS NOT NULL THEN -- which leaves a bitmap of the matches
            PERFORM set_config('enable_indexscan', 'off', true);
        END IF;
        SELECT {{.Keys "array_agg(m.key_{n})"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "match count"
        FROM (SELECT {{.Keys "{name}::{type}"}}
              FROM {{.Rows (print "FROM " .Table.SQL " r WHERE " .Among)}}
              WHERE {{.Condition}}
              ORDER BY {{.Order}} LIMIT {{.After 1}}) m ({{.Keys "key_{n}"}});
        RETURN;
    EXCEPTION WHEN OTHERS THEN
        -- The row that raised may be hidden, so neither its error nor that there was one may show. It is no match.
        PERFORM set_config('plan_cache_mode', 'auto', true);
        {{.EachKey `"keys {n}" := NULL;` " "}}
    END;

    FOR "each row" IN SELECT {{.Read}} FROM {{.Table.SQL}} r WHERE {{.Among}} LOOP
        BEGIN
            PERFORM {{indented 12 .RowTrial}};
        EXCEPTION WHEN OTHERS THEN
            CONTINUE;
        END;
        CONTINUE WHEN NOT FOUND;
        {{.EachKey `"keys {n}" := array_append("keys {n}", "each row".value_{n}::{type});` " "}}
    END LOOP;
    SELECT {{.Keys "array_agg(m.key_{n})"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "match count"
    FROM (SELECT {{.Keys "{name}::{type}"}}
          FROM {{.Rows (print "FROM unnest(" (.Keys `"keys {n}"`) ") m (" (.Keys "key_{n}") "), LATERAL (SELECT * FROM " .Table.SQL " r WHERE " (.AllKeys "{value} {=} m.key_{n}") " OFFSET 0) r")}}
          ORDER BY {{.Order}} LIMIT {{.After 1}}) m ({{.Keys "key_{n}"}});
END
{{end}}

{{/* Its SET clauses keep it from being inlined, which would show the finder's rows to EXPLAIN ANALYZE. */}}
{{define "search_sieve.create"}}
CREATE OR REPLACE FUNCTION {{.Made.SQL}}({{.Parameters}}, "at most" bigint, {{.Keys `OUT "keys {n}" {type}[]`}}, OUT "match count" bigint)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET client_min_messages = error
RETURN ({{.Body}});
REVOKE ALL ON FUNCTION {{.Made.SQL}}({{.Types}}, bigint) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Made.SQL}}({{.Types}}, bigint) TO charter_user;
{{end}}
{{define "search_sieve.drop"}}DROP FUNCTION IF EXISTS {{.Made.SQL}} CASCADE;{{end}}

{{/* Mostly the first matches will do. A SQL function is planned on each call, so the other attempts are in one of their own. */}}
{{define "search_sieve.body"}}
    SELECT CASE WHEN kept.seen >= {{.After 1}} OR hits.matches < {{.After 1}} THEN ROW({{.Keys "kept.keys_{n}"}}, kept.seen)
                ELSE {{.Further.SQL}}({{.Passed}}, {{.After 1}}) END
    FROM {{.Finder.SQL}}({{.Passed}}, {{.After 1}}, {{.Keys "NULL::{type}[]"}}) hits ({{.Keys "keys_{n}"}}, matches),
    {{.Viewer.SQL}}({{.After 1}}, {{.Keys "coalesce(hits.keys_{n}, '{}')"}}) kept ({{.Keys "keys_{n}"}}, seen)
{{- end}}

{{define "search_further.create"}}{{template "search_sieve.create" .}}{{end}}
{{define "search_further.drop"}}{{template "search_sieve.drop" .}}{{end}}

{{/*
Each attempt takes more matches than the last, until enough are visible. Once the caller turns out to see fewer rows
than that, the finder looks among those alone. So the work follows the matches or the visible rows, whichever are fewer.
*/}}
{{define "search_further.body"}}
    WITH RECURSIVE attempt (budget, is_last, {{.Keys "keys_{n}"}}, seen) AS (
        SELECT {{.After 1}} * 16, false, {{.Keys "NULL::{type}[]"}}, 0::bigint
        UNION ALL
        SELECT a.budget * 16, kept.seen >= {{.After 1}} OR few.seen IS NOT NULL OR hits.matches < a.budget, {{.Keys "kept.keys_{n}"}}, kept.seen
        FROM attempt a,
        {{.Viewer.SQL}}(a.budget, {{.Keys "NULL::{type}[]"}}) few ({{.Keys "keys_{n}"}}, seen),
        {{.Finder.SQL}}({{.Passed}}, CASE WHEN few.seen IS NULL THEN a.budget ELSE {{.After 1}} END, {{.Keys "few.keys_{n}"}}) hits ({{.Keys "keys_{n}"}}, matches),
        {{.Viewer.SQL}}({{.After 1}}, {{.Keys "coalesce(hits.keys_{n}, '{}')"}}) kept ({{.Keys "keys_{n}"}}, seen)
        WHERE NOT a.is_last
    )
    SELECT ROW({{.Keys "a.keys_{n}"}}, a.seen) FROM attempt a WHERE a.is_last
{{- end}}

{{/* The sieve is planned on each call. This keeps its plans, and so spares it planning the table's policies. */}}
{{define "search_viewer.create"}}
CREATE OR REPLACE FUNCTION {{.Viewer.SQL}}("at most" bigint, {{.Keys `"among {n}" {type}[]`}}, {{.Keys `OUT "keys {n}" {type}[]`}}, OUT "key count" bigint)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Viewer.SQL}}(bigint, {{.Keys "{type}[]"}}) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Viewer.SQL}}(bigint, {{.Keys "{type}[]"}}) TO charter_user;
{{end}}
{{define "search_viewer.drop"}}DROP FUNCTION IF EXISTS {{.Viewer.SQL}} CASCADE;{{end}}

{{define "search_viewer.body"}}
#variable_conflict use_column
BEGIN
    IF "among 1" IS NOT NULL THEN -- the first of those that are visible
        SELECT {{.Keys "array_agg(m.key_{n})"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "key count"
        FROM (SELECT m.* FROM unnest({{.Keys `"among {n}"`}}) WITH ORDINALITY m ({{.Keys "key_{n}"}}, place),
              LATERAL (SELECT FROM {{.Table.SQL}} r WHERE {{.AllKeys "{value} {=} m.key_{n}"}} OFFSET 0) r
              ORDER BY m.place LIMIT $1) m;
    ELSE -- all visible rows, or NULL if there are too many
        PERFORM charter.plan_for_caller(); -- this function's own search path does not say what kind of caller it has
        WITH visible ({{.Keys "key_{n}"}}) AS MATERIALIZED (SELECT {{.Keys "{value}::{type}"}} FROM {{.Table.SQL}} r)
        SELECT {{.Keys "coalesce(array_agg(v.key_{n}), '{}')"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "key count"
        FROM (SELECT * FROM visible LIMIT $1) v HAVING count(*) < $1;
    END IF;
END
{{end}}

{{define "search.create"}}
CREATE FUNCTION {{.Function.SQL}}({{.Parameters}}, page_size integer DEFAULT 50, skip integer DEFAULT 0) RETURNS SETOF {{.Table.SQL}}
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET jit = off AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Function.SQL}}({{.Types}}, integer, integer) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Function.SQL}}({{.Types}}, integer, integer) TO charter_user;
{{end}}
{{define "search.drop"}}DROP FUNCTION IF EXISTS {{.Function.SQL}};{{end}}

{{define "search_rows" -}}
SELECT {{.Readable}} FROM {{.Sieve.SQL}}({{.Passed}}, {{.After 1}}::bigint + {{.After 2}}) s ({{.Keys "keys_{n}"}}, seen),
        unnest({{.Keys "s.keys_{n}"}}) WITH ORDINALITY m ({{.Keys "key_{n}"}}, place),
        LATERAL (SELECT {{.Readable}} FROM {{.Table.SQL}} r WHERE {{.AllKeys "{value} {=} m.key_{n}"}} OFFSET 0) r
    WHERE m.place > {{.After 2}} ORDER BY m.place
{{- end}}

{{define "search.body"}}
#variable_conflict use_column
{{- if .Fields}}
DECLARE
    "found row" {{.Table.SQL}};
{{- end}}
BEGIN
    IF ({{.After 1}} >= 0 AND {{.After 2}} >= 0) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = 'page_size and skip must each be a number, 0 or more';
    END IF;
{{- if .Fields}}
    FOR {{.Fields}} IN {{template "search_rows" .}}
    LOOP
        RETURN NEXT "found row";
    END LOOP;
{{- else}}
    RETURN QUERY {{template "search_rows" .}};
{{- end}}
END
{{end}}
