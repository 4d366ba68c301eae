-- All NULL if the axis is unregistered or retired.
CREATE FUNCTION charter.live_axis(axis_code text) RETURNS charter.axis_registry
LANGUAGE sql STABLE
RETURN (SELECT a FROM charter.axis_registry a JOIN charter.meta_catalog o ON o.catalog_code = a.catalog_code
        WHERE a.axis_code = live_axis.axis_code AND o.retired_at IS NULL);

-- The one way that an axis is written, while founding and by request. Its law enters the catalog too, so that it can be owned.
CREATE FUNCTION charter.write_axis(axis_code text, axis_family text, vocabulary_law_ref text, is_retired boolean, request_code text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text := charter.admit_object('axis', axis_code, request_code);
BEGIN
    IF vocabulary_law_ref IS NOT NULL THEN
        PERFORM charter.admit_object('law', vocabulary_law_ref, request_code);
    END IF;
    INSERT INTO charter.axis_registry (axis_code, axis_family, vocabulary_law_ref, catalog_code)
    VALUES (axis_code, axis_family, vocabulary_law_ref, code)
    ON CONFLICT ON CONSTRAINT axis_registry_pkey DO UPDATE
        SET axis_family = excluded.axis_family, vocabulary_law_ref = excluded.vocabulary_law_ref;

    IF is_retired THEN
        UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = code;
    ELSE
        PERFORM charter.close_issue('axis_unregistered:' || axis_code, 'The axis was registered.');
    END IF;
    PERFORM charter.log('axis.changed', code, jsonb_build_object('axis_code', axis_code, 'axis_family', axis_family,
        'vocabulary_law_ref', vocabulary_law_ref, 'is_retired', is_retired, 'request_code', request_code));
    RETURN code;
END
$$;

CREATE FUNCTION charter.validate_change_axis(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_governance_keys('change_axis', payload,
        required => '{"axis_code": "name", "axis_family": "name", "rationale": "text"}',
        optional => '{"vocabulary_law_ref": "name", "status": ["active", "retired"]}');
    PERFORM charter.require_human_or_scanner(proposer);
    IF payload ->> 'status' = 'retired' THEN
        PERFORM charter.find_object('axis', payload ->> 'axis_code');
    END IF;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_change_axis(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_change_axis(payload, (charter.find_request(request_code)).proposer);
    PERFORM charter.set_result(request_code, jsonb_build_object('catalog_code', charter.write_axis(
        payload ->> 'axis_code', payload ->> 'axis_family', payload ->> 'vocabulary_law_ref', (payload ->> 'status' = 'retired') IS TRUE, request_code)));
END
$$;

CREATE FUNCTION charter.require_axis_requester(proposer text, law_ref text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT (charter.has_duty(proposer, 'scanner') OR charter.has_duty(proposer, 'council')
            OR charter.speaks_for(proposer, (charter.ownership_of(charter.code_of('law', law_ref), 'policy')).owner_gov_code)) THEN
        PERFORM charter.refuse_requester(proposer, 'the scanner, the council or the policy owner of the axis''s vocabulary law');
    END IF;
END
$$;

CREATE FUNCTION charter.validate_assign_axis_owner(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    axis charter.axis_registry := charter.live_axis(payload ->> 'axis_code');
BEGIN
    -- object_type can be nothing else, so this action cannot reach a law (GV9).
    PERFORM charter.check_governance_keys('assign_axis_owner', payload,
        required => '{"axis_code": "name", "axis_family": "name", "scope": "scope", "owner_gov_code": "name"}',
        optional => '{"object_type": ["axis"], "vocabulary_law_ref": "name", "source_finding": "finding"}');
    PERFORM charter.require_axis_requester(proposer,
        CASE WHEN axis.axis_code IS NULL THEN payload ->> 'vocabulary_law_ref' ELSE axis.vocabulary_law_ref END);
    PERFORM charter.require_agency(payload ->> 'owner_gov_code');

    IF axis.axis_code IS NULL THEN
        IF NOT charter.is_applying() THEN
            RAISE WARNING 'as things stand this request will fail: axis % is not registered', quote_literal(payload ->> 'axis_code')
                USING HINT = 'Have change_axis approved first.';
        END IF;
    ELSIF axis.axis_family <> payload ->> 'axis_family'
       OR axis.vocabulary_law_ref IS DISTINCT FROM coalesce(payload ->> 'vocabulary_law_ref', axis.vocabulary_law_ref) THEN
        RAISE EXCEPTION 'axis % is of family %, under law %',
                quote_literal(axis.axis_code), quote_literal(axis.axis_family), quote_nullable(axis.vocabulary_law_ref)
            USING ERRCODE = charter.errcode('axis_mismatch'), HINT = 'Name those, or propose change_axis to change them.';
    ELSE
        PERFORM charter.check_assignment(charter.find_object('axis', axis.axis_code), payload);
    END IF;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_assign_axis_owner(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    axis text := payload ->> 'axis_code';
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_assign_axis_owner(payload, (charter.find_request(request_code)).proposer);

    IF (charter.live_axis(axis)).axis_code IS NOT NULL THEN
        PERFORM charter.assign_owner(request_code, charter.find_object('axis', axis), payload, 'governance.axis.owner_assigned');
        RETURN;
    END IF;
    PERFORM charter.open_issue('axis_unregistered', 'axis_unregistered:' || axis, 'medium', 'axis ' || axis,
        'An owner was approved for an axis that is not registered.', jsonb_build_object('request_code', request_code));
    PERFORM charter.fail_request(request_code, format('axis_unregistered: axis %L is not registered', axis));
END
$$;
