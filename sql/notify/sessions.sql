-- The cockpit's sessions are signed cookies. Its copies share only the database, so that is where signing out is noted.
CREATE TABLE charter.ended_session (
    session_id uuid PRIMARY KEY,
    kept_until timestamptz NOT NULL
);

CREATE FUNCTION charter.require_client() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- A suspended person's gateway can name nobody, and must still be able to sign them out.
    IF NOT charter.is_gateway(session_user) AND NOT charter.may_read_record() THEN
        PERFORM charter.require_principal();
    END IF;
END
$$;

-- Notes for a day that a session of the cockpit is over. The id is random, and known only to its browser and the cockpit.
CREATE FUNCTION charter.end_session(session_id uuid) RETURNS void
LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_client();
    DELETE FROM charter.ended_session e WHERE e.session_id IN (SELECT past.session_id FROM charter.ended_session past WHERE past.kept_until < now() FOR UPDATE SKIP LOCKED);
    INSERT INTO charter.ended_session VALUES (session_id, now() + make_interval(days => 1)) ON CONFLICT DO NOTHING;
END
$$;

-- Whether end_session was called with this id.
CREATE FUNCTION charter.has_session_ended(session_id uuid) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_client();
    RETURN EXISTS (SELECT FROM charter.ended_session e WHERE e.session_id = has_session_ended.session_id);
END
$$;
