GRANT EXECUTE ON FUNCTION
    charter.definitions(),
    charter.declarations()
TO charter_admin;

-- For verify. Not for applications.
GRANT EXECUTE ON FUNCTION charter.lagging_sequences() TO charter_admin;
