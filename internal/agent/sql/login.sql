-- Whether a role has this name, and whether the session could make one.
SELECT EXISTS (SELECT FROM pg_catalog.pg_roles r WHERE r.rolname = $1::text::name),
       (SELECT r.rolsuper OR r.rolcreaterole FROM pg_catalog.pg_roles r WHERE r.rolname = current_user),
       current_user::text
