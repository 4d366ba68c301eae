-- Approves a pending request if its seats are filled, or else ends it if it is stale. Returns it as it then is.
CREATE FUNCTION charter.decide(request charter.approval_requests) RETURNS charter.approval_requests
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    decided charter.approval_requests;
BEGIN
    -- The request's trigger seats the voters, and asking first would do that twice.
    UPDATE charter.approval_requests r SET status = 'approved' WHERE r.request_id = request.request_id RETURNING * INTO decided;
    RETURN decided;
EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE <> charter.errcode('quorum_not_met') THEN
        RAISE;
    END IF;
    RETURN charter.end_if_stale(request);
END
$$;

-- Ends a request that the caller has locked if it is stale, and returns it as it then is.
CREATE FUNCTION charter.end_if_stale(request charter.approval_requests) RETURNS charter.approval_requests
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    why   text := charter.why_stale(request);
    ended charter.approval_requests := request;
BEGIN
    IF why IS NOT NULL THEN
        UPDATE charter.approval_requests r SET status = 'stale', outcome = why WHERE r.request_id = request.request_id RETURNING * INTO ended;
    END IF;
    RETURN ended;
END
$$;

-- Records the caller's approve or reject, and returns the request's status. The vote that fills the
-- last seat applies the change. Repeating a vote records nothing new, unless the caller's seat has opened since.
CREATE FUNCTION charter.vote(request_code text, decision text, reason text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.require_principal();
    request   charter.approval_requests;
    earlier   text;
BEGIN
    PERFORM charter.require_one_of('decision', decision, ARRAY['approve', 'reject']), charter.check_reason(reason, is_required => false);
    request := charter.lock_request(request_code);

    earlier := (SELECT v.decision FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal);
    IF earlier IS NULL THEN
        INSERT INTO charter.apr_approvals (request_id, decision, reason) VALUES (request.request_id, decision, reason);
    ELSIF earlier <> decision THEN
        RAISE EXCEPTION '% has already voted to % %', quote_literal(principal), earlier, request_code
            USING ERRCODE = charter.errcode('already_voted'), HINT = 'A vote stands. Another voter can reject, or the proposer can withdraw.';
    ELSIF charter.status_of(request) <> 'pending' THEN
        RETURN charter.status_of(request);
    ELSE
        PERFORM charter.repeat_vote(request, principal);
    END IF;

    RETURN CASE WHEN decision = 'reject' THEN 'rejected' ELSE charter.carry_on(charter.decide(request)) END;
END
$$;

-- Ends the caller's own request before it is applied, and returns its status. An administrator can end that of a suspended proposer.
CREATE FUNCTION charter.withdraw(request_code text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    is_admin  boolean := charter.is_admin();
    principal text := CASE WHEN is_admin THEN charter.current_principal() ELSE charter.require_principal() END;
    request   charter.approval_requests := charter.lock_request(request_code);
    is_own    boolean := (request.proposer = principal) IS TRUE;
BEGIN
    IF NOT is_own AND NOT (is_admin AND EXISTS (
        SELECT FROM charter.principal_registry p WHERE p.principal_id = request.proposer AND p.suspended_at IS NOT NULL
    )) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L did not propose %s', coalesce(principal, session_user), request_code),
            HINT = 'A voter ends a request by rejecting it. An administrator can withdraw it only while its proposer is suspended.';
    ELSIF request.expires_at IS NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('request %s stays open until it is decided', request_code), HINT = 'Ask its voters to decide it.';
    ELSIF request.status <> 'withdrawn' THEN
        PERFORM charter.require_status(request, '{pending,approved}');
        UPDATE charter.approval_requests r
        SET status = 'withdrawn', outcome = CASE WHEN NOT is_own THEN format('withdrawn by administrator %s, since its proposer is suspended', session_user) END
        WHERE r.request_id = request.request_id;
    END IF;
    RETURN 'withdrawn';
END
$$;

-- Refuses to replace a request that is another's, of another kind, already applied or already replaced.
CREATE FUNCTION charter.require_replaceable(request charter.approval_requests, principal text, action_code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    successor text := (SELECT r.request_code FROM charter.approval_requests r WHERE r.replaces = request.request_code);
BEGIN
    IF request.proposer IS DISTINCT FROM principal THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L did not propose %s', principal, request.request_code), HINT = 'Only its proposer replaces a request.';
    ELSIF request.action_code <> action_code THEN
        RAISE EXCEPTION 'request % is for %, and changes no rows', request.request_code, request.action_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'End it with charter.withdraw.';
    ELSIF request.status = 'applied' OR successor IS NOT NULL THEN
        RAISE EXCEPTION 'request % is already %', request.request_code, coalesce('replaced by ' || successor, request.status)
            USING ERRCODE = charter.errcode('request_closed'), HINT = 'Name the latest request that was not applied, or leave replaces out.';
    END IF;
END
$$;

-- Logs and announces the expiry of overdue requests, and returns how many. They cannot be decided either way.
CREATE FUNCTION charter.expire_requests() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    cutoff  timestamptz := clock_timestamp();
    expired bigint;
BEGIN
    UPDATE charter.approval_requests r SET status = 'expired'
    WHERE r.request_id = ANY (ARRAY(
        SELECT overdue.request_id FROM charter.approval_requests overdue
        WHERE overdue.status IN ('pending', 'approved') AND overdue.expires_at <= cutoff
        FOR NO KEY UPDATE SKIP LOCKED));
    GET DIAGNOSTICS expired = ROW_COUNT;
    RETURN expired;
END
$$;
