{{define "access_guard"}}
#variable_conflict use_variable
DECLARE
    {{template "guard_rows" .}}
    rights    charter.rights;
    allowed   boolean;
{{- with .Columns}}
    base      {{$.Table.SQL}};
    kept      {{$.Table.SQL}};
    limits    text;
    {{- range .Ways}}
    fits_{{.Code}} boolean := true;
    {{- end}}
{{- end}}
BEGIN
{{- template "guard_move" .}}
{{- with .Follows}}
    IF TG_NARGS > 0 AND {{.}} THEN
        RETURN NEW;
    END IF;
{{- end}}
    rights := charter.my_rights({{.Resource}}, operation);
{{- with .Columns}}
    IF TG_WHEN = 'BEFORE' THEN
        IF operation = 'update' THEN
            base := o::{{$.Table.SQL}};
        {{- with .Defaults}}
        ELSE
            {{- range .}}
            {{.Field}} := {{.Value}};
            {{- end}}
        {{- end}}
        END IF;
    {{- range .Ways}}
        IF charter.has_way(rights, '{{.Code}}') THEN
            kept := base;
            {{- range .Free}}
            {{.Field}} := {{.Value}};
            {{- end}}
            fits_{{.Code}} := pg_catalog.record_image_eq(kept, n::{{$.Table.SQL}});
            limits := concat_ws('; ', limits, CASE WHEN NOT fits_{{.Code}} THEN {{literal .Listed}} END);
        END IF;
    {{- end}}
        IF (limits <> '') IS NOT TRUE THEN
            RETURN NEW;
        END IF;
    END IF;
{{- end}}
    {{if .Steps}}SELECT{{else}}allowed :={{end}} CASE operation WHEN 'insert'
        THEN {{indented 8 .Inserts}}
        ELSE {{indented 8 .Changes}} END
    {{- if .Steps}} INTO allowed
        {{template "parents" .}}{{end}};
{{- if .Columns}}
    IF TG_WHEN = 'BEFORE' THEN
        PERFORM charter.refuse_other_columns({{.Resource}}, operation, trim('; ' FROM limits)) WHERE NOT allowed;
        RETURN NEW;
    END IF;
{{- end}}
    IF NOT allowed{{with .Otherwise}} AND (operation <> 'insert' OR NOT {{.}}){{end}} THEN
        PERFORM charter.refuse_write({{.Resource}}, operation,
            {{indented 12 .Images}});
    END IF;
    RETURN NULL;
END
{{end}}
