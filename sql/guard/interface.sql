GRANT EXECUTE ON FUNCTION
    charter.row_capabilities(text, jsonb),
    charter.explain_row(text, text, jsonb, text)
TO charter_user, charter_admin;

-- For generated list functions, which run with the caller's rights. Not for applications.
GRANT EXECUTE ON FUNCTION charter.views_few(text, integer) TO charter_user;
