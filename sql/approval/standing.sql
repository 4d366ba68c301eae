-- What the views say of an open request beyond its row. They call these with the reader's rights, so each answers for the caller alone.
-- The caller's sight is asked last, since mostly there is nothing to tell.

-- How a request has ended although its row does not say so yet. Both are NULL if it has not.
CREATE FUNCTION charter.visible_lapse(request_id bigint, OUT status text, OUT outcome text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := (SELECT r FROM charter.approval_requests r WHERE r.request_id = visible_lapse.request_id);
    why     text := charter.why_stale(request);
    ending  text := CASE WHEN why IS NULL THEN nullif(charter.status_of(request), request.status) ELSE 'stale' END;
BEGIN
    IF ending IS NULL THEN
        RETURN;
    ELSIF charter.my_sight_of(request_id) <> 'none' THEN
        status := ending;
        outcome := CASE WHEN request.addressed_to IS NULL THEN why ELSE 'nobody answered in time, and the next sweep takes it further' END;
    END IF;
END
$$;

CREATE FUNCTION charter.visible_obstacle(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := (SELECT r FROM charter.approval_requests r WHERE r.request_id = visible_obstacle.request_id);
    why     text := charter.why_blocked(request);
BEGIN
    RETURN CASE WHEN why IS NULL THEN NULL WHEN charter.my_sight_of(request_id) <> 'none' AND charter.why_stale(request) IS NULL THEN why END;
END
$$;
