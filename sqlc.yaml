version: "2"
sql:
  - engine: postgresql
    schema: migrations
    queries: queries
    strict_function_checks: true
    gen:
      go:
        package: gen
        out: gen
        sql_package: pgx/v5
        emit_pointers_for_null_types: true
        emit_json_tags: true
        omit_unused_structs: true
        omit_sqlc_version: true
        query_parameter_limit: 1
