GRANT EXECUTE ON FUNCTION charter.log_of(text, jsonb) TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.erase(text, jsonb, text),
    charter.rename_principal(text, text),
    charter.retire_principal(text)
TO charter_admin;
