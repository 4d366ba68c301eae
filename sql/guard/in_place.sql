-- Row guards leave ordinary edits to the policy, and Postgres drops a trigger along with any column in its
-- WHEN. So each statement first checks that both are still there (AC11). The arguments name the row guards.
--
-- It runs with the writer's rights, to see whether row security holds for that writer.
CREATE FUNCTION charter.require_guards() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    guards       integer;
    has_children boolean;
    unguarded    regclass;
BEGIN
    IF current_setting('charter.lifted', true) <> '' THEN
        PERFORM set_config('charter.lifted', '', true); -- see uses_glass
    END IF;

    IF NOT row_security_active(TG_RELID) THEN
        -- A cascade or a definer function runs as the owner, so the client is asked about too.
        IF EXISTS (SELECT FROM pg_class c, pg_roles r
                   WHERE c.oid = TG_RELID AND NOT r.rolbypassrls AND NOT pg_has_role(r.oid, c.relowner, 'USAGE')
                     AND r.rolname = ANY (ARRAY[current_user, CASE WHEN NOT c.relrowsecurity
                                                              THEN coalesce(nullif(current_setting('role'), 'none')::name, session_user) END])) THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('%s is governed but its row security is off, so only its owner can write to it', TG_RELID::regclass),
                HINT = 'Run pgcharter generate, and apply the migration that turns it on again.';
        END IF;
    END IF;

    SELECT (SELECT count(*) FROM pg_trigger t WHERE t.tgrelid = TG_RELID AND t.tgname = ANY (TG_ARGV::name[])), c.relhassubclass AND c.relkind = 'r'
    INTO guards, has_children FROM pg_class c WHERE c.oid = TG_RELID;
    IF guards < TG_NARGS THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s has lost one of its guards, so nobody can write to it', TG_RELID::regclass),
            DETAIL = 'Dropping a column with CASCADE drops the triggers that read it.',
            HINT = 'Run pgcharter generate with --db for this database, and apply the migration that restores it.';
    ELSIF NOT has_children OR TG_OP = 'INSERT' THEN
        RETURN NULL;
    END IF;

    WITH RECURSIVE descendant (oid) AS (
        SELECT TG_RELID UNION SELECT i.inhrelid FROM pg_inherits i JOIN descendant d ON i.inhparent = d.oid
    )
    SELECT d.oid INTO unguarded FROM descendant d
    WHERE (SELECT count(*) FROM pg_trigger t WHERE t.tgrelid = d.oid AND t.tgname = ANY (TG_ARGV::name[])) < TG_NARGS;
    IF FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s inherits from %s but has no guards yet, so this %s could get round them', unguarded, TG_RELID::regclass, lower(TG_OP COLLATE "C")),
            HINT = format('Its owner must run: SELECT charter.close_partitions(%L);', TG_RELID::regclass);
    END IF;
    RETURN NULL;
END
$$;

-- Postgres copies row triggers to partitions but not to inheritance children, which get theirs here.
-- Each migration that changes a trigger ends with this, for every table.
CREATE FUNCTION charter.copy_guards(relation regclass DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent regclass;
    child  regclass;
    guard  record;
BEGIN
    FOR parent, child IN
        SELECT t.relation, d.oid FROM charter.governed_table t, charter.descendants(t.relation) d
        WHERE t.relation = coalesce(copy_guards.relation, t.relation) AND NOT d.relispartition
    LOOP
        FOR guard IN
            SELECT name, theirs.definition AS copied, ours.definition AS wanted
            FROM charter.row_guards(parent) ours FULL JOIN charter.row_guards(child) theirs USING (name)
            WHERE ours.definition IS DISTINCT FROM theirs.definition
        LOOP
            IF guard.copied IS NOT NULL THEN
                EXECUTE format('DROP TRIGGER %I ON %s', guard.name, child);
            END IF;
            IF guard.wanted IS NOT NULL THEN
                -- pgcharter:ignore dynamic-sql-unquoted Postgres printed this from the parent's own trigger
                EXECUTE overlay(guard.wanted PLACING format(' ON %s', child) FROM strpos(guard.wanted, ' FOR EACH ROW ') FOR 0);
            END IF;
        END LOOP;
    END LOOP;
END
$$;

-- The row triggers of a table that call a generated guard, each as its CREATE TRIGGER without the ON clause.
CREATE FUNCTION charter.row_guards(relation regclass) RETURNS TABLE (name text, definition text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT t.tgname::text, replace(pg_get_triggerdef(t.oid), format(' ON %s FOR EACH ROW ', relation), ' FOR EACH ROW ')
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE t.tgrelid = relation AND t.tgtype & 1 = 1 AND p.pronamespace = to_regnamespace('charter_guard');
END
$$;
