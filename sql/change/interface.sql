GRANT EXECUTE ON FUNCTION
    charter.propose_changes(jsonb, text, text, text),
    charter.request_page(text, integer, integer),
    charter.request_summary(text),
    charter.request_children(text, integer[], integer),
    charter.propose_change(text, text, jsonb, jsonb, text),
    charter.propose_change(text, text, jsonb, jsonb, text, text)
TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.propose_row_change(text, text, jsonb, jsonb, text, text),
    charter.propose_action(text, jsonb, text, text)
TO charter_user, charter_admin;

GRANT SELECT ON charter.request_rows, charter.request_changes, charter.request_cascades, charter.gates TO charter_user, charter_admin;

-- For generated propose queries and the views. Not for applications.
GRANT EXECUTE ON FUNCTION charter.from_text(jsonb), charter.visible_cascades(bigint), charter.visible_rows(bigint) TO charter_user, charter_admin;

GRANT SELECT ON charter.table_list, charter.my_idempotency_keys TO charter_user, charter_admin;
