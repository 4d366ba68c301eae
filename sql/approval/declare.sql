-- What generated migrations call to write quorum rules and action types. Only the kit's owner can.

CREATE FUNCTION charter.declare_rule(rule_code text, seats jsonb, law text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_changeable_rule(rule_code);
    INSERT INTO charter.quorum_rule AS r (rule_code, seats, is_declared, created_by_law) VALUES (rule_code, seats, true, law)
    ON CONFLICT ON CONSTRAINT quorum_rule_pkey DO UPDATE
        SET seats = excluded.seats, is_declared = true, retired_at = NULL, created_by_law = excluded.created_by_law,
            replaced_seats = CASE WHEN r.is_declared THEN r.replaced_seats WHEN r.retired_at IS NULL THEN r.seats END;
END
$$;

CREATE FUNCTION charter.require_changeable_rule(rule_code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM charter.quorum_rule r
               WHERE r.rule_code = require_changeable_rule.rule_code AND r.seats @> '[{"holds": "escalation"}]') THEN
        RAISE EXCEPTION 'rule % belongs to the kit, which routes escalations with it', rule_code
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Give your rule another code.';
    END IF;
END
$$;

-- Gives a rule back the seats that the charter replaced. One that the charter added is retired if anything names it.
CREATE FUNCTION charter.drop_rule(rule_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.quorum_rule r SET seats = r.replaced_seats, replaced_seats = NULL, is_declared = false, created_by_law = NULL
    WHERE r.rule_code = drop_rule.rule_code AND r.replaced_seats IS NOT NULL;

    DELETE FROM charter.quorum_rule r
    WHERE r.rule_code = drop_rule.rule_code AND r.is_declared
      AND NOT EXISTS (SELECT FROM charter.apr_action_types a WHERE a.rule_code = r.rule_code)
      AND NOT EXISTS (SELECT FROM charter.approval_requests q WHERE r.rule_code = ANY (q.rules));
    UPDATE charter.quorum_rule r SET retired_at = now(), is_declared = false WHERE r.rule_code = drop_rule.rule_code AND r.is_declared;
END
$$;

CREATE FUNCTION charter.declare_rule_terms(rule_code text, in_order boolean DEFAULT false, not_owner boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_changeable_rule(rule_code), charter.find_rule(rule_code);
    UPDATE charter.quorum_rule r SET in_order = declare_rule_terms.in_order, not_owner = declare_rule_terms.not_owner
    WHERE r.rule_code = declare_rule_terms.rule_code;
END
$$;

CREATE FUNCTION charter.drop_rule_terms(rule_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.quorum_rule r SET in_order = false, not_owner = false WHERE r.rule_code = drop_rule_terms.rule_code;
END
$$;

CREATE FUNCTION charter.declare_action(action_code text, risk text, rule_code text, handler text DEFAULT NULL, validator text DEFAULT NULL,
                                       resource text DEFAULT '*', needs_executor boolean DEFAULT false,
                                       auto_approve_add boolean DEFAULT false, description text DEFAULT '', law text DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.apr_action_types AS a (action_code, risk, rule_code, handler_ref, validator_ref, resource, needs_executor,
                                               auto_approve_add, description, is_built_in, created_by_law)
    VALUES (action_code, risk, rule_code, coalesce(handler, 'unimplemented'), validator, resource, needs_executor,
            auto_approve_add, description, false, law)
    ON CONFLICT ON CONSTRAINT apr_action_types_pkey DO UPDATE
        SET risk = excluded.risk, rule_code = excluded.rule_code, handler_ref = excluded.handler_ref,
            validator_ref = excluded.validator_ref, resource = excluded.resource, needs_executor = excluded.needs_executor,
            auto_approve_add = excluded.auto_approve_add, description = excluded.description,
            created_by_law = excluded.created_by_law, retired_at = NULL
        WHERE NOT a.is_built_in;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'action type % belongs to the kit', action_code
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Give yours another code in charter.yaml.';
    END IF;

    IF handler IS NOT NULL THEN
        PERFORM charter.find_handler(handler);
    END IF;
    IF validator IS NOT NULL THEN
        PERFORM charter.find_hook(validator, '{jsonb,text}', 'jsonb');
    END IF;
END
$$;

-- An action type that has requests is retired (AP13).
CREATE FUNCTION charter.drop_action(action_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.apr_action_types a
    WHERE a.action_code = drop_action.action_code AND NOT a.is_built_in
      AND NOT EXISTS (SELECT FROM charter.approval_requests r WHERE r.action_code = a.action_code);
    UPDATE charter.apr_action_types a SET retired_at = coalesce(a.retired_at, now())
    WHERE a.action_code = drop_action.action_code AND NOT a.is_built_in;
END
$$;

-- Gives one of the kit's action types another rule. Those that the seal and the approval path rest on keep theirs (AP16).
CREATE FUNCTION charter.declare_action_rule(action_code text, rule_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.find_action(action_code), charter.find_rule(rule_code), charter.require_changeable_rule(rule_code);
    UPDATE charter.apr_action_types a SET rule_code = declare_action_rule.rule_code, replaced_rule = coalesce(a.replaced_rule, a.rule_code)
    WHERE a.action_code = declare_action_rule.action_code AND a.is_built_in AND NOT (a.amends OR a.is_essential) AND a.rules_ref IS NULL;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'action type % keeps the rule that it has', action_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Change the seats of that rule instead.';
    END IF;
END
$$;

CREATE FUNCTION charter.drop_action_rule(action_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.apr_action_types a SET rule_code = a.replaced_rule, replaced_rule = NULL
    WHERE a.action_code = drop_action_rule.action_code AND a.replaced_rule IS NOT NULL;
END
$$;
