{{define "schema.rename"}}ALTER SCHEMA {{ident .From}} RENAME TO {{ident .To}};{{end}}
{{define "table.rename"}}ALTER TABLE {{ident .On.Schema}}.{{ident .From}} RENAME TO {{ident .To}};{{end}}
{{define "table.move"}}ALTER TABLE {{ident .From}}.{{ident .On.Name}} SET SCHEMA {{ident .To}};{{end}}
{{define "column.rename"}}ALTER TABLE {{.On.SQL}} RENAME COLUMN {{ident .From}} TO {{ident .To}};{{end}}
{{define "kit.rename"}}SELECT charter.rename_table({{literal .From}}, {{literal .To}});{{end}}

{{/* For a table whose old schema is gone. CASCADE takes only what this transaction put there. */}}
{{define "schema.create"}}CREATE SCHEMA {{ident .Schema}};{{end}}
{{define "schema.drop"}}DROP SCHEMA {{ident .Schema}} CASCADE;{{end}}

{{define "block"}}DO {{dollar .}};{{end}}
{{define "spared"}}
BEGIN
    EXECUTE {{dollar (print "\n" .Create "\n")}};
EXCEPTION WHEN undefined_column OR undefined_table OR foreign_key_violation THEN
    RAISE WARNING '% was not put back: %', {{literal .Title}}, SQLERRM
        USING HINT = 'Once the schema has what it needs again, pgcharter generate restores it.';
END
{{end}}
