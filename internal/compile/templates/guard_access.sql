{{define "access_guard"}}
#variable_conflict use_variable
DECLARE
    rights  charter.rights := charter.my_rights({{.Root}}, 'edit');
    refused boolean := false;
BEGIN
{{- if .MayDelete}}
    IF TG_OP <> 'INSERT' THEN
{{- else}}
    IF TG_OP = 'DELETE' THEN
        refused := EXISTS (SELECT FROM old_rows);
    ELSIF TG_OP = 'UPDATE' THEN
{{- end}}
        refused := {{template "search" .Old}};
    END IF;
    IF TG_OP <> 'DELETE' AND NOT refused THEN
        refused := {{template "search" .New}};
    END IF;
    IF refused THEN
        PERFORM charter.refuse_write({{.Resource}}, lower(TG_OP));
    END IF;
    RETURN NULL;
END
{{end}}
