-- These hold a request to the rules however its row is written. They fire in the order of their names.

-- AP11
CREATE FUNCTION charter.fn_apr_block_unimplemented_handler() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT (charter.active_action(NEW.action_code)).allows_add AND NEW.action = 'add' THEN
        RAISE EXCEPTION 'action type % cannot be proposed with action ''add''', NEW.action_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Use action ''review''.';
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER step_1_block_unimplemented_handler
    BEFORE INSERT OR UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.status IN ('pending', 'approved'))
    EXECUTE FUNCTION charter.fn_apr_block_unimplemented_handler();

CREATE FUNCTION charter.code_of_request(request_id bigint) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN 'APR-' || lpad(request_id::text, greatest(length(request_id::text), 3), '0');

-- The proposer comes from the session, whatever the statement says (AP2).
CREATE FUNCTION charter.stamp_request() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.find_action(NEW.action_code);
BEGIN
    NEW.request_code := charter.code_of_request(NEW.request_id);
    NEW.resource := coalesce(NEW.resource, action_type.resource);
    NEW.proposer := charter.current_principal();
    NEW.proposer_login := session_user;
    NEW.proposed_at := clock_timestamp();
    NEW.expires_at := NEW.proposed_at + action_type.lifetime;
    NEW.digest := charter.digest_of(NEW);
    NEW.rules := charter.rules_of(NEW);
    NEW.approver := NULL;
    NEW.approved_by_rule := false;
    PERFORM charter.find_rule(rule_code) FROM unnest(NEW.rules) rule_code;
    RETURN NEW;
END
$$;

CREATE TRIGGER step_2_stamp
    BEFORE INSERT ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.stamp_request();

-- AP12. A constraint keeps auto_approve_add to low risk; the class of the target is known only here.
CREATE FUNCTION charter.fn_auto_approve_add() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (charter.find_action(NEW.action_code)).auto_approve_add AND (charter.find_resource(NEW.resource)).class <> 'governance' THEN
        PERFORM charter.lock_eligibility(ARRAY[NEW.proposer]);
        NEW.status := 'approved';
        NEW.approved_by_rule := true;
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER step_3_auto_approve_add
    BEFORE INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.action = 'add' AND NEW.status = 'pending')
    EXECUTE FUNCTION charter.fn_auto_approve_add();

-- AP1. Works out the approver of record and the rules that were met, so neither can be written by hand.
CREATE FUNCTION charter.fn_apr_quorum_check() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NEW.approver IS DISTINCT FROM OLD.approver AND NEW.status = OLD.status AND charter.is_rewriting() THEN
        RETURN NEW;
    ELSIF TG_OP = 'UPDATE' THEN
        NEW.approver := OLD.approver;
        NEW.rules := OLD.rules;
    END IF;
    IF NEW.status NOT IN ('approved', 'applied') OR OLD.status <> 'pending' OR NEW.approved_by_rule THEN
        RETURN NEW;
    END IF;

    PERFORM charter.require_status(NEW, ARRAY[NEW.status]),
            charter.lock_eligibility(ARRAY(SELECT v.voter FROM charter.apr_approvals v WHERE v.request_id = NEW.request_id));
    NEW.rules := charter.rules_of(NEW);
    NEW.approver := charter.approver_of(NEW, NEW.rules);
    IF NEW.approver IS NULL THEN
        RAISE EXCEPTION 'request % still needs %', NEW.request_code, coalesce(charter.missing_seats(NEW, NEW.rules), 'a human')
            USING ERRCODE = charter.errcode('quorum_not_met'), HINT = 'The view charter.request_seats shows the seats.';
    END IF;
    RETURN NEW;
END
$$;

CREATE TRIGGER step_4_quorum_check
    BEFORE INSERT OR UPDATE ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.fn_apr_quorum_check();

CREATE FUNCTION charter.check_status_move() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    is_due boolean := true;
BEGIN
    IF OLD.status NOT IN ('pending', 'approved') THEN
        IF NEW.status = OLD.status AND charter.is_rewriting() THEN
            RETURN NEW;
        END IF;
        RAISE EXCEPTION 'request % is already %', OLD.request_code, OLD.status
            USING ERRCODE = charter.errcode('request_closed'), HINT = 'A request that has ended never changes. Propose another.';
    ELSIF TG_OP = 'INSERT' THEN
        is_due := NEW.status IN ('pending', 'approved');
    ELSIF NEW.status = 'pending' THEN
        is_due := OLD.status = 'pending';
    ELSIF NEW.status = 'applied' THEN
        is_due := EXISTS (SELECT FROM charter.request_in_flight f WHERE (f.transaction_id, f.request_code) = (txid_current(), NEW.request_code));
    ELSIF NEW.status = 'rejected' THEN
        is_due := EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = NEW.request_id AND v.decision = 'reject');
    ELSIF NEW.status = 'expired' THEN
        is_due := charter.status_of(OLD) = 'expired';
    END IF;
    IF is_due IS NOT TRUE THEN
        RAISE EXCEPTION 'request % cannot be made %', NEW.request_code, NEW.status
            USING ERRCODE = charter.errcode('request_closed'), HINT = 'Use charter.vote, charter.apply or charter.withdraw.';
    END IF;

    NEW.decided_at := coalesce(OLD.decided_at, CASE WHEN NEW.status <> 'pending' THEN clock_timestamp() END);
    RETURN NEW;
END
$$;

CREATE TRIGGER step_5_check_status_move
    BEFORE INSERT OR UPDATE ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.check_status_move();

-- RC1, AP8. Neither the log nor the event holds a key or a value (AP14): the digest ties them to the request's.
CREATE FUNCTION charter.record_request() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    refs jsonb := jsonb_build_object('action_code', NEW.action_code, 'resource', NEW.resource);
    step text;
BEGIN
    FOREACH step IN ARRAY array_remove(ARRAY[CASE WHEN TG_OP = 'INSERT' THEN 'proposed' END, nullif(NEW.status, 'pending')], NULL) LOOP
        PERFORM charter.log('request.' || step, NEW.request_code, refs || jsonb_strip_nulls(jsonb_build_object(
            'digest', encode(NEW.digest, 'hex'), 'rules', NEW.rules, 'proposer', NEW.proposer,
            'approver', NEW.approver, 'approved_by_rule', nullif(NEW.approved_by_rule, false)))),
                charter.emit('request.' || step, NEW.request_code, refs);
    END LOOP;
    RETURN NULL;
END
$$;

CREATE TRIGGER new_request_is_recorded
    AFTER INSERT ON charter.approval_requests FOR EACH ROW EXECUTE FUNCTION charter.record_request();
CREATE TRIGGER new_status_is_recorded
    AFTER UPDATE ON charter.approval_requests FOR EACH ROW WHEN (OLD.status <> NEW.status)
    EXECUTE FUNCTION charter.record_request();
