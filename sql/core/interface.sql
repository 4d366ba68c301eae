GRANT USAGE ON SCHEMA charter TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.kit_version(),
    charter.cite_law(text)
TO charter_user, charter_admin;
