-- A finding is an issue about one scope of one object. Only findings can be waived.

CREATE FUNCTION charter.finding_key(issue_type text, catalog_code text, scope text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN issue_type || ':' || catalog_code || ':' || scope;

-- The issue that a payload's source_finding names.
CREATE FUNCTION charter.find_finding(source jsonb) RETURNS charter.system_issues
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    finding charter.system_issues;
BEGIN
    SELECT * INTO finding FROM charter.system_issues i
    WHERE i.issue_id = (source ->> 'issue_id')::bigint AND i.coalesce_key = source ->> 'coalesce_key';
    IF NOT FOUND THEN
        RAISE EXCEPTION 'no issue has id % and key %', source ->> 'issue_id', quote_literal(left(source ->> 'coalesce_key', 200))
            USING ERRCODE = charter.errcode('unknown_finding'), HINT = 'The view charter.findings lists them, once sweep has run.';
    END IF;
    RETURN finding;
END
$$;

-- The finding that an exception is for. Without a source_finding it is the scope's one open finding, or where none is
-- open the one that an exception covers. That is settled as of the proposal, so that voters know what they waive.
CREATE FUNCTION charter.finding_to_waive(object charter.meta_catalog, payload jsonb) RETURNS charter.system_issues
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    moment timestamptz := coalesce((SELECT max(r.proposed_at) FROM charter.request_in_flight f JOIN charter.approval_requests r USING (request_code)
                                    WHERE f.transaction_id = txid_current_if_assigned() AND r.payload = finding_to_waive.payload), clock_timestamp());
    issues charter.system_issues[];
BEGIN
    IF payload ->> 'source_finding' IS NOT NULL THEN
        RETURN charter.find_finding(payload -> 'source_finding');
    END IF;

    issues := coalesce(
        (SELECT array_agg(i ORDER BY i.issue_id) FROM charter.system_issues i
         WHERE i.details @> jsonb_build_object('catalog_code', object.catalog_code, 'scope', payload -> 'scope')
           AND i.opened_at <= moment AND moment < coalesce(i.resolved_at, 'infinity')),
        (SELECT array_agg(i ORDER BY i.issue_id) FROM charter.exception_register e JOIN charter.system_issues i USING (issue_id)
         WHERE e.catalog_code = object.catalog_code AND e.scope = payload ->> 'scope'
           AND e.granted_at <= moment AND moment < coalesce(e.ended_at, 'infinity')));
    IF issues IS NULL THEN
        RAISE EXCEPTION 'there is no open finding about the % of % %', payload ->> 'scope', object.object_type, object.object_ref
            USING ERRCODE = charter.errcode('unknown_finding'), HINT = 'The view charter.findings lists them, once sweep has run.';
    ELSIF cardinality(issues) > 1 THEN
        RAISE EXCEPTION 'the % of % % has % findings: %', payload ->> 'scope', object.object_type, object.object_ref, cardinality(issues),
                (SELECT string_agg(jsonb_build_object('issue_id', i.issue_id, 'coalesce_key', i.coalesce_key)::text, ', ') FROM unnest(issues[:10]) i)
            USING ERRCODE = charter.errcode('unknown_finding'), HINT = 'Give one of them as source_finding.';
    END IF;
    RETURN issues[1];
END
$$;

-- Every scope of a live object that has no accountable owner. Kit version 1 listed the kit's tables one by one.
CREATE VIEW charter.unowned_scope AS
SELECT o.catalog_code, o.object_type, o.object_ref, s.scope, ('OWNER_GAP:' || o.catalog_code || ':' || s.scope)::text AS coalesce_key
FROM charter.meta_catalog o, charter.responsibility_scope s
WHERE o.retired_at IS NULL AND (o.origin, o.object_type) <> ('kit', 'table') AND NOT EXISTS (
    SELECT FROM charter.governance_object_ownership w
    WHERE w.catalog_code = o.catalog_code AND w.scope = s.scope AND w.owner_kind = 'accountable' AND w.ended_at IS NULL);

-- Each exception with its state at this moment, whether or not sweep has run (GV6).
CREATE VIEW charter.exception_state AS
SELECT e.*,
       CASE WHEN e.outcome IS NOT NULL THEN e.outcome
            WHEN e.expires_at <= clock_timestamp() THEN 'expired'
            WHEN e.state_fingerprint IS DISTINCT FROM charter.fingerprint_of(e.catalog_code) THEN 'voided'
            ELSE 'live'
       END::text AS status
FROM charter.exception_register e;

-- Ends an exception, and brings back the finding that it waived unless that is dealt with.
CREATE FUNCTION charter.end_exception(exception_id bigint, outcome text, reason text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ended   charter.exception_register;
    finding charter.system_issues;
BEGIN
    UPDATE charter.exception_register e SET outcome = end_exception.outcome, ended_at = least(clock_timestamp(), e.expires_at)
    WHERE e.exception_id = end_exception.exception_id
    RETURNING * INTO STRICT ended;
    PERFORM charter.log('exception.' || outcome, exception_id::text, jsonb_strip_nulls(jsonb_build_object('reason', reason)));
    PERFORM charter.close_issue('exception_review_due:' || ended.coalesce_key, format('The exception was %s.', outcome));
    IF outcome IN ('renewed', 'settled') THEN
        RETURN;
    END IF;

    SELECT * INTO finding FROM charter.system_issues i WHERE i.issue_id = ended.issue_id;
    PERFORM charter.open_issue(finding.issue_type, finding.coalesce_key, finding.severity, finding.subject, finding.summary, finding.details);
    PERFORM charter.emit('governance.exception.' || outcome, ended.catalog_code,
        jsonb_build_object('exception_id', exception_id, 'scope', ended.scope));
    IF outcome = 'expired' THEN
        PERFORM charter.open_issue('exception_expired', 'exception_expired:' || ended.coalesce_key, ended.risk, finding.subject, ended.issue_on_expiry,
            jsonb_build_object('exception_id', exception_id, 'accountable_owner', ended.accountable_owner, 'replacement_plan', ended.replacement_plan));
    END IF;
END
$$;

-- Records the end of the exceptions that have expired or whose object changed: all, or that of one finding.
CREATE FUNCTION charter.end_lapsed_exceptions(coalesce_key text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    lapsed record;
    ended  bigint := 0;
BEGIN
    FOR lapsed IN
        SELECT e.exception_id, e.status FROM charter.exception_state e
        WHERE e.ended_at IS NULL AND e.coalesce_key = coalesce(end_lapsed_exceptions.coalesce_key, e.coalesce_key)
        ORDER BY e.exception_id
    LOOP
        CONTINUE WHEN lapsed.status = 'live';
        PERFORM charter.end_exception(lapsed.exception_id, lapsed.status);
        ended := ended + 1;
    END LOOP;
    RETURN ended;
END
$$;

-- Closes a finding that no longer holds, with its exception and the issues that the exception left.
CREATE FUNCTION charter.settle_finding(coalesce_key text, resolution text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.end_exception(e.exception_id, 'settled', resolution)
    FROM charter.exception_register e WHERE e.coalesce_key = settle_finding.coalesce_key AND e.ended_at IS NULL;
    PERFORM charter.close_issue(prefix || coalesce_key, resolution)
    FROM unnest('{"",exception_expired:,exception_renewal_limit:}'::text[]) AS prefix;
END
$$;
