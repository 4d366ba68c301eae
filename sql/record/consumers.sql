-- A consumer has taken every event up to its position, and also those in taken_early, which had no position yet.
-- So it waits neither for the chain nor for another consumer, and keeps nothing that a restore would invalidate.
CREATE TABLE charter.event_consumer (
    consumer    text PRIMARY KEY,
    login       text NOT NULL,
    prefixes    text[] NOT NULL,
    notify      boolean NOT NULL,
    position    bigint NOT NULL DEFAULT 0,
    taken_early bigint[] NOT NULL DEFAULT '{}',
    created_at  timestamptz NOT NULL DEFAULT now()
);

CREATE FUNCTION charter.wants(consumer charter.event_consumer, event_code text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN event_code ^@ ANY ((consumer).prefixes);

-- Lets a login in charter_user take the events whose codes start with one of the prefixes, beginning with the
-- oldest in the outbox. Adding a consumer again changes its settings and keeps its place. For administrators.
CREATE FUNCTION charter.add_consumer(consumer text, login text, prefixes text[] DEFAULT '{""}', notify boolean DEFAULT true)
RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    prefix text;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_name('consumer', consumer);
    PERFORM charter.require_database_login(login, 'charter_user');
    PERFORM charter.require_one_of('notify', notify::text, ARRAY['true', 'false']);
    prefixes := coalesce(nullif(prefixes, '{}'), '{""}');
    FOREACH prefix IN ARRAY prefixes LOOP
        IF NOT EXISTS (SELECT FROM charter.event_type_registry t WHERE t.event_code ^@ prefix OR prefix = '') THEN
            RAISE EXCEPTION 'no event type starts with %', quote_nullable(left(prefix, 100))
                USING ERRCODE = charter.errcode('unknown_event_type'), HINT = 'The view charter.event_types lists them.';
        END IF;
    END LOOP;

    INSERT INTO charter.event_consumer (consumer, login, prefixes, notify) VALUES (consumer, login, prefixes, notify)
    ON CONFLICT ON CONSTRAINT event_consumer_pkey DO UPDATE
        SET login = excluded.login, prefixes = excluded.prefixes, notify = excluded.notify;
    PERFORM charter.log('consumer.added', consumer, jsonb_build_object('login', login, 'prefixes', prefixes, 'notify', notify));
END
$$;

CREATE FUNCTION charter.refuse_unknown_consumer(consumer text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION 'there is no consumer %', quote_nullable(left(consumer, 100))
        USING ERRCODE = charter.errcode('unknown_consumer'), HINT = 'The view charter.consumers lists them.';
END
$$;

-- Forgets a consumer, so that the events which it has not taken can be pruned. For administrators.
CREATE FUNCTION charter.remove_consumer(consumer text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    DELETE FROM charter.event_consumer c WHERE c.consumer = remove_consumer.consumer;
    IF NOT FOUND THEN
        PERFORM charter.refuse_unknown_consumer(consumer);
    END IF;
    PERFORM charter.log('consumer.removed', consumer, '{}');
END
$$;

-- Every event still in the outbox, for administrators and auditors.
CREATE VIEW charter.events WITH (security_barrier) AS
SELECT e.event_id, e.emitted_at, e.event_code, e.subject, e.refs
FROM charter.event_outbox e
WHERE (SELECT charter.may_read_record());

-- Returns the next events that a consumer has not taken. They count as taken when the transaction commits, so
-- handle them before that. For the consumer's login.
CREATE FUNCTION charter.take_events(consumer text, at_most integer DEFAULT 100) RETURNS SETOF charter.events
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    taker charter.event_consumer;
BEGIN
    SELECT * INTO taker FROM charter.event_consumer c
    WHERE c.consumer = take_events.consumer AND c.login = session_user::text COLLATE "default"
    FOR UPDATE;
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I has no consumer %s', session_user, quote_nullable(left(consumer, 100))),
            HINT = format('An administrator can run: SELECT charter.add_consumer(%L, %L);', left(consumer, 100), session_user);
    ELSIF (at_most BETWEEN 1 AND 10000) IS NOT TRUE THEN
        RAISE EXCEPTION 'at_most cannot be %', coalesce(at_most::text, 'NULL')
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Take 1 to 10000 events at a time.';
    END IF;

    -- One statement, because an event may get its position between two.
    RETURN QUERY
    WITH numbered AS (
        SELECT e.* FROM charter.event_outbox e
        WHERE e.position > taker.position AND charter.wants(taker, e.event_code) AND e.event_id NOT IN (SELECT unnest(taker.taken_early))
        ORDER BY e.position LIMIT at_most
    ), early AS (
        SELECT e.* FROM charter.event_outbox e
        WHERE e.position IS NULL AND charter.wants(taker, e.event_code) AND e.event_id NOT IN (SELECT unnest(taker.taken_early))
        ORDER BY e.event_id LIMIT at_most - (SELECT count(*) FROM numbered)
    ), reached AS (
        SELECT CASE WHEN count(*) = at_most THEN max(n.position)
                    ELSE (SELECT coalesce(max(e.position), 0) FROM charter.event_outbox e) END AS position
        FROM numbered n
    ), moved AS (
        UPDATE charter.event_consumer c
        SET position = r.position,
            taken_early = ARRAY(SELECT e.event_id FROM charter.event_outbox e
                                WHERE e.event_id = ANY (taker.taken_early) AND (e.position <= r.position) IS NOT TRUE
                                UNION ALL SELECT e.event_id FROM early e)
        FROM reached r
        WHERE c.consumer = taker.consumer AND (r.position > c.position OR EXISTS (SELECT FROM early))
    )
    SELECT e.event_id, e.emitted_at, e.event_code, e.subject, e.refs
    FROM (TABLE numbered UNION ALL TABLE early) e
    ORDER BY e.position, e.event_id;
END
$$;
