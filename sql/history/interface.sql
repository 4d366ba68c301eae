GRANT EXECUTE ON FUNCTION
    charter.history_of(text, jsonb),
    charter.row_at(text, jsonb, timestamptz)
TO charter_user, charter_admin;

GRANT SELECT ON charter.row_history TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION charter.prune_history(timestamptz, text) TO charter_admin;

-- For row_history and pgcharter audit verify. Not for applications.
GRANT EXECUTE ON FUNCTION
    charter.visible_periods(),
    charter.viewable_keys(text, text[]),
    charter.renamed_row(jsonb, jsonb),
    charter.differing_values(jsonb, jsonb),
    charter.operation_of(jsonb, jsonb),
    charter.stored_changes(int8multirange)
TO charter_user, charter_admin;

-- For pgcharter audit verify. Not for applications.
GRANT SELECT ON charter.history_seals TO charter_user, charter_admin;
