{{define "rules_guard"}}
#variable_conflict use_column
DECLARE
    {{template "guard_rows" .}}
{{- if .Above}}
    r         record;
{{- end}}
{{- with .Gates}}
    rules     text[] := '{}'::text[];
    {{- if .HasNewKey}}
    has_new_key boolean;
    {{- end}}
{{- end}}
BEGIN
{{- template "guard_move" .}}
    IF charter.is_maintenance() THEN
        RETURN NULL;
    END IF;
{{- with .Above}}
    {{- template "each_parent" .}}
        PERFORM {{range $i, $parent := $.Parents}}{{if $i}},
            {{end}}
        {{- if .State}}CASE WHEN {{.IsFrozen}} THEN charter.refuse_under_frozen({{$.Resource}})
                     WHEN {{.IsUndeclared}}
                     THEN charter.check_lifecycle({{.Resource}}, 'delete', {{.State}}, NULL) END{{if .Key}},
            {{end}}
        {{- end}}{{indented 12 .Key}}
        {{- end}}
        {{template "parents" .}};
    END LOOP;
{{- end}}
{{- with .Lifecycle}}
    IF {{indented 7 .Doubtful}} THEN
        PERFORM charter.check_lifecycle({{$.Resource}}, operation,
            {{indented 12 .Images}});
    END IF;
{{- end}}
{{- with .Hold}}
    -- Waits for whoever is writing this row's children, and holds off those who come later.
    IF operation = 'update' AND ({{indented 8 .When}}) THEN
        PERFORM FROM {{$.Table.SQL}} held WHERE {{.Match}} FOR UPDATE;
        {{- range .Below}}
        PERFORM FROM {{join .Tables ", "}} WHERE {{join .Conditions " AND "}} FOR {{.Strength}} OF {{.Row}};
        {{- end}}
        PERFORM charter.refuse_unseen_writes({{$.Resource}}, {{.Key}});
    END IF;
{{- end}}
{{- if or .Gates .Lifecycle}}
    IF charter.is_lifted({{literal "the table's rules"}}, operation || ' of ' || {{.Resource}}) THEN
        RETURN NULL;
    END IF;
{{- end}}
{{- with .Gates}}
{{with .HasNewKey}}
    has_new_key := operation = 'update' AND {{indented 4 .}};
{{- end}}
{{- if .Moved}}
    IF operation = 'update' AND {{.Moved}} THEN
        rules := array_remove(ARRAY[charter.move_rule({{$.Resource}}, {{.States}})], NULL);
    END IF;
    {{- if .HasNewKey}}
    IF has_new_key THEN
        rules := rules || charter.key_rules({{$.Resource}}, {{.States}});
    END IF;
    {{- end}}
{{- end}}
{{- range .Steps}}
    IF {{indented 4 .Touched}} THEN
    {{- range .Before}}
        PERFORM {{.}};
    {{- end}}
    {{- if .Holds}}
        IF {{indented 11 .Holds}} THEN
            rules := array_append(rules, {{.Rule}});
        {{- with .Otherwise}}
        ELSE
            PERFORM {{join . ", "}};
        {{- end}}
        END IF;
    {{- else}}
        rules := array_append(rules, {{.Rule}});
    {{- end}}
    END IF;
{{- end}}
    IF rules <> '{}' THEN
        IF charter.uses_pass({{$.Resource}}, operation, rules,
            {{indented 12 .Images}}) IS NOT TRUE THEN
            PERFORM charter.refuse_gated_row({{$.Resource}}, operation, rules, o, n);
        END IF;
    END IF;
{{- end}}
    RETURN NULL;
END
{{end}}
