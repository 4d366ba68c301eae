-- For generate and verify. Not for applications.
GRANT EXECUTE ON FUNCTION charter.renames() TO charter_admin;
