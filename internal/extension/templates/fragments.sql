{{define "require_files"}}    IF NOT EXISTS (SELECT FROM pg_catalog.pg_available_extension_versions WHERE name = 'pgcharter' AND version = '{{.}}') THEN
        RAISE undefined_file USING
            MESSAGE = 'this server has no files for version {{.}} of extension pgcharter',
            HINT = 'On the server, run: pgcharter extension --out "$(pg_config --sharedir)/extension"';
    END IF;
{{end}}

{{define "update"}}    -- A restore gives the extension, though not the kit, to whoever ran it, and the server's newest version number.
    IF EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'pgcharter' AND NOT pg_has_role(extowner, 'USAGE')) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('extension pgcharter does not belong to %I, as happens after a restore', current_user),
            HINT = 'Have its owner run DROP EXTENSION pgcharter, which leaves the kit and its rows, and migrate again.';
    ELSIF EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'pgcharter' AND extversion <> charter.kit_version()::text) THEN
        DROP EXTENSION pgcharter;
    END IF;

    SET LOCAL client_min_messages = warning;
    EXECUTE format('CREATE EXTENSION IF NOT EXISTS pgcharter VERSION %L', charter.kit_version());
    ALTER EXTENSION pgcharter UPDATE TO '{{.To}}';
{{- end}}
