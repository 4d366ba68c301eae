-- These hold a vote to the rules however its row is written.

CREATE FUNCTION charter.refuse_voter(request charter.approval_requests, voter text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING
        MESSAGE = format('%L cannot vote on %s: %s', voter, request.request_code, CASE voter
            WHEN request.proposer THEN 'the proposer never votes'
            WHEN request.subject THEN 'it decides their own seat'
            WHEN (SELECT r.principal_id FROM charter.recusal r WHERE (r.request_id, r.principal_id) = (request.request_id, voter))
                THEN 'they did what it reviews, or gained by it'
            ELSE 'they can fill none of its seats' || CASE WHEN request.targets @> jsonb_build_array(jsonb_build_object('owner', voter))
                AND EXISTS (SELECT FROM charter.quorum_rule r WHERE r.rule_code = ANY (request.rules) AND r.not_owner)
                THEN ', since its rule leaves out the row''s owner' ELSE '' END END),
        HINT = 'The view charter.inbox lists the requests that you can vote on.';
END
$$;

-- Refuses an approval from a caller whom restrictive policies keep from all that it would be for (AP17). Gives the rows that it leaves out.
CREATE FUNCTION charter.require_sight(request charter.approval_requests, voter text) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    skipped int4multirange;
    hiding  text;
BEGIN
    IF charter.has_many_rows(request) THEN
        skipped := charter.rows_skipped_by(request, voter);
        IF skipped = charter.every_row(request) THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('%L cannot approve %s: the rows that they could approve are hidden from them', voter, request.request_code),
                HINT = 'A vote counts for the rows that charter.request_rows shows. Propose the others on their own.';
        END IF;
        RETURN skipped;
    ELSIF charter.is_restricted_from(request, (SELECT t FROM charter.governed_table t WHERE t.resource = request.resource)) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L cannot approve %s: a restrictive policy on %s hides its row', voter, request.request_code, request.resource),
            HINT = 'Vote from a session that the table''s policies let see the row.';
    END IF;
    hiding := CASE WHEN request.action_code = 'row_change' THEN charter.restricted_cascade(request.payload) END;
    IF hiding IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L cannot approve %s: it cascades to a row of %s that a restrictive policy hides', voter, request.request_code, hiding),
            HINT = 'Vote from a session that the policies let see the row, or have the table''s owner remove that row first.';
    END IF;
    RETURN NULL;
END
$$;

-- The voter comes from the session, and the digest from the request, whatever the statement says (AP2, AP6).
CREATE FUNCTION charter.check_vote() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    request  charter.approval_requests;
    has_turn boolean;
    skipped  int4multirange;
BEGIN
    SELECT * INTO request FROM charter.approval_requests r WHERE r.request_id = NEW.request_id FOR NO KEY UPDATE;
    NEW.voter := charter.require_principal();
    PERFORM charter.lock_eligibility(ARRAY[NEW.voter]);
    has_turn := charter.has_seat(request, NEW.voter, must_be_open => NEW.decision = 'approve');
    IF NOT has_turn AND NOT charter.is_eligible(request, NEW.voter) THEN
        PERFORM charter.refuse_voter(request, NEW.voter);
    END IF;
    PERFORM charter.require_status(request, '{pending}');
    IF NEW.decision = 'approve' THEN
        PERFORM charter.active_action(request.action_code);
        IF NOT has_turn THEN
            RAISE EXCEPTION 'it is not the turn of % to approve %: a seat before theirs is still empty', quote_literal(NEW.voter), request.request_code
                USING ERRCODE = charter.errcode('seat_not_open'), HINT = 'It comes into charter.inbox when the seat opens. charter.request_seats shows the seats.';
        END IF;
        skipped := charter.require_sight(request, NEW.voter);
    END IF;

    NEW.voter_login := session_user;
    NEW.digest := charter.digest_of(request);
    NEW.voted_at := clock_timestamp();
    IF NEW.digest <> request.digest THEN
        RAISE EXCEPTION 'request % was edited after it was proposed', request.request_code
            USING ERRCODE = charter.errcode('stale_request'), HINT = 'Tell an administrator: only the kit''s owner could have done it.';
    ELSIF skipped IS NOT NULL THEN
        INSERT INTO charter.vote_turn (request_id, voter, cast_at, skipped_rows) VALUES (NEW.request_id, NEW.voter, NEW.voted_at, skipped);
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER voter_is_eligible
    BEFORE INSERT ON charter.apr_approvals FOR EACH ROW EXECUTE FUNCTION charter.check_vote();

-- Every vote updates its request. Otherwise two last votes under REPEATABLE READ could each miss the
-- other and leave it pending; this way the second fails and is retried.
CREATE FUNCTION charter.record_decision(request_id bigint, voter text, decision text, digest bytea, voted_at timestamptz) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text;
BEGIN
    UPDATE charter.approval_requests r SET last_vote_at = voted_at WHERE r.request_id = record_decision.request_id
    RETURNING r.request_code INTO code;
    PERFORM charter.log('request.voted', code, jsonb_build_object('decision', decision, 'digest', encode(digest, 'hex'))),
            charter.emit('request.voted', code, jsonb_build_object('decision', decision, 'voter', voter));
END
$$;

CREATE FUNCTION charter.record_vote() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.record_decision(NEW.request_id, NEW.voter, NEW.decision, NEW.digest, NEW.voted_at);
    IF NEW.decision = 'reject' THEN -- AP5
        UPDATE charter.approval_requests r SET status = 'rejected', outcome = format('rejected by %s', NEW.voter)
        WHERE r.request_id = NEW.request_id;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER vote_is_recorded
    AFTER INSERT ON charter.apr_approvals FOR EACH ROW EXECUTE FUNCTION charter.record_vote();
