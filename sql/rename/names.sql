-- Policies and triggers follow a rename, but function bodies and the kit's rows go by name. So each
-- generated migration records the names that it was written for (MG8).
CREATE TABLE charter.recorded_name (
    relation        regclass PRIMARY KEY,
    schema_name     text NOT NULL,
    relation_name   text NOT NULL,
    columns         text[] NOT NULL,     -- by their numbers, with NULL for one that was dropped
    guarded_columns text[] NOT NULL,     -- those that decide a write
    reads           regclass[] NOT NULL, -- the other tables that its policies name
    schema_id       oid NOT NULL,
    origin          text NOT NULL        -- where these numbers hold
);

-- A dump and a restore renumber a table's columns, and change this.
CREATE FUNCTION charter.origin_of(relation regclass) RETURNS text
LANGUAGE sql
RETURN (SELECT s.system_identifier::text || '/' || relation::oid::text FROM pg_catalog.pg_control_system() s);

CREATE FUNCTION charter.numbered_columns(relation regclass) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT CASE WHEN NOT a.attisdropped THEN a.attname::text END FROM pg_attribute a
                 WHERE a.attrelid = relation AND a.attnum > 0 ORDER BY a.attnum);
END
$$;

-- What generated migrations call, in both directions, with the tables and sequences that their objects name.
CREATE FUNCTION charter.record_names(relations text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    PERFORM charter.follow_history();
    DELETE FROM charter.recorded_name r WHERE r.relation IS NOT NULL;

    WITH named AS MATERIALIZED (
        SELECT c.oid, c.relname, c.relnamespace FROM pg_class c WHERE c.oid IN (SELECT to_regclass(name) FROM unnest(relations) name)
    ), used AS MATERIALIZED (
        SELECT DISTINCT rule.relation, d.refobjid, d.refobjsubid
        FROM (SELECT 'pg_policy'::regclass, p.oid, p.polrelid FROM pg_policy p WHERE starts_with(p.polname, 'charter_')
              UNION ALL
              SELECT 'pg_trigger'::regclass, t.oid, t.tgrelid FROM pg_trigger t WHERE starts_with(ltrim(t.tgname, '~!'), 'charter_')
             ) rule (class, oid, relation),
        LATERAL (SELECT * FROM pg_depend WHERE classid = rule.class AND objid = rule.oid AND refclassid = 'pg_class'::regclass OFFSET 0) d
    ), pinned AS (
        SELECT u.refobjid AS oid, array_agg(u.refobjsubid) AS numbers FROM used u GROUP BY 1
    ), others AS (
        SELECT u.relation AS oid, array_agg(DISTINCT u.refobjid::regclass) AS reads FROM used u WHERE u.refobjid <> u.relation GROUP BY 1
    )
    INSERT INTO charter.recorded_name (relation, schema_name, relation_name, columns, guarded_columns, reads, schema_id, origin)
    SELECT named.oid, n.nspname, named.relname, columns,
           ARRAY(SELECT c.name FROM unnest(columns) WITH ORDINALITY c (name, number)
                 WHERE c.number = ANY (pinned.numbers) OR c.name = ANY (t.key_columns)
                    OR EXISTS (SELECT FROM charter.approval_gate g
                               WHERE g.resource = t.resource AND (c.name = ANY (regexp_split_to_array(lower(g.condition COLLATE "C"), '[^[:alnum:]_]+'))
                                                                  OR strpos(g.condition, '"' || c.name || '"') > 0))),
           coalesce(others.reads, '{}'), n.oid, charter.origin_of(named.oid)
    FROM named
    JOIN pg_namespace n ON n.oid = named.relnamespace
    LEFT JOIN pinned ON pinned.oid = named.oid
    LEFT JOIN others ON others.oid = named.oid
    LEFT JOIN charter.governed_table t ON t.relation = named.oid::regclass,
    charter.numbered_columns(named.oid) columns;
END
$$;

-- Each recorded column with its name today, or NULL if it is gone. After a restore the numbers are trusted
-- only if every name that is still there bears them out.
CREATE FUNCTION charter.present_columns(recorded charter.recorded_name, OUT was text, OUT is_now text) RETURNS SETOF record
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    live    text[] := charter.numbered_columns(recorded.relation);
    columns text[] := recorded.columns;
BEGIN
    IF recorded.origin <> charter.origin_of(recorded.relation) THEN
        IF EXISTS (SELECT FROM unnest(columns) WITH ORDINALITY c (name, number) WHERE c.name IS NULL AND live[c.number] IS NOT NULL) THEN
            columns := array_remove(columns, NULL);
        END IF;
        IF EXISTS (SELECT FROM unnest(columns) WITH ORDINALITY c (name, number)
                   WHERE c.name IS NOT NULL AND array_position(live, c.name) <> c.number) THEN
            live := ARRAY(SELECT CASE WHEN name = ANY (live) THEN name END FROM unnest(columns) name);
        END IF;
    END IF;
    RETURN QUERY SELECT c.name, live[c.number] FROM unnest(columns) WITH ORDINALITY c (name, number) WHERE c.name IS NOT NULL;
END
$$;

CREATE VIEW charter.name_change AS
SELECT '{}'::text[] AS was,    -- a schema, or with it a table or sequence, or with both a column
       '{}'::text[] AS is_now, -- NULL for a column that was dropped
       false::boolean AS stops_writes
WHERE false;

CREATE FUNCTION charter.changed_names(recorded charter.recorded_name) RETURNS SETOF charter.name_change
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was    text[] := ARRAY[recorded.schema_name, recorded.relation_name];
    is_now text[] := (pg_identify_object_as_address('pg_class'::regclass, recorded.relation, 0)).object_names;
BEGIN
    IF is_now IS NULL THEN
        RETURN;
    END IF;
    RETURN QUERY
    SELECT was[:1], ARRAY[n.nspname::text COLLATE "default"], false FROM pg_namespace n
    WHERE n.oid = recorded.schema_id AND n.nspname <> recorded.schema_name AND recorded.origin = charter.origin_of(recorded.relation);
    RETURN QUERY SELECT was, is_now, true WHERE was <> is_now;
    RETURN QUERY
    SELECT was || c.old, CASE WHEN c.new IS NOT NULL THEN is_now || c.new END, c.old = ANY (recorded.guarded_columns)
    FROM charter.present_columns(recorded) c (old, new) WHERE c.old IS DISTINCT FROM c.new;
END
$$;

-- The schemas, tables, sequences and columns that were renamed or moved since the last generated migration, and
-- the columns that were dropped. For administrators.
CREATE FUNCTION charter.renames() RETURNS SETOF charter.name_change
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT DISTINCT change.* FROM charter.recorded_name r, charter.changed_names(r) change;
END
$$;

-- Runs before each statement that writes a governed table. Its owner passes, so that the migration
-- which renames can also fill in rows.
CREATE FUNCTION charter.require_names() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    relations regclass[] := ARRAY[TG_RELID::regclass];
    recorded  charter.recorded_name;
    name      text;
    is_same   boolean;
BEGIN
    WHILE relations <> '{}' LOOP
        SELECT * INTO recorded FROM charter.recorded_name r WHERE r.relation = relations[1];
        relations := relations[2:] || CASE WHEN recorded.relation = TG_RELID THEN recorded.reads END;
        CONTINUE WHEN NOT FOUND;

        -- These lookups read Postgres's caches, and run no query.
        is_same := (pg_identify_object_as_address('pg_class'::regclass, recorded.relation, 0)).object_names
                   = ARRAY[recorded.schema_name, recorded.relation_name];
        FOREACH name IN ARRAY recorded.guarded_columns LOOP
            is_same := is_same AND name = (pg_identify_object_as_address(
                'pg_class'::regclass, recorded.relation, array_position(recorded.columns, name))).object_names[3];
        END LOOP;
        IF is_same IS NOT TRUE THEN
            PERFORM charter.refuse_changed_names(TG_RELID, recorded);
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.refuse_changed_names(written regclass, recorded charter.recorded_name) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    change charter.name_change;
BEGIN
    SELECT * INTO change FROM charter.changed_names(recorded) c WHERE c.stops_writes LIMIT 1;
    IF NOT FOUND OR pg_has_role(charter.client_role(), (SELECT c.relowner FROM pg_class c WHERE c.oid = written), 'USAGE') THEN
        RETURN;
    END IF;
    RAISE EXCEPTION '%, so % cannot be written until its rules follow', CASE
            WHEN cardinality(change.was) = 2 THEN format('%I.%I was renamed to %s', change.was[1], change.was[2], recorded.relation)
            WHEN change.is_now IS NULL THEN format('column %I of %s was dropped', change.was[3], recorded.relation)
            ELSE format('column %I of %s was renamed to %I', change.was[3], recorded.relation, change.is_now[3]) END, written
        USING ERRCODE = charter.errcode('awaits_migration'),
              HINT = 'Bring charter.yaml up to date, run pgcharter generate, and apply the migration that it writes.';
END
$$;
