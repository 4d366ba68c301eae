-- What the views say of an open request beyond its row. They call these with the reader's rights, so each answers for the caller alone.
-- The caller's sight is asked last, since mostly there is nothing to tell.

CREATE FUNCTION charter.visible_staleness(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    why text := charter.why_stale((SELECT r FROM charter.approval_requests r WHERE r.request_id = visible_staleness.request_id));
BEGIN
    RETURN CASE WHEN why IS NULL THEN NULL WHEN charter.my_sight_of(request_id) <> 'none' THEN why END;
END
$$;

CREATE FUNCTION charter.visible_obstacle(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    why text := charter.why_blocked((SELECT r FROM charter.approval_requests r WHERE r.request_id = visible_obstacle.request_id));
BEGIN
    RETURN CASE WHEN why IS NULL THEN NULL WHEN charter.my_sight_of(request_id) <> 'none' THEN why END;
END
$$;
