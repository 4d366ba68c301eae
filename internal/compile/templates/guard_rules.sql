{{define "rules_guard"}}
#variable_conflict use_variable
BEGIN
{{- range $i, $search := .UnderFrozen}}
    IF TG_OP <> '{{if $i}}DELETE{{else}}INSERT{{end}}' THEN
        IF {{template "search" $search}}
        THEN
            PERFORM charter.refuse_under_frozen({{$.Resource}});
        END IF;
    END IF;
{{- end}}
{{- with .Lifecycle}}
    IF TG_OP = 'INSERT' THEN
        PERFORM charter.check_lifecycle({{$.Resource}}, 'insert', NULL, {{.NewImage}})
        FROM new_rows n
        WHERE ({{.IsDraft}}) IS NOT TRUE;
    ELSIF TG_OP = 'UPDATE' THEN
        PERFORM CASE WHEN n.{{.Position}} IS NULL THEN charter.refuse_unpaired({{$.Resource}})
                     ELSE charter.check_lifecycle({{$.Resource}}, 'update', {{.OldImage}}, {{.NewImage}}) END
        FROM {{indented 8 .Pairs}}
        WHERE n.{{.Position}} IS NULL OR {{.Moved}}{{with .WasFrozen}} OR {{.}}{{end}};
{{- if .WasFrozen}}
    ELSE
        PERFORM charter.check_lifecycle({{$.Resource}}, 'delete', {{.OldImage}}, NULL)
        FROM old_rows o
        WHERE {{.WasFrozen}};
{{- end}}
    END IF;
{{- end}}
    RETURN NULL;
END
{{end}}
