-- The database roles of observers and services. Roles belong to the cluster, so their comment, which
-- every database sees, says whose they are: 'pgcharter' for one that a DBA made for any charter to
-- use, and the text below for one that a migration made.

CREATE FUNCTION charter.made_role_comment() RETURNS text
LANGUAGE sql STABLE
RETURN (SELECT 'pgcharter: made for the databases of ' || pg_catalog.pg_get_userbyid(d.datdba)
        FROM pg_catalog.pg_database d WHERE d.datname = pg_catalog.current_database());

CREATE FUNCTION charter.declare_database_role(role_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    LOOP
        BEGIN
            IF NOT EXISTS (SELECT FROM pg_roles r WHERE r.rolname = role_name) THEN
                EXECUTE format('CREATE ROLE %1$I NOLOGIN; COMMENT ON ROLE %1$I IS %2$L', role_name, charter.made_role_comment());
            END IF;
            -- A grant locks the role until this transaction ends, so no Down elsewhere drops it meanwhile.
            EXECUTE format('GRANT SELECT ON charter.service_right TO %1$I; REVOKE SELECT ON charter.service_right FROM %1$I', role_name);
            EXIT;
        EXCEPTION
            WHEN duplicate_object OR unique_violation OR undefined_object THEN
                -- Another database made or dropped it just now, which an older snapshot would never show.
                IF current_setting('transaction_isolation') <> 'read committed' THEN
                    RAISE serialization_failure USING
                        MESSAGE = format('another database changed role %I at the same time', role_name),
                        HINT = 'Run the migration again.';
                END IF;
            WHEN insufficient_privilege THEN
                RAISE insufficient_privilege USING
                    MESSAGE = format('role %I does not exist, and %I may not create roles', role_name, current_user),
                    HINT = format('Ask an administrator to run: CREATE ROLE %1$I NOLOGIN; COMMENT ON ROLE %1$I IS ''pgcharter'';', role_name);
        END;
    END LOOP;
    PERFORM charter.require_plain_role(role_name);
END
$$;

-- Whoever is in the role gains what the charter gives it, and whoever is put in it gains what it already has (OB3).
CREATE FUNCTION charter.require_plain_role(role_name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    existing pg_roles := (SELECT r FROM pg_roles r WHERE r.rolname = role_name);
    parents  text := (SELECT string_agg(DISTINCT m.roleid::regrole::text, ', ') FROM pg_auth_members m WHERE m.member = existing.oid);
    remark   text := shobj_description(existing.oid, 'pg_authid');
    cause    text;
    remedy   text;
BEGIN
    IF existing.rolcanlogin OR existing.rolsuper OR existing.rolbypassrls
       OR existing.rolcreaterole OR existing.rolcreatedb OR existing.rolreplication THEN
        cause := 'can log in or has rights of its own';
        remedy := format('ALTER ROLE %I NOLOGIN NOSUPERUSER NOBYPASSRLS NOCREATEROLE NOCREATEDB NOREPLICATION', role_name);
    ELSIF parents IS NOT NULL THEN
        cause := 'is a member of ' || parents;
        remedy := format('REVOKE %s FROM %I', parents, role_name);
    ELSIF (remark IN ('pgcharter', charter.made_role_comment())) IS NOT TRUE THEN
        cause := 'was made by somebody else, whose members would gain what the charter gives it';
        remedy := format('COMMENT ON ROLE %I IS ''pgcharter''', role_name);
    ELSE
        RETURN;
    END IF;
    RAISE EXCEPTION 'role % exists and %', quote_ident(role_name), cause
        USING ERRCODE = charter.errcode('role_taken'),
              HINT = format('Choose another name in the charter or, to use this role, have an administrator run: %s;', remedy);
END
$$;

-- Drops a role only if a migration made it, no database uses it and nobody was put in it.
CREATE FUNCTION charter.drop_database_role(role_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- From Postgres 16 on, a role's creator is a member with the admin option.
    IF EXISTS (
        SELECT FROM pg_roles r
        WHERE r.rolname = role_name AND shobj_description(r.oid, 'pg_authid') = charter.made_role_comment()
          AND NOT EXISTS (SELECT FROM pg_auth_members m JOIN pg_roles member ON member.oid = m.member
                          WHERE m.roleid = r.oid AND NOT (m.admin_option AND member.rolcreaterole))
    ) THEN
        EXECUTE format('DROP ROLE IF EXISTS %I', role_name);
    END IF;
EXCEPTION
    -- Postgres reports two drops at once as an internal error.
    WHEN dependent_objects_still_exist OR insufficient_privilege OR lock_not_available OR deadlock_detected OR internal_error THEN
        RAISE NOTICE 'role % stays: %', quote_ident(role_name), SQLERRM;
END
$$;
