GRANT EXECUTE ON FUNCTION
    charter.row_capabilities(text, jsonb),
    charter.explain_row(text, text, jsonb, text)
TO charter_user, charter_admin;
