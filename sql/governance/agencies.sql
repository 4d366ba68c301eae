CREATE FUNCTION charter.speaks_for(principal_id text, gov_code text) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (
    SELECT FROM charter.agency_speaker s
    JOIN charter.governance_registry a ON a.gov_code = s.gov_code
    JOIN charter.principal_registry p ON p.principal_id = s.principal_id
    WHERE s.principal_id = speaks_for.principal_id AND s.gov_code = speaks_for.gov_code AND a.status = 'active' AND p.suspended_at IS NULL);

CREATE FUNCTION charter.has_duty(principal_id text, duty text) RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.speaks_for(principal_id, (SELECT a.gov_code FROM charter.governance_registry a WHERE a.duty = has_duty.duty));

CREATE FUNCTION charter.require_agency(gov_code text, statuses text[] DEFAULT '{active}') RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    status text := (SELECT a.status FROM charter.governance_registry a WHERE a.gov_code = require_agency.gov_code);
BEGIN
    IF status IS NULL THEN
        RAISE EXCEPTION 'there is no agency %', quote_nullable(left(gov_code, 100))
            USING ERRCODE = charter.errcode('unknown_agency'), HINT = 'The view charter.agencies lists them.';
    ELSIF status <> ALL (statuses) THEN
        RAISE EXCEPTION 'agency % is %', quote_literal(gov_code), CASE status WHEN 'draft' THEN 'a draft' ELSE status END
            USING ERRCODE = charter.errcode('agency_not_active'),
                  HINT = 'A draft agency can only be a delegate, and a retired one nothing. Propose change_agency to make it active.';
    END IF;
END
$$;

CREATE FUNCTION charter.refuse_requester(proposer text, who_may text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING
        MESSAGE = format('%L may not ask for this: only %s may', proposer, who_may),
        HINT = 'The views charter.agencies and charter.effective_owners show who speaks for whom, and who owns what.';
END
$$;

CREATE FUNCTION charter.require_human_or_scanner(proposer text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT (charter.find_principal(proposer)).is_human AND NOT charter.has_duty(proposer, 'scanner') THEN
        PERFORM charter.refuse_requester(proposer, 'a human or the scanner');
    END IF;
END
$$;

-- An agency stays active for as long as it answers for anything (GV3).
CREATE FUNCTION charter.require_unburdened(gov_code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    burden text := coalesce(
        (SELECT format('the %s of %s %s', w.scope, o.object_type, o.object_ref)
         FROM charter.governance_object_ownership w JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code
         WHERE w.owner_gov_code = gov_code AND w.owner_kind = 'accountable' AND w.ended_at IS NULL AND o.retired_at IS NULL LIMIT 1),
        (SELECT 'exception ' || min(e.exception_id) FROM charter.exception_state e WHERE e.accountable_owner = gov_code AND e.status = 'live'));
BEGIN
    IF burden IS NOT NULL THEN
        RAISE EXCEPTION 'agency % still answers for %', quote_literal(gov_code), burden
            USING ERRCODE = charter.errcode('agency_in_use'), HINT = 'Assign other owners, and revoke or renew its exceptions, first.';
    END IF;
END
$$;

-- change is a payload of change_agency.
CREATE FUNCTION charter.check_agency_change(change jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF change ->> 'name' IS NULL THEN
        PERFORM charter.require_agency(change ->> 'gov_code', '{draft,active,retired}');
    END IF;
    IF change ->> 'status' <> 'active' THEN
        PERFORM charter.require_unburdened(change ->> 'gov_code');
    END IF;
    PERFORM charter.find_principal(speaker #>> '{}')
    FROM unnest('{add_speakers,remove_speakers}'::text[]) AS list, jsonb_array_elements(nullif(change -> list, 'null')) AS speaker;
END
$$;

-- The one way that an agency is written, while founding and by request.
CREATE FUNCTION charter.write_agency(change jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code       text := change ->> 'gov_code';
    new_status text := change ->> 'status';
    new_duty   text := change ->> 'duty';
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.check_agency_change(change);

    UPDATE charter.governance_registry a SET duty = NULL WHERE a.duty = new_duty;
    INSERT INTO charter.governance_registry AS a (gov_code, name, status, duty)
    VALUES (code, coalesce(change ->> 'name', code), coalesce(new_status, 'active'), nullif(new_duty, 'none'))
    ON CONFLICT (gov_code) DO UPDATE
        SET name = coalesce(change ->> 'name', a.name), status = coalesce(new_status, a.status), duty = nullif(coalesce(new_duty, a.duty), 'none');

    INSERT INTO charter.agency_speaker (principal_id, gov_code)
    SELECT jsonb_array_elements_text(nullif(change -> 'add_speakers', 'null')), code
    ON CONFLICT DO NOTHING;
    DELETE FROM charter.agency_speaker s WHERE s.gov_code = code AND change -> 'remove_speakers' ? s.principal_id;

    IF new_status <> 'active' THEN
        PERFORM charter.end_ownership(w.ownership_id, clock_timestamp())
        FROM charter.governance_object_ownership w WHERE w.owner_gov_code = code AND w.ended_at IS NULL;
    END IF;
    IF new_status = 'retired' THEN
        PERFORM charter.close_delegation(d.delegation_id, 'The delegate was retired.')
        FROM charter.authority_delegation d WHERE d.delegate_gov_code = code AND d.ended_at IS NULL;
    END IF;
    PERFORM charter.log('agency.changed', code, change - 'gov_code');
END
$$;

CREATE FUNCTION charter.validate_change_agency(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_governance_keys('change_agency', payload,
        required => '{"gov_code": "name", "rationale": "text"}',
        optional => '{"name": "name", "status": ["draft", "active", "retired"], "duty": ["council", "scanner", "none"],
                      "add_speakers": "texts", "remove_speakers": "texts"}');
    PERFORM charter.require_human_or_scanner(proposer);
    PERFORM charter.check_agency_change(payload);
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_change_agency(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_change_agency(payload, (charter.find_request(request_code)).proposer);
    PERFORM charter.write_agency(payload || jsonb_build_object('request_code', request_code));
END
$$;
