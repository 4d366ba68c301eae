-- name: ListChangedDefinitions :many
SELECT * FROM charter.definitions() WHERE NOT is_same ORDER BY kind, schema_name, object_name, part;

-- name: ListDeclarations :many
SELECT * FROM charter.declarations() ORDER BY function_name, arguments;
