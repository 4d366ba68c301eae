-- How long before its end a delegation is announced, and anything is listed as expiring.
CREATE FUNCTION charter.warning_period() RETURNS interval
LANGUAGE sql IMMUTABLE
RETURN interval '336 hours';

CREATE FUNCTION charter.warn_of_delegations() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ending record;
    warned bigint := 0;
BEGIN
    FOR ending IN
        UPDATE charter.authority_delegation d SET warned_at = clock_timestamp()
        FROM charter.governance_object_ownership w
        WHERE w.ownership_id = d.ownership_id AND d.ended_at IS NULL AND d.warned_at IS NULL
          AND d.expires_at <= clock_timestamp() + charter.warning_period()
        RETURNING d.delegation_id, d.delegate_gov_code, d.expires_at, w.catalog_code, w.scope
    LOOP
        PERFORM charter.emit('governance.delegation.expiring', ending.catalog_code, to_jsonb(ending) - 'catalog_code');
        warned := warned + 1;
    END LOOP;
    RETURN warned;
END
$$;

CREATE FUNCTION charter.end_expired_delegations() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ended bigint;
BEGIN
    PERFORM charter.close_delegation(d.delegation_id, 'It expired.')
    FROM charter.authority_delegation d WHERE d.ended_at IS NULL AND d.expires_at <= clock_timestamp();
    GET DIAGNOSTICS ended = ROW_COUNT;
    RETURN ended;
END
$$;

CREATE FUNCTION charter.ask_for_reviews() RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    asked bigint;
BEGIN
    PERFORM charter.open_issue('exception_review_due', 'exception_review_due:' || e.coalesce_key, 'medium', finding.subject,
        format('Exception %s is due for review by %s.', e.exception_id, e.accountable_owner), jsonb_build_object('exception_id', e.exception_id))
    FROM charter.exception_register e
    JOIN charter.system_issues finding ON finding.issue_id = e.issue_id
    WHERE e.ended_at IS NULL AND e.next_review_at <= clock_timestamp() AND NOT EXISTS (
        SELECT FROM charter.system_issues i WHERE i.coalesce_key = 'exception_review_due:' || e.coalesce_key AND i.resolved_at IS NULL);
    GET DIAGNOSTICS asked = ROW_COUNT;
    RETURN asked;
END
$$;

-- The shape of sweep(): how many of each thing it did.
CREATE VIEW charter.sweep_result AS
SELECT 0::bigint AS requests_expired, 0::bigint AS exceptions_ended, 0::bigint AS reviews_due, 0::bigint AS delegations_warned,
       0::bigint AS delegations_ended, 0::bigint AS gaps_opened, 0::bigint AS entries_chained
WHERE false;

-- Records whatever has expired, sends warnings, scans for gaps, chains the log and notes large scopes. A second call
-- at the same time waits, and then finds nothing to do (GV11). For the scanner and administrators.
CREATE FUNCTION charter.sweep() RETURNS SETOF charter.sweep_result
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    done charter.sweep_result;
BEGIN
    PERFORM charter.require_scanner();
    PERFORM charter.take_governance_turn();

    done.requests_expired := charter.expire_requests();
    done.exceptions_ended := charter.end_lapsed_exceptions();
    done.reviews_due := charter.ask_for_reviews();
    done.delegations_warned := charter.warn_of_delegations();
    done.delegations_ended := charter.end_expired_delegations();
    done.gaps_opened := charter.scan_coverage();
    done.entries_chained := charter.chain_waiting();
    PERFORM charter.forget_marks(), charter.renew_hints();
    DELETE FROM charter.moving_row m WHERE m.transaction_id <> txid_current(); -- moves that a trigger called off
    RETURN NEXT done;
END
$$;
