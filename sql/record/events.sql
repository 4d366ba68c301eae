CREATE TABLE charter.event_type_registry (
    event_code     text PRIMARY KEY,
    description    text NOT NULL,
    is_built_in    boolean NOT NULL DEFAULT true, -- false for those of a charter
    retired_at     timestamptz,
    created_by_law text DEFAULT charter.cited_law()
);

-- Ids are drawn before the commit, so a later id can be seen first. Positions, which chain.sql gives,
-- always become visible in order.
CREATE TABLE charter.event_outbox (
    event_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    emitted_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    event_code text NOT NULL,
    subject    text NOT NULL,
    refs       jsonb NOT NULL,
    position   bigint
);
CREATE UNIQUE INDEX one_event_per_position ON charter.event_outbox (position) WHERE position IS NOT NULL;
CREATE INDEX waiting_event ON charter.event_outbox (event_id) WHERE position IS NULL;

CREATE TRIGGER event_is_never_edited
    BEFORE UPDATE OF event_id, emitted_at, event_code, subject, refs OR TRUNCATE ON charter.event_outbox
    EXECUTE FUNCTION charter.refuse_rewrite('Emit another event. charter.prune_events removes old ones.');

-- A trigger and not a foreign key, which would make all writers share a lock on a few rows (RC3).
CREATE FUNCTION charter.check_event() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM charter.event_type_registry t WHERE t.event_code = NEW.event_code AND t.retired_at IS NULL) THEN
        RAISE EXCEPTION 'there is no event type %', quote_nullable(left(NEW.event_code, 100))
            USING ERRCODE = charter.errcode('unknown_event_type'), HINT = 'Declare it under events in charter.yaml.';
    ELSIF jsonb_typeof(NEW.refs) IS DISTINCT FROM 'object'
       OR octet_length(NEW.subject || NEW.refs::text) > 4096
       OR NEW.refs @? 'strict $.* ? (@.type() == "object" || @.type() == "array")' THEN
        RAISE EXCEPTION 'event % carries more than references', NEW.event_code
            USING ERRCODE = charter.errcode('not_references'),
                  HINT = 'Pass a flat JSON object of ids and codes, at most 4096 bytes with the subject.';
    END IF;
    RETURN NEW;
END
$$;
CREATE TRIGGER event_is_registered
    BEFORE INSERT ON charter.event_outbox FOR EACH ROW EXECUTE FUNCTION charter.check_event();

-- Puts an event in the outbox, as part of the current transaction. For handlers, which run as the kit's owner.
CREATE FUNCTION charter.emit(event_code text, subject text, refs jsonb DEFAULT '{}') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.event_outbox (event_code, subject, refs) VALUES (event_code, subject, refs);

    -- Any login can LISTEN, so there is no payload. Commits that notify take turns, so none does unless asked.
    IF EXISTS (SELECT FROM charter.event_consumer c WHERE c.notify AND charter.wants(c, emit.event_code)) THEN
        NOTIFY charter_events;
    END IF;
END
$$;

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_event(event_code text, description text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.event_type_registry AS t (event_code, description, is_built_in) VALUES (event_code, description, false)
    ON CONFLICT ON CONSTRAINT event_type_registry_pkey DO UPDATE
        SET description = excluded.description, retired_at = NULL WHERE NOT t.is_built_in;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'event type % belongs to the kit', event_code
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Give it a prefix of your own in charter.yaml, such as "app.".';
    END IF;
END
$$;

-- A type that was emitted is retired, so that its events keep their description.
CREATE FUNCTION charter.drop_event(event_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.event_type_registry t SET retired_at = now() WHERE t.event_code = drop_event.event_code AND NOT t.is_built_in;
    DELETE FROM charter.event_type_registry t
    WHERE t.event_code = drop_event.event_code AND NOT t.is_built_in
      AND NOT EXISTS (SELECT FROM charter.event_outbox e WHERE e.event_code = t.event_code);
END
$$;
