-- Log entries and events are inserted with no lock and no position. As it commits, a writer that finds the
-- turn free gives positions to whatever waits, its own rows included. One that finds it taken leaves its rows
-- to the next writer, so nobody waits and nobody deadlocks (RC2).

-- Has no rows: its table lock is the turn. Any login could hold an advisory lock.
CREATE TABLE charter.chain_turn (turn integer PRIMARY KEY); -- tools that replicate ask every table for a key

-- The highest positions ever pruned. A unique index stops an old snapshot from giving a position twice, but not
-- once that position is pruned. Sequences are read past any snapshot.
CREATE SEQUENCE charter.pruned_entries MINVALUE 0;
CREATE SEQUENCE charter.pruned_events MINVALUE 0;

-- A text as it is hashed: its length in four bytes, or -1 for NULL, and then its UTF-8.
CREATE FUNCTION charter.hashed_field(value text) RETURNS bytea
LANGUAGE sql STABLE
RETURN coalesce(int4send(octet_length(convert_to(value, 'UTF8'))) || convert_to(value, 'UTF8'), int4send(-1));

-- docs/record.md gives this layout, and internal/audit computes it again.
CREATE FUNCTION charter.entry_hash(previous bytea, entry charter.registry_changelog) RETURNS bytea
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN sha256(previous || int8send(entry.position) || int8send(entry.entry_id) || timestamptz_send(entry.logged_at)
        || charter.hashed_field(entry.login) || charter.hashed_field(entry.principal_id) || charter.hashed_field(entry.kind)
        || charter.hashed_field(entry.subject) || charter.hashed_field(entry.details::text));
END
$$;

-- The caller holds the turn. A plan cached while the log was small must not scan it whole once it is large.
-- Those settings inflate costs, which would start the JIT compiler at every call.
CREATE FUNCTION charter.chain_entries(after_id bigint, at_most bigint) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
DECLARE
    head    record;
    entry   charter.registry_changelog;
    chained bigint := 0;
BEGIN
    SELECT l.position, l.hash INTO head FROM charter.registry_changelog l WHERE l.position IS NOT NULL ORDER BY l.position DESC LIMIT 1;
    IF coalesce(head.position, 0) < (SELECT s.last_value FROM charter.pruned_entries s) THEN
        RETURN 0;
    END IF;

    FOR entry IN
        SELECT * FROM charter.registry_changelog l WHERE l.position IS NULL AND l.entry_id > after_id ORDER BY l.entry_id LIMIT at_most
    LOOP
        entry.position := coalesce(head.position, 0) + 1;
        UPDATE charter.registry_changelog l
        SET position = entry.position, hash = charter.entry_hash(coalesce(head.hash, decode(repeat('00', 32), 'hex')), entry)
        WHERE l.entry_id = entry.entry_id
        RETURNING l.position, l.hash INTO STRICT head;
        chained := chained + 1;
    END LOOP;
    RETURN chained;
END
$$;

-- The caller holds the turn.
CREATE FUNCTION charter.number_events(after_id bigint, at_most bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
DECLARE
    head    bigint := (SELECT coalesce(max(e.position), 0) FROM charter.event_outbox e);
    waiting bigint;
BEGIN
    IF head < (SELECT s.last_value FROM charter.pruned_events s) THEN
        RETURN;
    END IF;

    FOR waiting IN
        SELECT e.event_id FROM charter.event_outbox e WHERE e.position IS NULL AND e.event_id > after_id ORDER BY e.event_id LIMIT at_most
    LOOP
        head := head + 1;
        UPDATE charter.event_outbox e SET position = head WHERE e.event_id = waiting;
    END LOOP;
END
$$;

-- Takes the turn if it is free, on behalf of the new 'entry' or 'event' with this id, or of so many changes in 'history'.
CREATE FUNCTION charter.try_chaining(waiting text, id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- An old snapshot elsewhere keeps dead rows in the indexes of what waits, so 99 writers in 100 look only this far back.
    reach CONSTANT bigint := 1000;
    after_id       bigint := CASE WHEN id % 100 = 0 THEN 0 ELSE id - reach END;
BEGIN
    LOCK charter.chain_turn IN EXCLUSIVE MODE NOWAIT;
    CASE waiting
        WHEN 'entry' THEN PERFORM charter.chain_entries(after_id, 2 * reach);
        WHEN 'event' THEN PERFORM charter.number_events(after_id, 2 * reach);
        WHEN 'history' THEN PERFORM charter.seal_history(at_most => id);
    END CASE;
-- The last two mean that the head has moved since a REPEATABLE READ snapshot.
EXCEPTION WHEN lock_not_available OR unique_violation OR serialization_failure THEN
    PERFORM set_config('charter.missed_turn', charter.transaction_stamp(), true);
END
$$;

-- Under SERIALIZABLE, reading the head would make unrelated writers abort each other. A client that forges the
-- setting only leaves its rows to the next writer.
CREATE FUNCTION charter.may_try_chaining() RETURNS boolean
LANGUAGE sql STABLE
RETURN current_setting('transaction_isolation') <> 'serializable'
   AND current_setting('charter.missed_turn', true) IS DISTINCT FROM charter.transaction_stamp();

CREATE FUNCTION charter.chain_at_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET enable_seqscan = off SET jit = off AS $$
BEGIN
    PERFORM charter.try_chaining('entry', l.entry_id) FROM charter.registry_changelog l
    WHERE charter.may_try_chaining() AND l.entry_id = NEW.entry_id AND l.position IS NULL;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.number_at_commit() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET enable_seqscan = off SET jit = off AS $$
BEGIN
    PERFORM charter.try_chaining('event', e.event_id) FROM charter.event_outbox e
    WHERE charter.may_try_chaining() AND e.event_id = NEW.event_id AND e.position IS NULL;
    RETURN NULL;
END
$$;

CREATE CONSTRAINT TRIGGER chain_at_commit AFTER INSERT ON charter.registry_changelog INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.position IS NULL) EXECUTE FUNCTION charter.chain_at_commit();
CREATE CONSTRAINT TRIGGER number_at_commit AFTER INSERT ON charter.event_outbox INITIALLY DEFERRED
    FOR EACH ROW WHEN (NEW.position IS NULL) EXECUTE FUNCTION charter.number_at_commit();

-- Seals the history and chains every entry that waits, and returns how many entries: 0 if another session is chaining. sweep calls it. For administrators.
CREATE FUNCTION charter.chain_log() RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN charter.chain_waiting();
END
$$;

CREATE FUNCTION charter.chain_waiting() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    LOCK charter.chain_turn IN EXCLUSIVE MODE NOWAIT;
    PERFORM charter.number_events(0, NULL), charter.seal_history(at_most => NULL);
    RETURN charter.chain_entries(0, NULL);
EXCEPTION WHEN lock_not_available OR unique_violation OR serialization_failure THEN
    RETURN 0;
END
$$;
