CREATE FUNCTION charter.close_delegation(delegation_id bigint, reason text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ended record;
BEGIN
    UPDATE charter.authority_delegation d SET ended_at = least(clock_timestamp(), d.expires_at), end_reason = reason
    FROM charter.governance_object_ownership w
    WHERE d.delegation_id = close_delegation.delegation_id AND w.ownership_id = d.ownership_id
    RETURNING d.delegation_id, d.delegate_gov_code, w.catalog_code, w.scope INTO STRICT ended;

    PERFORM charter.log('delegation.ended', delegation_id::text, jsonb_build_object('reason', reason));
    PERFORM charter.emit('governance.delegation.ended', ended.catalog_code, to_jsonb(ended) - 'catalog_code');
END
$$;

-- Giving up authority needs no quorum: the council, an administrator or any of these agencies may.
CREATE FUNCTION charter.require_voice(gov_codes text[]) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := CASE WHEN NOT charter.is_admin() THEN charter.require_principal() END;
BEGIN
    IF principal IS NOT NULL AND NOT charter.has_duty(principal, 'council')
       AND NOT EXISTS (SELECT FROM unnest(gov_codes) AS code WHERE charter.speaks_for(principal, code)) THEN
        PERFORM charter.refuse_requester(principal, array_to_string(gov_codes || 'the council or an administrator'::text, ', '));
    END IF;
END
$$;

-- Ends a delegation before its expiry. For the owner, the delegate, the council and administrators.
CREATE FUNCTION charter.end_delegation(delegation_id bigint, reason text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    parties text[] := (SELECT ARRAY[d.owner_gov_code, d.delegate_gov_code] FROM charter.delegations d
                       WHERE d.delegation_id = end_delegation.delegation_id);
BEGIN
    PERFORM charter.require_voice(parties);
    PERFORM charter.require_words('reason', reason);

    PERFORM charter.take_governance_turn();
    IF NOT EXISTS (SELECT FROM charter.delegations d WHERE d.delegation_id = end_delegation.delegation_id AND d.is_live) THEN
        RAISE EXCEPTION 'delegation % is not in force', delegation_id
            USING ERRCODE = charter.errcode('not_in_force'), HINT = 'See the view charter.delegations.';
    END IF;
    PERFORM charter.close_delegation(delegation_id, reason);
END
$$;

CREATE FUNCTION charter.validate_delegate_authority(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner text;
BEGIN
    PERFORM charter.check_governance_keys('delegate_authority', payload,
        required => '{"object_type": "name", "object_ref": "name", "scope": "scope", "from_owner_gov_code": "name",
                      "to_delegate_gov_code": "name", "expiry": "future", "end_state_plan": "text", "rationale": "text"}',
        optional => '{"owner_kind": ["delegated"]}');
    owner := (charter.ownership_of((charter.find_object(payload ->> 'object_type', payload ->> 'object_ref')).catalog_code,
                                   payload ->> 'scope')).owner_gov_code;

    IF owner IS DISTINCT FROM payload ->> 'from_owner_gov_code' THEN
        RAISE EXCEPTION 'agency % does not own that scope: % does', quote_literal(payload ->> 'from_owner_gov_code'), coalesce(quote_literal(owner), 'nobody')
            USING ERRCODE = charter.errcode('not_the_owner'), HINT = 'Only the accountable owner delegates. See the view charter.effective_owners.';
    ELSIF NOT charter.speaks_for(proposer, owner) AND NOT charter.has_duty(proposer, 'council') THEN
        PERFORM charter.refuse_requester(proposer, 'the owner or the council');
    ELSIF owner = payload ->> 'to_delegate_gov_code' THEN
        RAISE EXCEPTION 'an agency does not delegate to itself'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Name another as to_delegate_gov_code.';
    END IF;
    PERFORM charter.require_agency(payload ->> 'to_delegate_gov_code', '{active,draft}');
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_delegate_authority(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ownership charter.governance_object_ownership;
    id        bigint;
    refs      jsonb;
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_delegate_authority(payload, (charter.find_request(request_code)).proposer);
    ownership := charter.ownership_of(charter.code_of(payload ->> 'object_type', payload ->> 'object_ref'), payload ->> 'scope');

    PERFORM charter.close_delegation(d.delegation_id, format('%s replaced it.', apply_delegate_authority.request_code))
    FROM charter.authority_delegation d WHERE d.ownership_id = ownership.ownership_id AND d.ended_at IS NULL;
    INSERT INTO charter.authority_delegation AS d (ownership_id, delegate_gov_code, end_state_plan, request_code, started_at, expires_at)
    VALUES (ownership.ownership_id, payload ->> 'to_delegate_gov_code', payload ->> 'end_state_plan', request_code,
            clock_timestamp(), charter.as_moment(payload ->> 'expiry'))
    RETURNING d.delegation_id INTO id;

    refs := jsonb_build_object('request_code', request_code, 'delegation_id', id, 'scope', ownership.scope, 'expiry', payload -> 'expiry',
                               'owner_gov_code', ownership.owner_gov_code, 'delegate_gov_code', payload -> 'to_delegate_gov_code');
    PERFORM charter.log('authority.delegated', ownership.catalog_code, refs);
    PERFORM charter.emit('governance.authority.delegated', ownership.catalog_code, refs);
    PERFORM charter.set_result(request_code, jsonb_build_object('delegation_id', id));
END
$$;
