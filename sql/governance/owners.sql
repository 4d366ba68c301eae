-- Each handler takes the turn and then calls its validator once more: the world may have changed while it waited (GV1).

-- The standing accountable ownership of a scope; all NULL if there is none.
CREATE FUNCTION charter.ownership_of(catalog_code text, scope text) RETURNS charter.governance_object_ownership
LANGUAGE sql STABLE
RETURN (SELECT w FROM charter.governance_object_ownership w
        WHERE w.catalog_code = ownership_of.catalog_code AND w.scope = ownership_of.scope
          AND w.owner_kind = 'accountable' AND w.ended_at IS NULL);

-- The agency that is accountable for one scope of an object, or NULL. A delegation does not change it.
CREATE FUNCTION charter.owner_of(object_type text, object_ref text, scope text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    IF NOT charter.may_read_record() THEN
        PERFORM charter.require_principal();
    END IF;
    PERFORM charter.require_one_of('scope', scope, ARRAY(SELECT s.scope FROM charter.responsibility_scope s ORDER BY 1));
    RETURN (SELECT (charter.ownership_of(o.catalog_code, scope)).owner_gov_code FROM charter.meta_catalog o
            WHERE o.catalog_code = charter.code_named(owner_of.object_type, owner_of.object_ref) AND o.retired_at IS NULL);
END
$$;

-- What an owner delegated ends with its ownership.
CREATE FUNCTION charter.end_ownership(ownership_id bigint, moment timestamptz) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.close_delegation(d.delegation_id, 'The ownership ended.')
    FROM charter.authority_delegation d WHERE d.ownership_id = end_ownership.ownership_id AND d.ended_at IS NULL;
    UPDATE charter.governance_object_ownership w SET ended_at = moment WHERE w.ownership_id = end_ownership.ownership_id;
END
$$;

-- Why an assignment would make a second accountable owner, or NULL (GV2).
CREATE FUNCTION charter.owner_conflict(object charter.meta_catalog, payload jsonb) RETURNS text
LANGUAGE sql STABLE
RETURN (SELECT format('governance.owner.conflict: the %s of %s %s is owned by %s', w.scope, (object).object_type, (object).object_ref, w.owner_gov_code)
        FROM charter.ownership_of((object).catalog_code, payload ->> 'scope') w
        WHERE w.owner_gov_code <> coalesce(payload ->> 'supersedes_owner_gov_code', '')
          AND payload ->> 'owner_kind' IS DISTINCT FROM 'supporting');

-- The checks that assign_governance_owner and assign_axis_owner share.
CREATE FUNCTION charter.check_assignment(object charter.meta_catalog, payload jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kind     text := coalesce(payload ->> 'owner_kind', 'accountable');
    prior    text := payload ->> 'supersedes_owner_gov_code';
    conflict text := charter.owner_conflict(object, payload);
    owners   text[] := ARRAY(SELECT w.owner_gov_code FROM charter.governance_object_ownership w
                             WHERE w.catalog_code = object.catalog_code AND w.scope = payload ->> 'scope'
                               AND w.owner_kind = kind AND w.ended_at IS NULL);
BEGIN
    IF payload ->> 'owner_gov_code' = ANY (owners) THEN
        RAISE EXCEPTION 'agency % is already the % owner of that scope', quote_literal(payload ->> 'owner_gov_code'), kind
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'See the view charter.ownership_history.';
    ELSIF conflict IS NULL AND prior IS NOT NULL AND prior <> ALL (owners) THEN
        RAISE EXCEPTION 'agency % is not the % owner of that scope', quote_literal(prior), kind
            USING ERRCODE = charter.errcode('not_the_owner'), HINT = 'Leave supersedes_owner_gov_code out, or name the current owner.';
    ELSIF payload ->> 'source_finding' IS NOT NULL THEN
        PERFORM charter.find_finding(payload -> 'source_finding');
    END IF;

    -- Raising would leave no event behind, so the handler refuses it.
    IF conflict IS NOT NULL AND NOT charter.is_applying() THEN
        RAISE WARNING 'as things stand this request will fail with %', conflict
            USING HINT = 'To replace an owner, propose assign_governance_owner with supersedes_owner_gov_code.';
    END IF;
END
$$;

CREATE FUNCTION charter.assign_owner(request_code text, object charter.meta_catalog, payload jsonb, event_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kind     text := coalesce(payload ->> 'owner_kind', 'accountable');
    conflict text := charter.owner_conflict(object, payload);
    moment   timestamptz := clock_timestamp();
    refs     jsonb := jsonb_build_object('request_code', request_code, 'scope', payload -> 'scope', 'owner_kind', kind,
                                         'owner_gov_code', payload -> 'owner_gov_code');
BEGIN
    IF conflict IS NOT NULL THEN
        PERFORM charter.emit('governance.owner.conflict', object.catalog_code, refs);
        PERFORM charter.fail_request(request_code, conflict);
        RETURN;
    END IF;

    PERFORM charter.end_ownership(w.ownership_id, moment)
    FROM charter.governance_object_ownership w
    WHERE w.catalog_code = object.catalog_code AND w.scope = payload ->> 'scope' AND w.owner_kind = kind AND w.ended_at IS NULL
      AND w.owner_gov_code = payload ->> 'supersedes_owner_gov_code';
    INSERT INTO charter.governance_object_ownership (catalog_code, scope, owner_gov_code, owner_kind, request_code, started_at)
    VALUES (object.catalog_code, payload ->> 'scope', payload ->> 'owner_gov_code', kind, request_code, moment);

    IF kind = 'accountable' THEN
        PERFORM charter.settle_finding(charter.finding_key('OWNER_GAP', object.catalog_code, payload ->> 'scope'),
                                       format('%s assigned an owner.', request_code));
    END IF;
    refs := jsonb_strip_nulls(refs || jsonb_build_object('supersedes_owner_gov_code', payload -> 'supersedes_owner_gov_code'));
    PERFORM charter.log('owner.assigned', object.catalog_code, refs);
    PERFORM charter.emit(event_code, object.catalog_code, refs);
END
$$;

CREATE FUNCTION charter.validate_assign_governance_owner(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object charter.meta_catalog;
BEGIN
    PERFORM charter.check_governance_keys('assign_governance_owner', payload,
        required => '{"object_type": "name", "object_ref": "name", "scope": "scope", "owner_gov_code": "name", "rationale": "text"}',
        optional => '{"owner_kind": ["accountable", "supporting"], "supersedes_owner_gov_code": "name", "source_finding": "finding"}');
    PERFORM charter.require_human_or_scanner(proposer);
    object := charter.find_object(payload ->> 'object_type', payload ->> 'object_ref');
    IF object.object_type = 'axis' THEN
        PERFORM charter.require_axis_requester(proposer, (charter.live_axis(object.object_ref)).vocabulary_law_ref);
    END IF;
    PERFORM charter.require_agency(payload ->> 'owner_gov_code');
    PERFORM charter.check_assignment(object, payload);
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_assign_governance_owner(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.take_governance_turn();
    PERFORM charter.validate_assign_governance_owner(payload, (charter.find_request(request_code)).proposer);
    PERFORM charter.assign_owner(request_code, charter.find_object(payload ->> 'object_type', payload ->> 'object_ref'),
                                 payload, 'governance.owner.assigned');
END
$$;
