GRANT EXECUTE ON FUNCTION
    charter.link_directus_user(text, uuid),
    charter.link_directus_policy(text, uuid),
    charter.directus_rights(),
    charter.directus_holder_rights()
TO charter_admin;

GRANT SELECT ON charter.directus_role_rights, charter.directus_tables TO charter_admin;
