-- One insert, update or delete of a table with history (RC5). Both rows are whole, so each change can be read without the others.
CREATE TABLE charter.recorded_change (
    change_id    bigint PRIMARY KEY,
    changed_at   timestamptz NOT NULL,
    salt         uuid NOT NULL, -- so that the hash of an erased change cannot confirm a guess
    table_name   text COLLATE "C" NOT NULL,
    login        text NOT NULL,
    principal_id text,
    request_code text,
    row_key      jsonb NOT NULL,
    former_key   jsonb,         -- where an update changed the key
    old_row      jsonb,
    new_row      jsonb
);
CREATE SEQUENCE charter.change_number;
CREATE INDEX change_by_key ON charter.recorded_change (table_name, row_key);
CREATE INDEX change_by_former_key ON charter.recorded_change (former_key, table_name) WHERE former_key IS NOT NULL;

-- Statistics would hold samples that outlive an erasure, and that a reader's own operator could be shown.
ALTER TABLE charter.recorded_change
    ALTER login SET STATISTICS 0, ALTER principal_id SET STATISTICS 0, ALTER request_code SET STATISTICS 0, ALTER salt SET STATISTICS 0,
    ALTER row_key SET STATISTICS 0, ALTER former_key SET STATISTICS 0, ALTER old_row SET STATISTICS 0, ALTER new_row SET STATISTICS 0;

CREATE TRIGGER change_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.recorded_change
    EXECUTE FUNCTION charter.refuse_rewrite('History is append-only. charter.erase and charter.prune_history remove changes.');

-- Salts come from this, since a draw for each would cost more than storing the change. It is called IMMUTABLE so that a session's
-- plan holds one draw. Nothing else keeps it, so no salt tells of another (RC6).
CREATE FUNCTION charter.salt_seed() RETURNS bytea
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN uuid_send(gen_random_uuid());
END
$$;

CREATE FUNCTION charter.salt_of(id bigint) RETURNS uuid
LANGUAGE sql IMMUTABLE
RETURN encode(substr(sha256(charter.salt_seed() || int8send(id)), 1, 16), 'hex')::uuid;

-- What generated triggers call, with search_path and the settings for printing values pinned. The two lists pair each row as it was
-- with what it became. All are of one operation. It records none where no recorded column changed, and with moves_key only those that do
-- or don't. Gives the last id, if any.
CREATE FUNCTION charter.record_changes(resource text, key_columns text[], excepted text[], old_rows jsonb[], new_rows jsonb[], moves_key boolean)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    renames jsonb;
    request text;
    changes charter.recorded_change[];
    place   tid;
    marked  text;
    arrives boolean;
    id      bigint;
    was     jsonb;
    will_be jsonb;
    key     jsonb;
    old_key jsonb;
    name    text;
BEGIN
    IF NOT coalesce(new_rows[1], old_rows[1]) ?& (key_columns || excepted) THEN -- a rename that no migration has followed yet
        renames := charter.recent_renames(resource);
        key_columns := charter.renamed_list(key_columns, renames);
        excepted := charter.renamed_list(excepted, renames);
    END IF;

    FOR i IN 1 .. cardinality(new_rows) LOOP
        was := old_rows[i] - excepted;
        will_be := new_rows[i] - excepted;
        key := '{}';
        old_key := NULL;
        FOREACH name IN ARRAY key_columns LOOP
            key := jsonb_set(key, ARRAY[name], coalesce(coalesce(will_be, was) -> name, 'null'));
            IF was -> name <> will_be -> name THEN
                old_key := charter.pick(was, key_columns);
            END IF;
        END LOOP;
        CONTINUE WHEN was = will_be OR moves_key = (old_key IS NULL);
        id := nextval('charter.change_number');
        arrives := arrives OR was IS NULL OR old_key IS NOT NULL;
        EXIT WHEN cardinality(new_rows) = 1; -- most calls, which are spared the list
        changes := array_append(changes, ROW(id, clock_timestamp(), charter.salt_of(id), NULL, NULL, NULL, NULL, key, old_key, was, will_be)::charter.recorded_change);
    END LOOP;
    IF id IS NULL THEN
        RETURN NULL;
    END IF;

    -- The settings only spare everyone else the look.
    IF current_setting('charter.applies', true) = 'on' THEN
        SELECT f.request_code INTO request FROM charter.request_in_flight f WHERE f.transaction_id = txid_current();
    END IF;
    IF request IS NULL AND current_setting('charter.in_maintenance', true) = 'on' THEN
        request := charter.coming_review('maintenance', charter.client_role());
    END IF;
    IF changes IS NULL THEN
        INSERT INTO charter.recorded_change (change_id, changed_at, salt, table_name, login, principal_id, request_code, row_key, former_key, old_row, new_row)
        VALUES (id, clock_timestamp(), charter.salt_of(id), resource, session_user, (SELECT nullif(s.principal_id, '') FROM charter.session_principal s),
                request, key, old_key, was, will_be)
        RETURNING ctid INTO place;
    ELSE
        WITH stored AS (
            INSERT INTO charter.recorded_change (change_id, changed_at, salt, table_name, login, principal_id, request_code, row_key, former_key, old_row, new_row)
            SELECT c.change_id, c.changed_at, c.salt, resource, session_user, (SELECT nullif(me.principal_id, '') FROM charter.session_principal me),
                   request, c.row_key, c.former_key, c.old_row, c.new_row
            FROM unnest(changes) c RETURNING ctid
        )
        SELECT stored.ctid INTO place FROM stored LIMIT 1;
    END IF;
    IF arrives THEN
        marked := set_config(charter.change_marker(resource, 'insert'), place::text, true);
    END IF;
    IF was IS NOT NULL THEN
        marked := set_config(charter.change_marker(resource, CASE WHEN will_be IS NULL THEN 'delete' ELSE 'update' END), place::text, true);
    END IF;

    IF current_setting('charter.will_seal', true) IS DISTINCT FROM 'on' AND charter.is_seal_due(coalesce(changes[1].change_id, id), id) THEN
        PERFORM charter.seal_at_commit(coalesce(changes[1].change_id, id));
    END IF;
    RETURN id;
END
$$;

-- For a TRUNCATE: records as deleted the rows that lie in one part of a governed table.
CREATE FUNCTION charter.record_truncation(emptied regclass, relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    governed charter.governed_table;
BEGIN
    FOR governed IN SELECT * FROM charter.governed_table t WHERE t.relation = record_truncation.relation AND t.history_except IS NOT NULL LOOP
        EXECUTE format('SELECT count(charter.record_changes($1, $2, $3, ARRAY[to_jsonb(t.*)], ARRAY[NULL::jsonb], NULL)) FROM ONLY %s t', emptied)
        USING governed.resource, governed.key_columns, governed.history_except;
    END LOOP;
END
$$;
