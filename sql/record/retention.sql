-- The log itself says where it starts: an entry names the position and hash of the last one pruned, and is
-- chained like any other. So nobody can cut off the beginning without leaving word.
CREATE FUNCTION charter.pruned_through() RETURNS bigint
LANGUAGE sql STABLE
RETURN (SELECT coalesce(max((l.details ->> 'position')::bigint), 0) FROM charter.registry_changelog l WHERE l.kind = 'log.pruned');

CREATE TRIGGER entry_is_only_pruned
    BEFORE DELETE ON charter.registry_changelog FOR EACH ROW WHEN ((OLD.position <= charter.pruned_through()) IS NOT TRUE)
    EXECUTE FUNCTION charter.refuse_rewrite('The log is append-only. charter.prune_log removes old entries.');

CREATE FUNCTION charter.require_past(argument text, value timestamptz) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (value <= clock_timestamp()) IS NOT TRUE THEN
        RAISE EXCEPTION '% must be a time in the past', argument
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'For example: now() - interval ''2 years''.';
    END IF;
END
$$;

-- Removes the start of the chain, up to the first entry logged at or after the given time, and returns how many
-- entries went. The rest still verifies. For administrators.
CREATE FUNCTION charter.prune_log(older_than timestamptz) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    last_pruned record;
    pruned      bigint;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_past('older_than', older_than);

    -- The head stays, for the next entry to hang on.
    SELECT l.position, l.hash INTO last_pruned FROM charter.registry_changelog l
    WHERE l.position = coalesce((SELECT min(kept.position) FROM charter.registry_changelog kept WHERE kept.logged_at >= older_than),
                                (SELECT max(head.position) FROM charter.registry_changelog head)) - 1;
    IF NOT FOUND THEN
        RETURN 0;
    END IF;

    PERFORM charter.log('log.pruned', 'registry_changelog',
        jsonb_build_object('position', last_pruned.position, 'hash', encode(last_pruned.hash, 'hex')));
    PERFORM setval('charter.pruned_entries', greatest(s.last_value, last_pruned.position)) FROM charter.pruned_entries s;
    DELETE FROM charter.registry_changelog l WHERE l.position <= last_pruned.position;
    GET DIAGNOSTICS pruned = ROW_COUNT;
    PERFORM charter.forget_former_access(older_than);
    -- History may be kept for longer, and the log must still vouch for it.
    PERFORM charter.log_seal() WHERE NOT EXISTS (SELECT FROM charter.registry_changelog l WHERE l.subject = 'history' AND l.kind = 'history.sealed');
    RETURN pruned;
END
$$;

-- Removes the events from before the given time that every consumer has passed, and returns how many. For administrators.
CREATE FUNCTION charter.prune_events(older_than timestamptz) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    -- The newest stays, for the next to follow.
    passed bigint := least((SELECT coalesce(max(e.position), 0) - 1 FROM charter.event_outbox e),
                           (SELECT min(c.position) FROM charter.event_consumer c));
    pruned bigint;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_past('older_than', older_than);

    PERFORM setval('charter.pruned_events', greatest(s.last_value, passed)) FROM charter.pruned_events s;
    DELETE FROM charter.event_outbox e WHERE e.emitted_at < older_than AND e.position <= passed;
    GET DIAGNOSTICS pruned = ROW_COUNT;
    IF pruned > 0 THEN
        PERFORM charter.log('events.pruned', 'event_outbox', jsonb_build_object('count', pruned));
    END IF;
    RETURN pruned;
END
$$;
