-- A code with its case and punctuation taken out, so that no spelling slips past a floor.
CREATE FUNCTION charter.bare_code(code text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN regexp_replace(lower(code COLLATE "C"), '[[:punct:][:space:]]', '', 'g');

CREATE FUNCTION charter.require_above_floors(code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    floor_code text := (SELECT min(f.floor_code) FROM charter.governance_floor f WHERE charter.bare_code(f.floor_code) = charter.bare_code(code));
BEGIN
    IF floor_code IS NOT NULL THEN
        RAISE EXCEPTION '% is a floor, which no exception can waive', floor_code
            USING ERRCODE = charter.errcode('floor_not_waivable'), HINT = 'Fix the finding instead. The view charter.floors lists the floors.';
    END IF;
END
$$;

-- Bars new exceptions and renewals of this type, or for findings of this type, for good. For administrators.
CREATE FUNCTION charter.add_floor(floor_code text, description text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_name('floor_code', floor_code);
    PERFORM charter.require_words('description', description);

    PERFORM charter.take_governance_turn();
    INSERT INTO charter.governance_floor (floor_code, description) VALUES (floor_code, description) ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM charter.log('floor.added', floor_code, '{}');
    END IF;
END
$$;

-- What the kit knows for itself, a payload may repeat but not contradict.
CREATE FUNCTION charter.check_exception_claims(object charter.meta_catalog, finding charter.system_issues, payload jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    fingerprint text := charter.object_fingerprint(object.catalog_code);
    renewals    integer := charter.exceptions_so_far(finding.coalesce_key);
    faults      text := concat_ws('; ',
        -- Only on proposal, since a request of kit version 1 could say anything here.
        CASE WHEN payload ->> 'approval_ref' IS NOT NULL AND NOT charter.is_applying()
                  AND NOT EXISTS (SELECT FROM charter.approval_requests r WHERE r.request_code = check_exception_claims.payload ->> 'approval_ref')
             THEN 'approval_ref must be the code of a request, such as APR-001' END,
        CASE WHEN (payload ->> 'renewal_count')::integer <> renewals THEN 'renewal_count must be ' || renewals END,
        CASE WHEN payload ->> 'state_fingerprint' <> fingerprint THEN 'state_fingerprint must be the object''s present one, ' || fingerprint END);
BEGIN
    IF faults <> '' THEN
        RAISE EXCEPTION 'the payload of grant_governance_exception is not valid: %', faults
            USING ERRCODE = charter.errcode('bad_payload'), HINT = 'The kit fills in each of these that is left out.';
    END IF;
END
$$;

CREATE FUNCTION charter.validate_grant_governance_exception(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object  charter.meta_catalog;
    owner   text;
    finding charter.system_issues;
BEGIN
    PERFORM charter.check_governance_keys('grant_governance_exception', payload,
        required => '{"object_type": "name", "object_ref": "name", "exception_type": "name",
                      "scope": "scope", "accountable_owner": "name", "reason": "text", "risk": ["low", "medium", "high", "critical"],
                      "expiry": "future", "review_cadence": "duration", "rollback_ref": "text", "replacement_plan": "text",
                      "issue_on_expiry": "text or true"}',
        optional => '{"source_finding": "finding", "approval_ref": "text", "state_fingerprint": "text", "renewal_count": "count"}');
    object := charter.find_object(payload ->> 'object_type', payload ->> 'object_ref');

    -- The scanner reports findings, so it may not also excuse them, even on an object of its own (GV5).
    owner := (SELECT a.gov_code FROM charter.governance_registry a
              WHERE a.gov_code = (charter.ownership_of(object.catalog_code, 'policy')).owner_gov_code AND a.duty IS DISTINCT FROM 'scanner');
    IF NOT charter.speaks_for(proposer, owner) AND NOT charter.has_duty(proposer, 'council') THEN
        PERFORM charter.refuse_requester(proposer, 'the council, or the object''s policy owner if that is not the scanner,');
    END IF;
    PERFORM charter.require_agency(payload ->> 'accountable_owner');
    PERFORM charter.require_above_floors(payload ->> 'exception_type');

    finding := charter.finding_to_waive(object, payload);
    PERFORM charter.require_above_floors(finding.issue_type);
    IF NOT finding.details @> jsonb_build_object('catalog_code', object.catalog_code, 'scope', payload -> 'scope') THEN
        RAISE EXCEPTION 'issue % is not a finding about the % of % %', finding.issue_id, payload ->> 'scope', object.object_type, object.object_ref
            USING ERRCODE = charter.errcode('unknown_finding'), HINT = 'The view charter.findings gives the object and scope of each.';
    ELSIF NOT EXISTS (SELECT FROM charter.system_issues i WHERE i.coalesce_key = finding.coalesce_key AND i.resolved_at IS NULL)
      AND NOT EXISTS (SELECT FROM charter.exception_register e WHERE e.coalesce_key = finding.coalesce_key AND e.ended_at IS NULL) THEN
        RAISE EXCEPTION 'finding % is resolved, so there is nothing to waive', finding.issue_id
            USING ERRCODE = charter.errcode('unknown_finding'), HINT = 'The view charter.findings lists the open ones.';
    END IF;

    PERFORM charter.check_exception_claims(object, finding, payload);

    -- Raising would leave no issue behind, so the handler refuses it.
    IF charter.exceptions_so_far(finding.coalesce_key) > 2 AND NOT charter.is_applying() THEN
        RAISE WARNING 'this request will fail: the exception has been renewed twice' USING HINT = 'Carry out its replacement plan.';
    END IF;
    RETURN NULL;
END
$$;

-- Lapsed and revoked ones count, so that neither a pause nor a new name starts the count again (GV6).
CREATE FUNCTION charter.exceptions_so_far(coalesce_key text) RETURNS integer
LANGUAGE sql STABLE
RETURN (SELECT count(*) FROM charter.exception_register e WHERE e.coalesce_key = exceptions_so_far.coalesce_key);

CREATE FUNCTION charter.refuse_third_renewal(request_code text, finding charter.system_issues) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    latest charter.exception_register := (SELECT e FROM charter.exception_register e WHERE e.coalesce_key = finding.coalesce_key
                                          ORDER BY e.renewal_count DESC LIMIT 1);
    issue  bigint;
BEGIN
    issue := charter.open_issue('exception_renewal_limit', 'exception_renewal_limit:' || finding.coalesce_key, 'critical', finding.subject,
        'A third renewal was refused. Carry out the replacement plan: ' || latest.replacement_plan,
        jsonb_build_object('request_code', request_code, 'exception_id', latest.exception_id,
                           'accountable_owner', latest.accountable_owner, 'replacement_plan', latest.replacement_plan));
    PERFORM charter.fail_request(request_code, format('an exception renews twice at most, so issue %s is open', issue));
END
$$;

CREATE FUNCTION charter.apply_grant_governance_exception(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object  charter.meta_catalog;
    code    text;
    finding charter.system_issues;
    granted charter.exception_register;
    refs    jsonb;
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_grant_governance_exception(payload, (charter.find_request(request_code)).proposer);
    object := charter.find_object(payload ->> 'object_type', payload ->> 'object_ref');
    code := object.catalog_code;
    finding := charter.finding_to_waive(object, payload);
    PERFORM charter.end_lapsed_exceptions(finding.coalesce_key);
    IF charter.exceptions_so_far(finding.coalesce_key) > 2 THEN
        PERFORM charter.refuse_third_renewal(request_code, finding);
        RETURN;
    END IF;

    PERFORM charter.end_exception(e.exception_id, 'renewed')
    FROM charter.exception_register e WHERE e.coalesce_key = finding.coalesce_key AND e.ended_at IS NULL;
    INSERT INTO charter.exception_register (
        catalog_code, scope, issue_id, coalesce_key, exception_type, accountable_owner, reason, risk, approval_ref,
        review_cadence, rollback_ref, replacement_plan, issue_on_expiry, state_fingerprint, renewal_count, request_code,
        expires_at, next_review_at)
    VALUES (code, payload ->> 'scope', finding.issue_id, finding.coalesce_key, payload ->> 'exception_type',
            payload ->> 'accountable_owner', payload ->> 'reason', payload ->> 'risk', coalesce(payload ->> 'approval_ref', request_code),
            payload ->> 'review_cadence', payload ->> 'rollback_ref', payload ->> 'replacement_plan',
            CASE WHEN payload -> 'issue_on_expiry' = 'true' THEN 'The exception has expired.' ELSE payload ->> 'issue_on_expiry' END,
            charter.object_fingerprint(code), charter.exceptions_so_far(finding.coalesce_key), request_code,
            charter.as_moment(payload ->> 'expiry'), charter.after_duration(payload ->> 'review_cadence'))
    RETURNING * INTO granted;

    PERFORM charter.close_issue(prefix || finding.coalesce_key, format('Exception %s waives the finding.', granted.exception_id))
    FROM unnest('{"",exception_expired:}'::text[]) AS prefix;
    refs := jsonb_build_object('request_code', request_code, 'exception_id', granted.exception_id, 'scope', granted.scope,
                               'issue_id', granted.issue_id, 'renewal_count', granted.renewal_count, 'expiry', payload -> 'expiry');
    PERFORM charter.log('exception.granted', granted.exception_id::text, refs || jsonb_build_object('catalog_code', code));
    PERFORM charter.emit('governance.exception.granted', code, refs);
    PERFORM charter.set_result(request_code, jsonb_build_object('exception_id', granted.exception_id));
END
$$;

-- Takes the turn for a live exception, if the caller answers for it or owns its object's policy.
CREATE FUNCTION charter.lock_exception(exception_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_voice((SELECT ARRAY[e.accountable_owner, (charter.ownership_of(e.catalog_code, 'policy')).owner_gov_code]
                                   FROM charter.exception_register e WHERE e.exception_id = lock_exception.exception_id));
    PERFORM charter.take_governance_turn();
    IF NOT EXISTS (SELECT FROM charter.exception_state e WHERE e.exception_id = lock_exception.exception_id AND e.status = 'live') THEN
        RAISE EXCEPTION 'exception % is not in force', exception_id
            USING ERRCODE = charter.errcode('not_in_force'), HINT = 'See the view charter.exceptions.';
    END IF;
END
$$;

-- Ends an exception and reopens its finding. For its accountable owner, the object's policy owner, the council and administrators.
CREATE FUNCTION charter.revoke_exception(exception_id bigint, reason text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_words('reason', reason);
    PERFORM charter.lock_exception(exception_id);
    PERFORM charter.end_exception(exception_id, 'revoked', reason);
END
$$;

-- Records a review, and returns when the next is due. The expiry stays. For those who could revoke it.
CREATE FUNCTION charter.review_exception(exception_id bigint, note text) RETURNS timestamptz
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    reviewed charter.exception_register;
BEGIN
    PERFORM charter.require_words('note', note);
    PERFORM charter.lock_exception(exception_id);

    UPDATE charter.exception_register e SET next_review_at = charter.after_duration(e.review_cadence)
    WHERE e.exception_id = review_exception.exception_id
    RETURNING * INTO reviewed;
    PERFORM charter.close_issue('exception_review_due:' || reviewed.coalesce_key, note);
    PERFORM charter.log('exception.reviewed', exception_id::text, jsonb_build_object('note', note));
    RETURN reviewed.next_review_at;
END
$$;
