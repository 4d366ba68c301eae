-- goose creates its table before any migration runs, and Supabase's default privileges open it to the roles of its
-- HTTP API. Whoever can write there can have a migration skipped, or run again.
CREATE FUNCTION charter.close_history() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    history  regclass;
    api_role regrole;
BEGIN
    FOR history, api_role IN
        SELECT DISTINCT c.oid, item.grantee FROM pg_class c, aclexplode(c.relacl) item
        WHERE c.relname IN ('goose_db_version', 'goose_db_version_id_seq') AND pg_has_role(c.relowner, 'USAGE')
          AND item.grantee <> c.relowner AND pg_get_userbyid(item.grantee) IN ('anon', 'web_anon', 'authenticated', 'service_role')
    LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %s CASCADE', history, api_role);
    END LOOP;
END
$$;

-- The first statement of every generated migration, in both directions. sha256 is that of the file's other lines.
CREATE FUNCTION charter.begin_migration(name text, direction text, needs_kit integer, sha256 text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.kit_version() < needs_kit THEN
        RAISE EXCEPTION 'migration % needs kit version %, and this database has %', name, needs_kit, charter.kit_version()
            USING ERRCODE = charter.errcode('kit_version_mismatch'), HINT = 'Upgrade the kit first.';
    END IF;

    -- A migration that waits for a table lock makes every later query on that table wait too.
    IF current_setting('lock_timeout') = '0' THEN
        PERFORM set_config('lock_timeout', '10s', true);
    END IF;

    PERFORM charter.close_history();
    PERFORM charter.mark_migration();
    PERFORM charter.log('migration.' || direction, name, jsonb_build_object('sha256', sha256));
END
$$;
