-- Roles belong to the cluster, so another database may be creating the same ones right now.
DO $$
DECLARE
    role_name text;
BEGIN
    IF current_setting('lock_timeout') = '0' THEN
        SET LOCAL lock_timeout = '10s';
    END IF;

    FOREACH role_name IN ARRAY ARRAY['charter_user', 'charter_admin'] LOOP
        CONTINUE WHEN to_regrole(role_name) IS NOT NULL;
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN', role_name);
        EXCEPTION
            WHEN duplicate_object OR unique_violation THEN
                NULL;
            WHEN insufficient_privilege THEN
                RAISE insufficient_privilege USING
                    MESSAGE = format('role %s does not exist, and %I may not create roles', role_name, current_user),
                    HINT = format('Ask an administrator to run: CREATE ROLE charter_user NOLOGIN; '
                                  'CREATE ROLE charter_admin NOLOGIN; GRANT charter_admin TO %I;', current_user);
        END;
    END LOOP;

    -- Whoever is put in these roles would gain whatever the roles can do.
    SELECT rolname INTO role_name
    FROM pg_catalog.pg_roles
    WHERE rolname IN ('charter_user', 'charter_admin')
      AND (rolcanlogin OR rolsuper OR rolbypassrls OR rolcreaterole OR rolcreatedb OR rolreplication);
    IF FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('role %s exists with rights of its own', role_name),
            HINT = format('Ask an administrator to run: ALTER ROLE %s NOLOGIN NOSUPERUSER NOBYPASSRLS '
                          'NOCREATEROLE NOCREATEDB NOREPLICATION;', role_name);
    END IF;

    IF NOT pg_has_role('charter_admin', 'USAGE') THEN
        BEGIN
            EXECUTE format('GRANT charter_admin TO %I', current_user);
        EXCEPTION
            WHEN unique_violation THEN
                NULL;
            WHEN insufficient_privilege THEN
                RAISE insufficient_privilege USING
                    MESSAGE = format('%I installs the kit but is not a member of charter_admin', current_user),
                    HINT = format('Ask an administrator to run: GRANT charter_admin TO %I;', current_user);
        END;
    END IF;
END
$$;
