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
        overrides:
          # sqlc takes a view's computed column for NOT NULL.
          - {column: charter.request_changes.old_value, go_type: {type: string, pointer: true}}
          - {column: charter.request_changes.new_value, go_type: {type: string, pointer: true}}
          - {column: charter.requests.outcome, go_type: {type: string, pointer: true}}
          - {column: charter.requests.replaced_by, go_type: {type: string, pointer: true}}
          - {column: charter.requests.blocked_because, go_type: {type: string, pointer: true}}
          - {column: charter.requests.reason, go_type: {type: string, pointer: true}}
          - {column: charter.requests.error_detail, go_type: {type: string, pointer: true}}
          - {column: charter.inbox.reason, go_type: {type: string, pointer: true}}
          - {column: charter.inbox.error_detail, go_type: {type: string, pointer: true}}
          - {column: charter.my_requests.reason, go_type: {type: string, pointer: true}}
          - {column: charter.my_requests.error_detail, go_type: {type: string, pointer: true}}
          - {column: charter.inbox.outcome, go_type: {type: string, pointer: true}}
          - {column: charter.inbox.replaced_by, go_type: {type: string, pointer: true}}
          - {column: charter.inbox.blocked_because, go_type: {type: string, pointer: true}}
          - {column: charter.my_requests.outcome, go_type: {type: string, pointer: true}}
          - {column: charter.my_requests.replaced_by, go_type: {type: string, pointer: true}}
          - {column: charter.my_requests.blocked_because, go_type: {type: string, pointer: true}}
          - {column: charter.shown_change.principal_id, go_type: {type: string, pointer: true}}
          - {column: charter.shown_change.request_code, go_type: {type: string, pointer: true}}
