-- Handing notifications to a sender, and trying again.

-- The shape of take_notification(). It has no value, key or reason of the request (AP14).
CREATE VIEW charter.notification_shape AS
SELECT NULL::uuid AS notification_id, ''::text AS news, NULL::timestamptz AS queued_at, 0::integer AS attempt,
       ''::text AS request_code, ''::text AS action_code, ''::text AS action, ''::text AS resource, false::boolean AS has_many_rows,
       ''::text AS proposer, ''::text AS addressed_to, '{}'::text[] AS recipients,
       ''::text AS email,   -- of a mail's recipient, from the table of principals
       '{}'::jsonb AS names -- of the proposer and the recipients, by id
WHERE false;

-- The next message that is due on a channel, if any. No other caller gets it for two minutes, and then one does, unless it was settled.
CREATE FUNCTION charter.take_notification(channel text) RETURNS SETOF charter.notification_shape
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    taken      charter.notification;
    request    charter.approval_requests;
    recipients text[];
BEGIN
    PERFORM charter.require_notifier();
    LOOP
        UPDATE charter.notification n SET due_at = clock_timestamp() + make_interval(mins => 2), attempts = n.attempts + 1
        WHERE n.notification_id = (SELECT due.notification_id FROM charter.notification due
                                   WHERE due.channel = take_notification.channel AND due.due_at <= now()
                                   ORDER BY due.due_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED)
        RETURNING * INTO taken;
        IF NOT FOUND THEN
            RETURN;
        END IF;
        SELECT * INTO request FROM charter.approval_requests r WHERE r.request_id = taken.request_id;
        recipients := ARRAY(SELECT DISTINCT r.principal_id FROM charter.notification_recipient r
                            WHERE r.notification_id = taken.notification_id AND charter.if_active(r.principal_id) IS NOT NULL ORDER BY 1);
        EXIT WHEN CASE WHEN taken.news = 'waiting' THEN charter.status_of(request) = 'pending' AND recipients <> '{}'
                       ELSE channel <> 'mail' OR recipients <> '{}' END;
        DELETE FROM charter.notification n WHERE n.notification_id = taken.notification_id;
    END LOOP;

    RETURN QUERY SELECT taken.notification_id, taken.news, taken.queued_at, taken.attempts,
        request.request_code, request.action_code, request.action, request.resource, charter.has_many_rows(request),
        coalesce(request.proposer, ''), coalesce(request.addressed_to, ''), recipients,
        coalesce(CASE WHEN channel = 'mail' THEN charter.email_of(recipients[1]) END, ''),
        (SELECT coalesce(jsonb_object_agg(one.principal_id, one.name), '{}') FROM charter.names_of(recipients || request.proposer) one);
END
$$;

-- Records how an attempt went, and returns when the next is due, or NULL. After 'failed' that is ten seconds later, twice as long each
-- time up to an hour, and not before wait_seconds. A message that is given up opens an issue, which names no recipient.
CREATE FUNCTION charter.settle_notification(notification_id uuid, result text, wait_seconds integer) RETURNS timestamptz
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    settled charter.notification;
BEGIN
    PERFORM charter.require_notifier();
    PERFORM charter.require_one_of('result', result, ARRAY['sent', 'failed', 'refused', 'no_address']);
    UPDATE charter.notification n
    SET due_at = CASE WHEN result = 'failed' AND n.queued_at > now() - charter.notification_patience()
                      THEN now() + make_interval(secs => least(greatest(5 * 2 ^ least(n.attempts, 10) * (1 + random() / 5), wait_seconds), 3600)) END
    WHERE n.notification_id = settle_notification.notification_id AND n.due_at IS NOT NULL
    RETURNING * INTO settled;
    IF NOT FOUND OR settled.due_at IS NOT NULL THEN
        RETURN settled.due_at;
    END IF;

    DELETE FROM charter.notification n WHERE n.notification_id = settled.notification_id AND n.news <> 'waiting'
      AND NOT EXISTS (SELECT FROM charter.approval_requests r WHERE r.request_id = n.request_id AND r.status = 'pending');
    PERFORM charter.open_issue('notification_undelivered', concat_ws(':', 'notification_undelivered', settled.channel, result), 'medium', settled.channel,
        format('a notification of %s was given up, since %s. The log of "pgcharter notify" says more',
               (SELECT r.request_code FROM charter.approval_requests r WHERE r.request_id = settled.request_id),
               CASE result WHEN 'failed' THEN 'every attempt failed' WHEN 'refused' THEN 'it was refused' ELSE 'its recipient has no address' END))
    WHERE result <> 'sent';
    RETURN NULL;
END
$$;
