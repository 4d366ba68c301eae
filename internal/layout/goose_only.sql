-- goose takes its annotation out of this string. Any other runner leaves it in, and would go on to run the Down.
DO $goose$ BEGIN IF btrim($annotation$
-- +goose StatementBegin
$annotation$, E'\r\n') <> '' THEN RAISE EXCEPTION 'this file is for goose: any other runner would apply its Up and then its Down'
    USING HINT = 'Apply it with "pgcharter migrate up", or name your runner under "format" in the charter.'; END IF; END $goose$;
-- +goose StatementEnd

