{{define "squashed.head" -}}
-- Your schema, and the charter's rules at revision {{.}}, as "pgcharter squash" put them together.

{{end}}

{{define "squashed.guard" -}}
DO $$
BEGIN
    IF EXISTS (SELECT FROM charter.governed_table) THEN
        RAISE EXCEPTION 'this database has applied some of the migrations that were squashed into this one'
            USING HINT = 'Bring it up to date from a checkout that still has them.';
    END IF;
END
$$;
{{- end}}

{{define "squashed.down" -}}
-- +goose StatementBegin
DO $$
BEGIN
    RAISE EXCEPTION 'a squashed migration has no Down' USING HINT = 'Drop the database, or go down from a checkout that has the migrations.';
END
$$;
-- +goose StatementEnd
{{end}}
