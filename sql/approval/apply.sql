-- For handlers: ends the request as failed when the handler returns, and keeps what it wrote, such as
-- an issue or an event. A handler that raises fails it too, and then nothing that it wrote stays.
CREATE FUNCTION charter.fail_request(request_code text, reason text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_in_flight(request_code);
    UPDATE charter.request_in_flight f SET failure = coalesce(reason, 'the handler gave no reason')
    WHERE f.transaction_id = txid_current() AND f.request_code = fail_request.request_code;
END
$$;

-- For handlers: stores a result with the request, such as the id of what it created.
CREATE FUNCTION charter.set_result(request_code text, result jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.request_in_flight f SET result = set_result.result
    WHERE f.transaction_id = txid_current() AND f.request_code = set_result.request_code;
    IF NOT FOUND THEN
        PERFORM charter.require_in_flight(request_code);
    END IF;
END
$$;

CREATE FUNCTION charter.require_in_flight(request_code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM charter.request_in_flight f
                   WHERE f.transaction_id = txid_current_if_assigned() AND f.request_code = require_in_flight.request_code) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('request %s is not being applied', quote_nullable(request_code)), HINT = 'Only its handler can call this.';
    END IF;
END
$$;

CREATE FUNCTION charter.refuse_stale(what_changed text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION '% changed after the proposal', what_changed
        USING ERRCODE = charter.errcode('stale_request'), HINT = 'Propose it again.';
END
$$;

-- Whether an error says nothing about the request, so that the vote should fail and be tried again:
-- a serialization failure, a deadlock, a lock timeout, a migration under way, or trouble with the server or the session.
CREATE FUNCTION charter.is_passing_error(code text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN left(code, 2) IN ('08', '25', '40', '53', '57', '58', 'XX') OR code IN ('55P03', charter.errcode('shadowed_name'), charter.errcode('awaits_migration'));

-- The checks that are made again at the last moment, and then the handler.
CREATE FUNCTION charter.run_handler(request charter.approval_requests) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.active_action(request.action_code);
    handler     record := charter.find_handler(action_type.handler_ref);
    assessed    record;
BEGIN
    IF charter.digest_of(request) <> request.digest THEN
        PERFORM charter.refuse_stale('the request');
    END IF;
    IF action_type.entry_point IS NULL THEN
        assessed := charter.assess(action_type, request.payload, request.proposer);
        IF (assessed.resource, assessed.targets, assessed.subject) IS DISTINCT FROM (request.resource, request.targets, request.subject) THEN
            PERFORM charter.refuse_stale('its target');
        END IF;
    END IF;
    PERFORM charter.run_pinned(format('SELECT %s($1, $2)', handler.name), charter.search_path_for(handler.home),
                               request.request_code, request.payload);
END
$$;

-- Applies an approved request that the caller has locked, and returns how it ended. The change, the
-- status, the log entry and the event share one transaction (AP8).
CREATE FUNCTION charter.execute_request(request charter.approval_requests) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.find_action(request.action_code);
    callers_law text := charter.cited_law();
    ending      text;
    why         text;
    detail      text;
    broken      text;
    flight      charter.request_in_flight;
BEGIN
    -- What the caller left unchecked is the caller's to answer for, and must not fail the request.
    PERFORM charter.check_deferred(request.resource);
    INSERT INTO charter.request_in_flight (request_code, amends) VALUES (request.request_code, action_type.amends);
    PERFORM charter.cite_law(request.request_code), set_config('charter.applies', 'on', true); -- see record_changes

    BEGIN
        PERFORM charter.run_handler(request);
        PERFORM charter.check_deferred(request.resource);
    EXCEPTION WHEN OTHERS OR assert_failure THEN
        IF charter.is_passing_error(SQLSTATE) THEN
            RAISE;
        END IF;
        GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, broken = CONSTRAINT_NAME;
        ending := CASE WHEN SQLSTATE = charter.errcode('stale_request') THEN 'stale' ELSE 'failed' END;
        why := charter.safe_reason(SQLSTATE, SQLERRM, broken, action_type.holds_row_values);
        detail := concat_ws(E'\n', SQLERRM, nullif(detail, ''));
    END;

    SELECT * INTO flight FROM charter.request_in_flight f WHERE (f.transaction_id, f.request_code) = (txid_current(), request.request_code);
    ending := coalesce(ending, CASE WHEN flight.failure IS NULL THEN 'applied' ELSE 'failed' END);
    UPDATE charter.approval_requests r
    SET status = ending, outcome = coalesce(why, flight.failure), error_detail = detail, result = flight.result
    WHERE r.request_id = request.request_id;

    DELETE FROM charter.request_in_flight f WHERE (f.transaction_id, f.request_code) = (txid_current(), request.request_code);
    PERFORM charter.cite_law(callers_law);
    RETURN ending;
END
$$;

-- Postgres's messages can quote rows that the reader may not view, and so can a table's triggers (AP14).
-- The kit's own are passed on, and those that a handler raises for its requesters to read.
CREATE FUNCTION charter.safe_reason(code text, message text, constraint_name text, holds_row_values boolean) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN starts_with(code, 'CH') OR code IN ('P0001', '42501') AND NOT holds_row_values THEN message
    WHEN constraint_name <> '' THEN 'the change breaks constraint ' || constraint_name || ' (SQLSTATE ' || code || ')'
    WHEN code = '23502' THEN 'the change leaves a required column empty (SQLSTATE 23502)'
    WHEN code IN ('42P01', '42883', '42704')
        THEN 'a trigger or a handler named something that is not on the search path of approved changes (SQLSTATE ' || code || '); run pgcharter verify'
    WHEN code = 'P0002' AND holds_row_values THEN 'a row that the change needs was not there, or a trigger skipped it (SQLSTATE P0002)'
    ELSE 'the change raised SQLSTATE ' || code || '; an administrator can read the message in charter.requests'
END;

-- Applies a request that has just been approved, unless that is left to an executor. Returns its status.
CREATE FUNCTION charter.carry_on(request charter.approval_requests) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF request.status = 'approved' AND NOT (charter.find_action(request.action_code)).needs_executor THEN
        RETURN charter.execute_request(request);
    END IF;
    RETURN request.status;
END
$$;

-- Applies an approved request, once, and returns its status: applied, stale or failed. Calling it again
-- gives the same answer. For the proposer, its eligible voters and administrators.
CREATE FUNCTION charter.apply(request_code text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := CASE WHEN NOT charter.is_admin() THEN charter.require_principal() END;
    request   charter.approval_requests := charter.lock_request(request_code);
BEGIN
    IF principal IS NOT NULL AND NOT charter.is_party(request, principal) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L has no part in request %s', principal, request_code),
            HINT = 'Its proposer, one of its voters or an administrator can apply it.';
    ELSIF request.status IN ('applied', 'stale', 'failed') THEN
        RETURN request.status;
    END IF;

    PERFORM charter.require_status(request, '{pending,approved}');
    PERFORM charter.lock_eligibility('{}');
    IF request.status = 'pending' AND (charter.end_if_stale(request)).status = 'stale' THEN
        RETURN 'stale';
    ELSIF request.status = 'pending' THEN
        -- Its seats can fill without a vote, as when a voter is reinstated. If they have not, the trigger says which are empty.
        UPDATE charter.approval_requests r SET status = 'approved' WHERE r.request_id = request.request_id RETURNING * INTO request;
    END IF;
    RETURN charter.execute_request(request);
END
$$;
