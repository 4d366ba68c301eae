-- The validators and handlers of the requests that change quorum rules and action types, and what an
-- administrator calls for the same while founding.

-- The voters are shown the seats that would be replaced, and the request is stale if those change.
CREATE FUNCTION charter.validate_change_rule(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_keys(payload, '{"rule_code": "string", "seats": "array"}', '{"replaces": "array"}');
    PERFORM charter.require_changeable_rule(payload ->> 'rule_code');
    PERFORM charter.check_seats(payload ->> 'rule_code', payload -> 'seats');
    IF payload -> 'seats' @> '[{"holds": "escalation"}]' THEN
        PERFORM charter.require_one_of('holds', 'escalation', ARRAY['approve', 'seat']);
    ELSIF payload ->> 'rule_code' = 'amendment' THEN
        PERFORM charter.require_amendable(payload -> 'seats');
    END IF;
    RETURN jsonb_build_object('payload', payload || jsonb_build_object('replaces', (charter.find_rule(payload ->> 'rule_code')).seats));
END
$$;

CREATE FUNCTION charter.apply_change_rule(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.quorum_rule r SET seats = payload -> 'seats', created_by_law = request_code
    WHERE r.rule_code = payload ->> 'rule_code' AND r.seats = payload -> 'replaces';
    IF NOT FOUND THEN
        PERFORM charter.refuse_stale('the rule');
    END IF;
    PERFORM charter.log('rule.changed', payload ->> 'rule_code', charter.pick(payload, '{seats,replaces}'));
END
$$;

-- The function that activating an action type would call: the one named, or else the one that it ships with.
CREATE FUNCTION charter.handler_to_activate(action_code text, named text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.find_action(action_code);
    handler     text := coalesce(nullif(action_type.handler_ref, 'unimplemented'), action_type.planned_handler, named);
BEGIN
    IF action_type.status = 'retired' THEN
        PERFORM charter.active_action(action_code);
    ELSIF handler IS NULL THEN
        RAISE EXCEPTION 'action type % has no handler to activate', action_code
            USING ERRCODE = charter.errcode('handler_unimplemented'), HINT = 'Write the function, and name it as the handler.';
    ELSIF handler <> named THEN
        RAISE EXCEPTION 'action type % already has the handler %', action_code, handler
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Name no handler, or change it in charter.yaml.';
    END IF;
    RETURN (charter.find_handler(handler)).name;
END
$$;

CREATE FUNCTION charter.store_handler(action_code text, handler text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.apr_action_types a SET handler_ref = handler WHERE a.action_code = store_handler.action_code AND a.status = 'reserved';
    IF FOUND THEN
        PERFORM charter.log('action.activated', action_code, jsonb_build_object('handler', handler));
    END IF;
END
$$;

-- activate_handler for a reserved action type that ships with no function, such as amend_law.
CREATE FUNCTION charter.activate_handler(action_code text, handler text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('activating a handler', 'activate_handler');
    PERFORM charter.store_handler(action_code, charter.handler_to_activate(action_code, handler));
END
$$;

-- Lets a reserved action type take submissions. For administrators, while founding.
CREATE FUNCTION charter.activate_handler(action_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.activate_handler(action_code, NULL);
END
$$;

-- activate_handler under a name of its own, for tools that skip overloaded functions.
CREATE FUNCTION charter.activate_action(action_code text, handler text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.activate_handler(action_code, handler);
END
$$;

CREATE FUNCTION charter.validate_activate_handler(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_keys(payload, '{"action_code": "string"}', '{"handler": "string"}');
    RETURN jsonb_build_object('payload',
        payload || jsonb_build_object('handler', charter.handler_to_activate(payload ->> 'action_code', payload ->> 'handler')));
END
$$;

CREATE FUNCTION charter.apply_activate_handler(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.store_handler(payload ->> 'action_code', payload ->> 'handler');

CREATE FUNCTION charter.validate_retire_action(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_keys(payload, '{"action_code": "string"}');
    IF (charter.find_action(payload ->> 'action_code')).is_essential THEN
        RAISE EXCEPTION 'the kit cannot work without action type %', payload ->> 'action_code'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Change its quorum rule instead.';
    END IF;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.apply_retire_action(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.apr_action_types a SET retired_at = now() WHERE a.action_code = payload ->> 'action_code' AND a.retired_at IS NULL;
    IF FOUND THEN
        PERFORM charter.log('action.retired', payload ->> 'action_code', '{}');
    END IF;
END
$$;

-- Ends an action type: it takes no new requests, and its open ones cannot be approved. For administrators, while founding.
CREATE FUNCTION charter.retire_action(action_code text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    payload jsonb := jsonb_build_object('action_code', action_code);
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_founding('retiring an action type', 'retire_action');
    PERFORM charter.validate_retire_action(payload, NULL);
    PERFORM charter.apply_retire_action(NULL, payload);
END
$$;
