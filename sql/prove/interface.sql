GRANT EXECUTE ON FUNCTION charter.sample_rows(text, text[], integer, jsonb) TO charter_admin;
