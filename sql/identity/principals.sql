CREATE FUNCTION charter.find_principal(principal_id text) RETURNS charter.principal_registry
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal charter.principal_registry;
BEGIN
    SELECT * INTO principal FROM charter.principal_registry p WHERE p.principal_id = find_principal.principal_id;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no principal %', quote_nullable(principal_id)
            USING ERRCODE = charter.errcode('unknown_principal'),
                  HINT = 'An administrator adds one with charter.add_principal.';
    END IF;
    RETURN principal;
END
$$;

CREATE FUNCTION charter.require_active(principal_id text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (charter.find_principal(principal_id)).suspended_at IS NOT NULL THEN
        RAISE EXCEPTION 'principal % is suspended', quote_literal(principal_id)
            USING ERRCODE = charter.errcode('principal_suspended'),
                  HINT = CASE WHEN (charter.find_principal(principal_id)).active_count <= 0 THEN 'Its row in the table of principals is gone, or is not active.'
                              ELSE 'An administrator can call charter.reinstate_principal.' END;
    END IF;
END
$$;

-- Adds a human or an agent. Adding the same one again changes nothing, so a provisioning job can be repeated.
CREATE FUNCTION charter.add_principal(principal_id text, is_human boolean) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_name('principal_id', principal_id);
    PERFORM charter.require_one_of('is_human', is_human::text, ARRAY['true', 'false']);

    INSERT INTO charter.principal_registry (principal_id, is_human)
    VALUES (add_principal.principal_id, add_principal.is_human)
    ON CONFLICT DO NOTHING;

    IF FOUND THEN
        PERFORM charter.log('principal.added', principal_id, jsonb_build_object('is_human', is_human));
    ELSIF (charter.find_principal(principal_id)).is_human <> is_human THEN
        RAISE EXCEPTION 'principal % exists as %', quote_literal(principal_id), CASE WHEN is_human THEN 'an agent' ELSE 'a human' END
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'A principal keeps its kind. Choose another id.';
    END IF;
END
$$;

CREATE FUNCTION charter.store_suspension(principal_id text, is_suspended boolean, reason text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.find_principal(principal_id);

    -- A principal with no active row stays suspended, and an administrator's suspension outlasts the row's.
    UPDATE charter.principal_registry p
    SET suspended_at = CASE WHEN is_suspended OR p.active_count <= 0 THEN coalesce(p.suspended_at, now()) END,
        is_suspended_by_row = NOT is_suspended AND (p.active_count <= 0) IS TRUE
    WHERE p.principal_id = store_suspension.principal_id
      AND CASE WHEN is_suspended THEN p.suspended_at IS NULL OR p.is_suspended_by_row
               ELSE p.suspended_at IS NOT NULL AND (p.is_suspended_by_row AND p.active_count <= 0) IS NOT TRUE END;
    IF FOUND THEN
        PERFORM charter.log(CASE WHEN is_suspended THEN 'principal.suspended' ELSE 'principal.reinstated' END, principal_id,
                            jsonb_strip_nulls(jsonb_build_object('reason', reason)));
    END IF;
END
$$;

-- Stops a principal. It keeps its grants, and neither it nor its delegates can use them.
CREATE FUNCTION charter.suspend_principal(principal_id text, reason text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_suspension(principal_id, true, reason);
END
$$;

-- Undoes suspend_principal.
CREATE FUNCTION charter.reinstate_principal(principal_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_suspension(principal_id, false, NULL);
END
$$;
