-- From events to notifications. The login of the consumer pgcharter.notify queues and sends them.

-- 'mail', or the name of a webhook. Senders say which they serve, so each queues for the others too.
CREATE TABLE charter.notification_channel (
    channel          text PRIMARY KEY,
    consumer         text NOT NULL REFERENCES charter.event_consumer ON DELETE CASCADE,
    seen_at          timestamptz NOT NULL DEFAULT now(),
    review_at        timestamptz NOT NULL DEFAULT now(),
    reviewed_through bigint NOT NULL DEFAULT 0 -- the last request of a review that is under way
);

-- One message. Once it is sent, that of a pending request stays until the request ends, so that nobody is told twice.
CREATE TABLE charter.notification (
    notification_id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    channel         text NOT NULL REFERENCES charter.notification_channel ON DELETE CASCADE,
    request_id      bigint NOT NULL REFERENCES charter.approval_requests,
    news            text NOT NULL, -- 'waiting', or the status that the request came to; a pending one can be 'stale'
    queued_at       timestamptz NOT NULL DEFAULT clock_timestamp(),
    due_at          timestamptz DEFAULT clock_timestamp(), -- NULL once it is done with
    attempts        integer NOT NULL DEFAULT 0
);
CREATE INDEX due_notification ON charter.notification (channel, due_at) WHERE due_at IS NOT NULL;
CREATE INDEX notification_by_request ON charter.notification (request_id);

CREATE TABLE charter.notification_recipient (
    notification_id uuid NOT NULL REFERENCES charter.notification ON DELETE CASCADE,
    principal_id    text NOT NULL,
    turn            text NOT NULL,
    PRIMARY KEY (notification_id, principal_id, turn)
);

-- How long a message is retried, and a channel that no sender serves is kept.
CREATE FUNCTION charter.notification_patience() RETURNS interval
LANGUAGE sql IMMUTABLE
RETURN make_interval(days => 3);

-- Gives the consumer.
CREATE FUNCTION charter.require_notifier() RETURNS charter.event_consumer
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    name     CONSTANT text := 'pgcharter.notify';
    notifier charter.event_consumer;
BEGIN
    SELECT * INTO notifier FROM charter.event_consumer c
    WHERE c.consumer = name AND c.login = session_user::text COLLATE "default" AND c.prefixes && '{"",request,request.}'::text[];
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not the one that sends notifications', session_user),
            HINT = format('An administrator can run: SELECT charter.add_consumer(%L, %L, ''{request.}'', notify => false);', name, session_user);
    ELSIF charter.is_gateway(session_user) AND (charter.current_principal() IS NOT NULL OR charter.client_role() <> session_user) THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'a gateway''s clients cannot send notifications', HINT = 'Call this as the login itself, acting for nobody.';
    END IF;
    RETURN notifier;
END
$$;

-- A mail goes to one human, and a webhook's message names all. recipients is [{"principal_id": ..., "turn": ...}].
CREATE FUNCTION charter.add_notifications(channel text, request_id bigint, news text, recipients jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    audience jsonb;
    added    uuid;
BEGIN
    FOR audience IN
        SELECT recipients WHERE channel <> 'mail'
        UNION ALL
        SELECT jsonb_agg(one) FROM jsonb_array_elements(recipients) one
        WHERE channel = 'mail' AND charter.is_human(one ->> 'principal_id') GROUP BY one ->> 'principal_id'
    LOOP
        INSERT INTO charter.notification (channel, request_id, news) VALUES (channel, request_id, news) RETURNING notification_id INTO added;
        INSERT INTO charter.notification_recipient SELECT added, r.* FROM jsonb_to_recordset(audience) r (principal_id text, turn text);
    END LOOP;
END
$$;

-- Tells those whom a request now waits for and who were not told, and takes back what is unsent and no longer true.
CREATE FUNCTION charter.queue_waiting(request charter.approval_requests, channels text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    awaited jsonb := (SELECT coalesce(jsonb_agg(a), '[]') FROM charter.awaited_voters(request) a);
    is_open boolean := charter.status_of(request) = 'pending';
    one     text;
    untold  jsonb;
BEGIN
    DELETE FROM charter.notification n
    WHERE n.request_id = request.request_id AND n.news = 'waiting'
      AND (NOT is_open OR n.due_at IS NOT NULL AND NOT EXISTS (
            SELECT FROM charter.notification_recipient r
            WHERE r.notification_id = n.notification_id AND awaited @> jsonb_build_array(to_jsonb(r) - 'notification_id')));

    FOREACH one IN ARRAY channels LOOP
        SELECT jsonb_agg(fresh) INTO untold
        FROM (SELECT * FROM jsonb_to_recordset(awaited) a (principal_id text, turn text)
              EXCEPT
              SELECT r.principal_id, r.turn FROM charter.notification n JOIN charter.notification_recipient r USING (notification_id)
              WHERE n.request_id = request.request_id AND n.channel = one AND n.news = 'waiting') fresh;
        CONTINUE WHEN untold IS NULL;
        PERFORM charter.add_notifications(one, request.request_id, 'waiting', untold);
    END LOOP;
END
$$;

-- A proposer needs no word of their own withdrawal, and no second word that a request is stale.
CREATE FUNCTION charter.queue_outcome(request charter.approval_requests, news text, channels text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    proposer text := CASE WHEN request.status <> 'withdrawn' THEN charter.if_active(request.proposer) END;
BEGIN
    PERFORM charter.add_notifications(channel, request.request_id, news,
                                      CASE WHEN proposer IS NULL THEN '[]' ELSE jsonb_build_array(jsonb_build_object('principal_id', proposer, 'turn', '')) END)
    FROM unnest(channels) served (channel)
    WHERE NOT EXISTS (SELECT FROM charter.notification n
                      WHERE n.request_id = request.request_id AND n.channel = served.channel AND n.news = queue_outcome.news);

    DELETE FROM charter.notification n
    WHERE n.request_id = request.request_id AND n.news = 'stale' AND request.status <> 'pending' AND (n.due_at IS NULL OR request.status <> 'stale');
END
$$;

-- Looks again at a few pending requests, since a grant or a changed row moves who can vote, or leaves a request stale,
-- with no event about it. Returns whether a review was due.
CREATE FUNCTION charter.review_waiting() RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    due     charter.notification_channel := (SELECT c FROM charter.notification_channel c WHERE c.review_at <= now() ORDER BY c.review_at LIMIT 1);
    request charter.approval_requests;
    reached bigint;
BEGIN
    IF due.channel IS NULL THEN
        RETURN false;
    END IF;
    FOR request IN
        SELECT * FROM charter.approval_requests r WHERE r.status = 'pending' AND r.request_id > due.reviewed_through ORDER BY r.request_id LIMIT 20
    LOOP
        PERFORM charter.queue_waiting(request, ARRAY[due.channel]);
        IF charter.why_stale(request) IS NOT NULL THEN
            PERFORM charter.queue_outcome(request, 'stale', ARRAY[due.channel]);
        END IF;
        reached := request.request_id;
    END LOOP;
    UPDATE charter.notification_channel c
    SET reviewed_through = coalesce(reached, 0), review_at = CASE WHEN reached IS NULL THEN now() + make_interval(mins => 15) ELSE now() END
    WHERE c.channel = due.channel;
    RETURN true;
END
$$;

-- Turns the next events into notifications, and returns whether there may be more to do. channels are those that the caller serves.
CREATE FUNCTION charter.queue_notifications(channels text[]) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    notifier charter.event_consumer := charter.require_notifier();
    -- This locks the consumer, so callers take turns.
    events   charter.events[] := ARRAY(SELECT e FROM charter.take_events(notifier.consumer, 100) e);
    touched  record;
    request  charter.approval_requests;
BEGIN
    PERFORM charter.require_name('a channel', name) FROM unnest(coalesce(nullif(channels, '{}'), '{NULL}')) name;
    INSERT INTO charter.notification_channel AS c (channel, consumer) SELECT DISTINCT unnest(channels), notifier.consumer
    ON CONFLICT (channel) DO UPDATE SET seen_at = now() WHERE c.seen_at < now() - make_interval(hours => 1);
    DELETE FROM charter.notification_channel c WHERE c.seen_at < now() - charter.notification_patience();
    channels := ARRAY(SELECT c.channel FROM charter.notification_channel c);

    -- What ended before there was a notifier is no news, and the first review finds what still waits.
    FOR touched IN
        SELECT e.subject, array_agg(e.event_code) AS codes FROM unnest(events) e
        WHERE starts_with(e.event_code, 'request.') AND e.event_code <> 'request.commented' AND e.emitted_at >= notifier.created_at
        GROUP BY e.subject ORDER BY min(e.event_id)
    LOOP
        SELECT * INTO request FROM charter.approval_requests r WHERE r.request_code = touched.subject;
        CONTINUE WHEN NOT FOUND;
        PERFORM charter.queue_waiting(request, channels);
        IF 'request.' || request.status = ANY (touched.codes) THEN
            PERFORM charter.queue_outcome(request, request.status, channels);
        END IF;
    END LOOP;
    RETURN CASE WHEN cardinality(events) > 0 THEN true ELSE charter.review_waiting() END;
END
$$;
