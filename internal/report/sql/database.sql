SELECT pg_catalog.current_database()::text, pg_catalog.now(), session_user::text,
       pg_catalog.to_regnamespace('charter') IS NOT NULL,
       CASE WHEN pg_catalog.to_regrole('charter_admin') IS NULL THEN false
            ELSE pg_catalog.pg_has_role('charter_admin', 'MEMBER') END
