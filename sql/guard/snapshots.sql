-- A REPEATABLE READ or SERIALIZABLE transaction reads the past, and must not pass a rule on it. These
-- functions end such a transaction with a serialization failure where the present may differ.

CREATE FUNCTION charter.reads_the_past() RETURNS boolean
LANGUAGE sql STABLE
RETURN current_setting('transaction_isolation') IN ('repeatable read', 'serializable');

-- Refuses a version of a row that a committed update has replaced.
CREATE FUNCTION charter.refuse_old_version(part oid, tuple tid) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF part IS NULL OR NOT charter.reads_the_past() THEN
        RETURN;
    END IF;
    -- A lock notices that. Rolling back gives it up again, before anyone could deadlock on it.
    BEGIN
        EXECUTE format('SELECT FROM ONLY %s t WHERE t.ctid = $1 FOR SHARE SKIP LOCKED', part::regclass) USING tuple;
        RAISE no_data_found;
    EXCEPTION WHEN no_data_found THEN
        NULL;
    END;
END
$$;

-- No lock can show an old snapshot a row that was inserted since. So whoever writes what a gate, a request
-- or a freeze rests on leaves a mark here. Each writer has its own, so that none waits for another.
CREATE UNLOGGED TABLE charter.watched_row (
    resource   text NOT NULL, -- or * for maintenance, which may have written anything
    key_digest bytea NOT NULL, -- of the row whose child rows were written, or of {} for the table itself
    writer     bigint NOT NULL DEFAULT txid_current(),
    written_at timestamptz NOT NULL DEFAULT transaction_timestamp(),
    PRIMARY KEY (resource, key_digest, writer)
);
CREATE INDEX watched_row_by_writer ON charter.watched_row (writer);

CREATE FUNCTION charter.key_digest(row_key jsonb) RETURNS bytea
LANGUAGE sql STABLE
RETURN sha256(convert_to(row_key::text, 'UTF8'));

CREATE FUNCTION charter.touch_watchers(resource text, row_key jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    -- A mark with this id and another time came from another cluster, in a dump.
    INSERT INTO charter.watched_row AS w (resource, key_digest) VALUES (touch_watchers.resource, charter.key_digest(row_key))
    ON CONFLICT ON CONSTRAINT watched_row_pkey DO UPDATE SET written_at = excluded.written_at WHERE w.written_at <> excluded.written_at;

    -- About one writer in 256 tidies up, so the table stays small without a sweep.
    IF FOUND AND (txid_current() + get_byte(charter.key_digest(row_key), 0)) % 256 = 0 AND NOT charter.reads_the_past() THEN
        PERFORM charter.forget_marks();
    END IF;
END
$$;

-- For a table that a gate's condition reads. The argument is its name in the kit.
CREATE FUNCTION charter.touch_table() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.touch_watchers(TG_ARGV[0], '{}');
    RETURN NULL;
END
$$;

-- For the guards that kit version 1 generated, which ask before they call touch_watchers.
CREATE FUNCTION charter.is_watched(resource text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN resource IS NOT NULL;
END
$$;

-- The transactions that have committed since this one took its snapshot.
CREATE FUNCTION charter.unseen_commits() RETURNS SETOF bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    later bigint := txid_snapshot_xmax(txid_current_snapshot());
BEGIN
    RETURN QUERY SELECT running FROM txid_snapshot_xip(txid_current_snapshot()) running WHERE txid_status(running) = 'committed';
    LOOP
        IF txid_status(later) = 'committed' THEN
            RETURN NEXT later;
        END IF;
        later := later + 1;
    END LOOP;
EXCEPTION WHEN invalid_parameter_value THEN -- no transaction has that id yet
    RETURN;
END
$$;

-- Refuses a snapshot that misses a mark. With no resource, for what leaves no marks, it must miss nothing at all.
CREATE FUNCTION charter.refuse_unseen_writes(resource text, row_key jsonb DEFAULT '{}') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.reads_the_past() THEN
        RETURN;
    END IF;
    BEGIN
        IF resource IS NOT NULL THEN
            -- Postgres raises where the row in the way is one that the snapshot cannot see.
            INSERT INTO charter.watched_row (resource, key_digest, writer)
            SELECT mark.resource, charter.key_digest(mark.row_key), unseen
            FROM charter.unseen_commits() unseen,
                 (VALUES (refuse_unseen_writes.resource, refuse_unseen_writes.row_key), ('*', '{}')) mark (resource, row_key)
            ON CONFLICT DO NOTHING;
        ELSIF EXISTS (SELECT FROM charter.unseen_commits()) THEN
            RAISE serialization_failure;
        END IF;
        RAISE no_data_found; -- takes those rows out again
    EXCEPTION
        WHEN no_data_found THEN
            NULL;
        WHEN serialization_failure THEN
            RAISE serialization_failure USING
                MESSAGE = format('could not serialize access: a rule depends on %s, which may have changed since this transaction''s snapshot',
                                 CASE WHEN resource IS NULL THEN 'what a gate''s condition reads' WHEN row_key = '{}' THEN resource
                                      ELSE 'the child rows of a row of ' || resource END),
                HINT = 'Run the transaction again, or run it under READ COMMITTED.';
    END;
END
$$;

-- For a condition that reads other rows of its own table, such as a running total. Two writers could
-- otherwise each miss the other's row.
CREATE FUNCTION charter.take_gate_turn(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM charter.governed_table t WHERE t.resource = take_gate_turn.resource FOR NO KEY UPDATE;
END
$$;

-- Removes the marks that every snapshot sees. Any other may be the one that refuse_unseen_writes is looking for.
CREATE FUNCTION charter.forget_marks() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    oldest bigint;
BEGIN
    PERFORM pg_stat_clear_snapshot();
    oldest := txid_current() - (SELECT max(age(a.backend_xmin)) FROM pg_stat_activity a WHERE a.datname = current_database());
    DELETE FROM charter.watched_row w WHERE w.ctid = ANY (ARRAY(
        SELECT seen.ctid FROM charter.watched_row seen WHERE seen.writer < oldest FOR UPDATE SKIP LOCKED));
END
$$;
