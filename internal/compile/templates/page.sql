{{/* A cursor is planned for its first rows alone, so it walks the key whatever the policy's estimates. */}}
{{define "page.create"}}
CREATE FUNCTION {{.Function.SQL}}(page_size integer{{range .Parameters}}, {{.}}{{end}}) RETURNS SETOF {{.Table.SQL}}
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET cursor_tuple_fraction = 0 SET jit = off AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Function.SQL}}({{.Signature}}) FROM PUBLIC;
GRANT EXECUTE ON FUNCTION {{.Function.SQL}}({{.Signature}}) TO {{.Roles}};
{{end}}
{{define "page.drop"}}DROP FUNCTION IF EXISTS {{.Function.SQL}};{{end}}

{{define "page_body"}}
#variable_conflict use_column
DECLARE
    by_key NO SCROLL CURSOR FOR SELECT * FROM {{.Table.SQL}} r{{with .After}} WHERE {{.}}{{end}} ORDER BY {{.Order}};
    listed integer := 0;
BEGIN
    IF page_size < 1 THEN
        RETURN;
    ELSIF pg_has_role('charter_user', 'USAGE') THEN
        IF charter.views_few({{.Root}}, page_size) THEN
            RETURN QUERY SELECT * FROM ({{indented 12 .Reached}}) r{{with .After}} WHERE {{.}}{{end}} ORDER BY {{.Order}} LIMIT $1;
            RETURN;
        END IF;
    END IF;

    FOR found_row IN by_key LOOP
        RETURN NEXT found_row;
        listed := listed + 1;
        EXIT WHEN listed = page_size;
    END LOOP;
END
{{end}}
