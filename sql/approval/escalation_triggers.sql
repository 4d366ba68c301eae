-- What becomes of an escalation (AC9). An addressee is part of what is voted on, so each step up is a request of its own.

-- Asks the next role up about an escalation that nobody answered, or at the top opens an issue. Says which.
CREATE FUNCTION charter.move_up(ignored charter.approval_requests, OUT outcome text, OUT result jsonb)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    asked   text[] := ARRAY(
        WITH RECURSIVE step (role_code, replaces, back) AS (
            SELECT ignored.addressed_to, ignored.replaces, 0
            UNION ALL
            SELECT r.addressed_to, r.replaces, step.back + 1 FROM step JOIN charter.approval_requests r ON r.request_code = step.replaces
        )
        SELECT step.role_code FROM step ORDER BY step.back DESC);
    next_up text;
    code    text;
    issue   bigint;
BEGIN
    BEGIN
        next_up := (charter.next_role_up(ignored.proposer, ignored.resource, ignored.targets, asked)).role_code;
    EXCEPTION WHEN OTHERS THEN
        -- Its kind of scope has left the charter, which must not stop the sweep.
        IF SQLSTATE <> charter.errcode('invalid_argument') THEN
            RAISE;
        END IF;
    END;

    IF next_up IS NULL THEN
        issue := charter.open_issue('escalation_unanswered', 'escalation_unanswered:' || ignored.request_code, 'high', ignored.request_code,
            format('%s escalated a matter of %s, and nobody answered it. It went to: %s', ignored.proposer, ignored.resource, array_to_string(asked, ', ')));
        outcome := format('nobody answered in time, and there is no role left to ask, so issue %s is open', issue);
        result := jsonb_build_object('issue_id', issue);
    ELSE
        code := charter.open_request(ignored.action_code, ignored.action, ignored.payload, ignored.reason, ignored.resource, ignored.targets,
                                     ignored.row_key, addressed_to => next_up, replaces => ignored.request_code);
        outcome := format('nobody answered in time, so it went up to role %s as %s', next_up, code);
    END IF;
END
$$;

-- A step up is still the first proposer's, who cannot answer it, whoever sweeps. No client can open a request with both columns of its WHEN.
CREATE FUNCTION charter.keep_escalator() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT r.proposer, r.proposer_login INTO STRICT NEW.proposer, NEW.proposer_login FROM charter.approval_requests r
    WHERE r.request_code = NEW.replaces AND r.addressed_to IS NOT NULL AND charter.status_of(r) = 'expired';
    NEW.digest := charter.digest_of(NEW);
    RETURN NEW;
END
$$;

CREATE TRIGGER step_2_stamp_a_step_up
    BEFORE INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.addressed_to IS NOT NULL AND NEW.replaces IS NOT NULL)
    EXECUTE FUNCTION charter.keep_escalator();

CREATE FUNCTION charter.conclude_escalation() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NEW.status = 'expired' THEN
        SELECT moved.outcome, moved.result INTO NEW.outcome, NEW.result FROM charter.move_up(OLD) moved;
    ELSE
        NEW.outcome := format('%s agreed for role %s; that alone %s', NEW.approver, NEW.addressed_to,
                              coalesce('does not decide ' || (NEW.payload ->> 'request_code'), 'changes nothing'));
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER step_6_conclude_escalation
    BEFORE UPDATE OF status ON charter.approval_requests FOR EACH ROW WHEN (NEW.addressed_to IS NOT NULL AND NEW.status IN ('expired', 'applied'))
    EXECUTE FUNCTION charter.conclude_escalation();

CREATE INDEX escalation_by_matter ON charter.approval_requests ((payload ->> 'request_code')) WHERE status = 'pending' AND addressed_to IS NOT NULL;

-- Once somebody has decided a request, its escalations have nothing left to ask. One that is being answered is left to that.
CREATE FUNCTION charter.settle_escalations() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
BEGIN
    UPDATE charter.approval_requests r SET status = 'stale', outcome = format('%s was %s meanwhile', NEW.request_code, NEW.status)
    WHERE r.request_id = ANY (ARRAY(
        SELECT about.request_id FROM charter.approval_requests about
        WHERE about.status = 'pending' AND about.addressed_to IS NOT NULL AND about.payload ->> 'request_code' = NEW.request_code
        FOR NO KEY UPDATE SKIP LOCKED));
    RETURN NULL;
END
$$;

CREATE TRIGGER settled_request_ends_its_escalations
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW WHEN (NEW.status IN ('applied', 'rejected', 'withdrawn'))
    EXECUTE FUNCTION charter.settle_escalations();
