-- Approves a pending request if its seats are filled, and returns it as it then is.
CREATE FUNCTION charter.decide(request charter.approval_requests) RETURNS charter.approval_requests
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    decided charter.approval_requests := request;
BEGIN
    PERFORM charter.lock_eligibility(ARRAY(SELECT v.voter FROM charter.apr_approvals v WHERE v.request_id = request.request_id));
    IF charter.approver_of(request, charter.rules_of(request)) IS NOT NULL THEN
        UPDATE charter.approval_requests r SET status = 'approved' WHERE r.request_id = request.request_id RETURNING * INTO decided;
    END IF;
    RETURN decided;
END
$$;

-- Records the caller's approve or reject, and returns the request's status. The vote that fills the
-- last seat applies the change. Repeating a vote records nothing new.
CREATE FUNCTION charter.vote(request_code text, decision text, reason text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := charter.require_principal();
    request   charter.approval_requests;
    earlier   text;
BEGIN
    PERFORM charter.require_one_of('decision', decision, ARRAY['approve', 'reject']);
    PERFORM charter.check_reason(reason, is_required => false);
    request := charter.lock_request(request_code);

    earlier := (SELECT v.decision FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal);
    IF earlier IS NULL THEN
        INSERT INTO charter.apr_approvals (request_id, decision, reason) VALUES (request.request_id, decision, reason);
    ELSIF earlier <> decision THEN
        RAISE EXCEPTION '% has already voted to % %', quote_literal(principal), earlier, request_code
            USING ERRCODE = charter.errcode('already_voted'), HINT = 'A vote stands. Another voter can reject, or the proposer can withdraw.';
    ELSIF charter.status_of(request) <> 'pending' THEN
        RETURN charter.status_of(request);
    END IF;

    RETURN CASE WHEN decision = 'reject' THEN 'rejected' ELSE charter.carry_on(charter.decide(request)) END;
END
$$;

-- Ends the caller's own request before it is applied, and returns its status.
CREATE FUNCTION charter.withdraw(request_code text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := charter.require_principal();
    request   charter.approval_requests := charter.lock_request(request_code);
BEGIN
    IF request.proposer IS DISTINCT FROM principal THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L did not propose %s', principal, request_code), HINT = 'A voter ends a request by rejecting it.';
    ELSIF request.expires_at IS NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('request %s stays open until it is decided', request_code), HINT = 'Ask its voters to decide it.';
    ELSIF request.status <> 'withdrawn' THEN
        PERFORM charter.require_status(request, '{pending,approved}');
        UPDATE charter.approval_requests r SET status = 'withdrawn' WHERE r.request_id = request.request_id;
    END IF;
    RETURN 'withdrawn';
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
