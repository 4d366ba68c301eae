GRANT EXECUTE ON FUNCTION
    charter.definitions(),
    charter.declarations()
TO charter_admin;
