-- Tamper evidence for history (RC5). A seal is one hash over a batch of changes and the seal before it, and the log has an entry for
-- each. Now and then a writer makes one as it commits, if the turn of chain.sql is free. No writer waits, and no change is written twice.
CREATE TABLE charter.history_seal (
    position   bigint PRIMARY KEY,
    sealed_at  timestamptz NOT NULL,
    change_ids int8multirange NOT NULL,
    erased_ids int8multirange NOT NULL, -- changes of earlier seals that this one admits to be gone
    open_ids   int8multirange NOT NULL, -- those that a later seal may still cover
    previous   bytea NOT NULL,
    hash       bytea NOT NULL,
    earliest   timestamptz              -- of its changes, so that pruning knows how far to look
);
CREATE INDEX seal_by_earliest ON charter.history_seal (earliest);

-- All that is left of an erased change. Its salt is gone, so the hash says nothing of it.
CREATE TABLE charter.erased_change (
    change_id bigint PRIMARY KEY,
    hash      bytea NOT NULL
);

CREATE TRIGGER seal_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.history_seal
    EXECUTE FUNCTION charter.refuse_rewrite('History is append-only. charter.prune_history removes old seals.');

-- docs/history.md gives these layouts, and internal/audit computes them again. No JSON text has a line break in it.
CREATE FUNCTION charter.change_hash(change charter.recorded_change) RETURNS bytea
LANGUAGE sql STABLE
RETURN sha256(int8send((change).change_id) || timestamptz_send((change).changed_at) || uuid_send((change).salt) || convert_to(concat(
    to_json(ARRAY[(change).table_name COLLATE "default", (change).login, (change).principal_id, (change).request_code]), E'\n',
    (change).row_key, E'\n', (change).former_key, E'\n', (change).old_row, E'\n', (change).new_row), 'UTF8'));

CREATE FUNCTION charter.seal_hash(seal charter.history_seal, digest bytea) RETURNS bytea
LANGUAGE sql STABLE
RETURN sha256((seal).previous || int8send((seal).position) || timestamptz_send((seal).sealed_at) || digest
              || convert_to(concat((seal).change_ids, (seal).erased_ids, (seal).open_ids), 'UTF8'));

CREATE FUNCTION charter.changes_in(ids int8multirange, at_most bigint) RETURNS SETOF charter.recorded_change
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT c.* FROM unnest(ids) span,
    LATERAL (SELECT * FROM charter.recorded_change r WHERE r.change_id BETWEEN lower(span) AND coalesce(upper(span) - 1, 9223372036854775807)
             ORDER BY r.change_id LIMIT at_most) c
    LIMIT at_most;
END;

-- Ties the newest seal, and where the seals start, to the log.
CREATE FUNCTION charter.log_seal() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.log('history.sealed', 'history', jsonb_build_object(
        'position', s.position, 'hash', encode(s.hash, 'hex'), 'first', (SELECT min(kept.position) FROM charter.history_seal kept)))
    FROM (SELECT * FROM charter.history_seal newest ORDER BY newest.position DESC LIMIT 1) s;
END
$$;

-- Makes one seal of so many waiting changes, and returns how many it found. With erased_ids it makes one even for none.
-- The caller holds the turn. For the settings, see chain_entries.
CREATE FUNCTION charter.make_seal(at_most bigint, erased_ids int8multirange DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    head    charter.history_seal;
    seal    charter.history_seal;
    settled bigint;
    batch   record;
BEGIN
    -- The lock fails an old snapshot whose head has been pruned since.
    SELECT * INTO head FROM charter.history_seal s ORDER BY s.position DESC LIMIT 1 FOR KEY SHARE;
    head.open_ids := coalesce(head.open_ids, '{[1,)}');

    -- An id that a seal passed over is a running transaction's, or was rolled back. Once every transaction that began
    -- before that seal has ended, one more look settles it.
    SELECT upper(s.change_ids) INTO settled FROM charter.history_seal s
    WHERE s.change_ids <> '{}' AND age(s.xmin) > age(xid(pg_snapshot_xmin(pg_current_snapshot()))) ORDER BY s.position DESC LIMIT 1;

    SELECT count(*) AS size, min(c.changed_at) AS earliest, coalesce(range_agg(int8range(c.change_id, c.change_id + 1)), '{}') AS ids,
           sha256(coalesce(string_agg(charter.change_hash(c), '' ORDER BY c.change_id), '')) AS digest
    -- Sealing an id that was never given out would give up on all those before it.
    INTO batch FROM charter.changes_in(head.open_ids * int8multirange(int8range(1, pg_sequence_last_value('charter.change_number'), '[]')), at_most) c;
    IF batch.size = 0 AND erased_ids IS NULL THEN
        RETURN 0;
    END IF;

    settled := least(coalesce(settled, 1), CASE WHEN batch.size = at_most THEN upper(batch.ids) END);
    seal := ROW(coalesce(head.position, 0) + 1, clock_timestamp(), batch.ids, coalesce(erased_ids, '{}'),
                head.open_ids - batch.ids - int8multirange(int8range(1, settled)), coalesce(head.hash, decode(repeat('00', 32), 'hex')), NULL::bytea,
                batch.earliest);
    seal.hash := charter.seal_hash(seal, batch.digest);
    -- As a subtransaction this gets an xmin later than that of any transaction that holds one of the ids passed over.
    BEGIN
        INSERT INTO charter.history_seal VALUES (seal.*);
    EXCEPTION WHEN unique_violation THEN
        RAISE serialization_failure USING
            MESSAGE = 'could not serialize access: history was sealed since this transaction''s snapshot',
            HINT = 'Run the transaction again, or run it under READ COMMITTED.';
    END;
    PERFORM charter.log_seal();
    RETURN batch.size;
END
$$;

-- Seals so many waiting changes, or with NULL all. The caller holds the turn.
CREATE FUNCTION charter.seal_history(at_most bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    largest CONSTANT bigint := 50000;
BEGIN
    WHILE coalesce(at_most, 1) > 0 AND charter.make_seal(least(at_most, largest)) = largest LOOP
        at_most := at_most - largest;
    END LOOP;
END
$$;

-- Seals keep to one in five seconds, after a burst of twelve. This is the second up to which that allowance is spent.
CREATE SEQUENCE charter.seal_clock;

-- A large write, or a busy database, does not wait for the clock.
CREATE FUNCTION charter.is_seal_due(first_id bigint, last_id bigint) RETURNS boolean
LANGUAGE sql
RETURN (first_id - 1) / 1000 < last_id / 1000 OR coalesce(pg_sequence_last_value('charter.seal_clock'), 0) < date_part('epoch', clock_timestamp()) + 55;

-- Has a row only from a transaction's call of seal_at_commit until its end.
CREATE UNLOGGED TABLE charter.due_seal (change_id bigint PRIMARY KEY);

-- A client that forges the setting only leaves its changes to the next writer.
CREATE FUNCTION charter.seal_at_commit(change_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM set_config('charter.will_seal', 'on', true),
            setval('charter.seal_clock', least(greatest(pg_sequence_last_value('charter.seal_clock'), now.second) + 5, now.second + 60))
    FROM (SELECT date_part('epoch', clock_timestamp())::bigint AS second) now;
    INSERT INTO charter.due_seal (change_id) VALUES (seal_at_commit.change_id);
END
$$;

-- A writer seals as many changes as it may have made, and only a few more.
CREATE FUNCTION charter.seal_when_due() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET enable_seqscan = off SET jit = off AS $$
BEGIN
    DELETE FROM charter.due_seal d WHERE d.change_id = NEW.change_id;
    IF charter.may_try_chaining() THEN
        PERFORM charter.try_chaining('history', 3000 + pg_sequence_last_value('charter.change_number') - NEW.change_id);
    END IF;
    RETURN NULL;
END
$$;

CREATE CONSTRAINT TRIGGER seal_when_due AFTER INSERT ON charter.due_seal INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION charter.seal_when_due();
