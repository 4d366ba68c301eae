GRANT EXECUTE ON FUNCTION
    charter.definitions(),
    charter.declarations(),
    charter.lagging_sequences()
TO charter_admin;
