{{/*
A search's finder runs as the owner and gives the keys of matches, hidden ones too, so nobody may name it. The sieve holds it
by OID, runs as the caller, and lets through only the keys whose rows the viewer can read. The search itself reads those rows.
Variables have a space in their names, which no argument can have.
*/}}
{{define "search_finder.create"}}
CREATE OR REPLACE FUNCTION {{.Finder.SQL}}({{.Parameters}}, "at most" bigint, {{.Keys `"among {n}" {type}[]`}}, {{.Keys `OUT "keys {n}" {type}[]`}}, OUT "match count" bigint)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = error
SET jit = off SET row_security = off SET plan_cache_mode = force_custom_plan AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Finder.SQL}}({{.Types}}, bigint, {{.Keys "{type}[]"}}) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Finder.SQL}}({{.Types}}, bigint, {{.Keys "{type}[]"}}) TO charter_user;
{{end}}
{{define "search_finder.drop"}}DROP FUNCTION IF EXISTS {{.Finder.SQL}} CASCADE;{{end}}

{{define "search_among"}}({{.After 2}} IS NULL OR {{.AllKeys "{value} {=} ANY ({among})"}}
{{- if .HasCompoundKey}} AND EXISTS (SELECT FROM unnest({{.Keys "{among}"}}) m ({{.Keys "key_{n}"}}) WHERE {{.AllKeys "{value} {=} m.key_{n}"}}){{end}})
{{- end}}

{{define "search_finder.body"}}
#variable_conflict use_column
DECLARE
    "each row" record;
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
        SELECT {{.Keys "array_agg(m.key_{n})"}}, count(*) INTO {{.Keys `"keys {n}"`}}, "match count"
        FROM (SELECT {{.Keys "{name}::{type}"}}
              FROM {{.Rows (print "FROM " .Table.SQL " r WHERE " .Among)}}
              WHERE {{.Condition}}
              ORDER BY {{.Order}} LIMIT {{.After 1}}) m ({{.Keys "key_{n}"}});
        RETURN;
    EXCEPTION WHEN OTHERS THEN
        -- The row that raised may be hidden, so neither its error nor that there was one may show. It is no match.
        PERFORM set_config('plan_cache_mode', 'auto', true);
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
CREATE FUNCTION {{.Sieve.SQL}}({{.Parameters}}, "at most" bigint, {{.Keys `OUT "keys {n}" {type}[]`}}, OUT "match count" bigint)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET client_min_messages = error
RETURN ({{.Body}});
REVOKE ALL ON FUNCTION {{.Sieve.SQL}}({{.Types}}, bigint) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Sieve.SQL}}({{.Types}}, bigint) TO charter_user;
{{end}}
{{define "search_sieve.drop"}}DROP FUNCTION IF EXISTS {{.Sieve.SQL}};{{end}}

{{/*
Each attempt takes more matches than the last, until enough are visible. Once the caller turns out to see fewer rows
than that, the finder looks among those alone. So the work follows the matches or the visible rows, whichever are fewer.
*/}}
{{define "search_sieve.body"}}
    WITH RECURSIVE attempt (budget, is_first, is_last, {{.Keys "keys_{n}"}}, seen) AS (
        SELECT {{.After 1}}, true, false, {{.Keys "NULL::{type}[]"}}, 0::bigint
        UNION ALL
        SELECT a.budget * 16, false, kept.seen >= {{.After 1}} OR few.seen IS NOT NULL OR hits.matches < a.budget, {{.Keys "kept.keys_{n}"}}, kept.seen
        FROM attempt a,
        {{.Viewer.SQL}}(CASE WHEN NOT a.is_first THEN a.budget END, {{.Keys "NULL::{type}[]"}}) few ({{.Keys "keys_{n}"}}, seen),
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
    ELSIF "at most" IS NOT NULL THEN -- all visible rows, or NULL if there are too many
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
