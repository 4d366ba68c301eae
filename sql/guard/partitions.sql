-- Policies and statement triggers belong to the table that a statement names, so a partition or an
-- inheritance child must not be usable by its own name (AC6). These functions look the partitions up
-- when they run, because production rarely has the same ones as the database a migration was made on.

CREATE FUNCTION charter.descendants(relation regclass) RETURNS SETOF pg_catalog.pg_class
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE descendant (oid) AS (
        SELECT i.inhrelid FROM pg_inherits i WHERE i.inhparent = relation
        UNION
        SELECT i.inhrelid FROM pg_inherits i JOIN descendant d ON i.inhparent = d.oid
    )
    SELECT c.* FROM pg_class c JOIN descendant d ON d.oid = c.oid ORDER BY c.oid;
END
$$;

-- The governed table that a relation is, or is part of, or NULL.
CREATE FUNCTION charter.governing_table(part regclass) RETURNS regclass
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (WITH RECURSIVE ancestor (oid) AS (
                SELECT part::oid UNION SELECT i.inhparent FROM pg_inherits i JOIN ancestor a ON i.inhrelid = a.oid)
            SELECT t.relation FROM charter.governed_table t JOIN ancestor a ON a.oid = t.relation LIMIT 1);
END
$$;

-- Takes the kit's triggers off the tables that were closed and have since been detached. Their row security stays on, since
-- their rows were governed.
CREATE FUNCTION charter.release_detached() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    detached     regclass;
    trigger_name name;
BEGIN
    FOR detached IN
        SELECT c.oid FROM charter.closed_partition closed JOIN pg_class c ON c.oid = closed.relation
        WHERE c.oid NOT IN (SELECT p.part FROM charter.governed_parts() p) AND pg_has_role(c.relowner, 'USAGE')
    LOOP
        FOR trigger_name IN
            SELECT t.tgname FROM pg_trigger t WHERE t.tgrelid = detached AND t.tgname IN ('charter_truncate', 'charter_route')
            UNION ALL -- Postgres takes a partition's guards off itself, and not those of an inheritance child
            SELECT g.name FROM charter.row_guards(detached) g WHERE EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = detached AND t.tgname = 'charter_route')
        LOOP
            EXECUTE format('DROP TRIGGER %I ON %s', trigger_name, detached);
        END LOOP;
    END LOOP;
END
$$;

-- Turns on row security, with no policy, for every partition, and guards it. Call it again after adding one.
CREATE FUNCTION charter.close_partitions(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    partition regclass;
BEGIN
    FOR partition IN SELECT d.oid FROM charter.descendants(relation) d WHERE NOT d.relrowsecurity LOOP
        EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', partition);
        INSERT INTO charter.closed_partition (relation) VALUES (partition) ON CONFLICT DO NOTHING;
    END LOOP;

    PERFORM charter.release_detached();
    PERFORM charter.copy_guards(relation);
    IF EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = relation AND t.tgname = 'charter_route_begin') THEN
        PERFORM charter.guard_partitions(relation);
    END IF;
END
$$;

CREATE FUNCTION charter.reopen_partitions(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    partition regclass;
BEGIN
    FOR partition IN
        DELETE FROM charter.closed_partition c
        WHERE c.relation IN (SELECT d.oid FROM charter.descendants(reopen_partitions.relation) d)
        RETURNING c.relation
    LOOP
        EXECUTE format('ALTER TABLE %s DISABLE ROW LEVEL SECURITY', partition);
    END LOOP;
END
$$;

-- Postgres copies a partitioned table's row trigger to each partition, later ones too. Inheritance
-- children get theirs here.
CREATE FUNCTION charter.guard_partitions(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    partition regclass;
    is_copied boolean;
BEGIN
    FOR partition, is_copied IN
        SELECT d.oid, d.relispartition FROM charter.descendants(relation) d
        WHERE NOT EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = d.oid AND t.tgname = 'charter_truncate')
    LOOP
        EXECUTE format('CREATE TRIGGER charter_truncate BEFORE TRUNCATE ON %s EXECUTE FUNCTION charter.refuse_truncate()', partition);
        CONTINUE WHEN is_copied;
        EXECUTE format('CREATE TRIGGER charter_route BEFORE INSERT OR UPDATE OR DELETE ON %s '
                       'FOR EACH ROW EXECUTE FUNCTION charter.check_route(%L)', partition, relation);
    END LOOP;
END
$$;

CREATE FUNCTION charter.unguard_partitions(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    partition    regclass;
    trigger_name name;
BEGIN
    PERFORM charter.release_detached();
    FOR partition, trigger_name IN
        SELECT d.oid, t.tgname FROM charter.descendants(relation) d JOIN pg_trigger t ON t.tgrelid = d.oid
        WHERE t.tgname IN ('charter_truncate', 'charter_route') AND t.tgparentid = 0
    LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', trigger_name, partition);
    END LOOP;
END
$$;

-- Notes that the running statement names the governed table. Only a role that could write the
-- partition by its own name is ever asked, and of those only owners pass, so the setting needs no secret.
CREATE FUNCTION charter.mark_route() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM set_config(format('charter.route_%s_%s', TG_RELID, pg_trigger_depth()), TG_WHEN, true);
    RETURN NULL;
END
$$;

-- Runs with the writer's rights, to see what that writer could do to the partition. The argument is the governed table.
CREATE FUNCTION charter.check_route() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed regclass;
BEGIN
    IF row_security_active(TG_RELID)
       OR NOT has_any_column_privilege(TG_RELID, 'INSERT, UPDATE') AND NOT has_table_privilege(TG_RELID, 'DELETE') THEN
        RETURN coalesce(NEW, OLD);
    END IF;

    governed := TG_ARGV[0]::regclass;
    IF row_security_active(governed) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s is part of %s but is open to %I', TG_RELID::regclass, governed, current_user),
            HINT = format('Its owner must run: SELECT charter.close_partitions(%L);', governed);
    ELSIF current_setting(format('charter.route_%s_%s', governed::oid, pg_trigger_depth()), true) IS DISTINCT FROM 'BEFORE' THEN
        -- Not every writer may call the kit, so this is asked only of one that has.
        IF current_setting('charter.in_maintenance', true) = 'on' THEN
            IF charter.is_my_maintenance() THEN
                RETURN coalesce(NEW, OLD);
            END IF;
        END IF;
        RAISE insufficient_privilege USING
            MESSAGE = format('%s is part of %s, whose rules a direct write would skip', TG_RELID::regclass, governed)
                || CASE WHEN pg_has_role(coalesce(nullif(current_setting('role'), 'none')::name, session_user),
                                         (SELECT c.relowner FROM pg_class c WHERE c.oid = governed), 'USAGE')
                        THEN '; as the table''s owner, you can first call charter.begin_maintenance(reason) in the transaction' ELSE '' END,
            HINT = format('Write to %1$s instead. If it no longer inherits from that, run: SELECT charter.close_partitions(%1$L);', governed);
    END IF;
    RETURN coalesce(NEW, OLD);
END
$$;
