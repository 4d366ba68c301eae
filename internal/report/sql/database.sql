SELECT pg_catalog.current_database()::text, pg_catalog.now(), session_user::text, pg_catalog.pg_has_role('charter_admin', 'MEMBER'),
       pg_catalog.pg_has_role('charter_user', 'USAGE')
