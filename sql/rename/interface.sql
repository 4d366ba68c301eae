GRANT EXECUTE ON FUNCTION charter.renames() TO charter_admin;
