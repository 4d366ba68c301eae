{{define "rules_guard"}}
#variable_conflict use_column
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
{{- range .Watches}}
    IF charter.is_watched({{.Resource}}) THEN
    {{- $watch := .}}
    {{- range $i, $from := .From}}
        IF TG_OP <> '{{if $i}}DELETE{{else}}INSERT{{end}}' THEN
            PERFORM charter.touch_watchers({{$watch.Resource}}, {{$watch.Key}})
            FROM {{indented 12 $from}};
        END IF;
    {{- end}}
    END IF;
{{- end}}
{{- if or .Gates .Lifecycle}}
    IF charter.is_lifted({{literal "the table's rules"}}, lower(TG_OP) || ' of ' || {{.Resource}}) THEN
        RETURN NULL;
    END IF;
{{- end}}
{{- if .RunsUsersCode}}

    PERFORM charter.refuse_stand_ins('{}');
{{- end}}
{{- range .Gates}}
    IF TG_OP = '{{.Event}}' THEN
        PERFORM {{with .Unpaired}}CASE WHEN {{.}} THEN charter.refuse_unpaired({{$.Resource}}) ELSE
                {{end}}charter.pass_gates({{$.Resource}}, {{literal .Operation}}, gated.rules,
            {{.OldImage}},
            {{.NewImage}}){{if .Unpaired}} END{{end}}
        FROM {{indented 8 .From}},
        LATERAL (SELECT array_remove(ARRAY[{{range $i, $rule := .Rules}}{{if $i}},{{end}}
            {{indented 12 $rule}}{{end}}
        ], NULL) AS rules OFFSET 0) gated
        WHERE gated.rules <> '{}'{{with .Unpaired}} OR {{.}}{{end}};
    END IF;
{{- end}}
    RETURN NULL;
END
{{end}}
