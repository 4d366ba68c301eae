-- Groups requests for people who read them. It decides nothing.
CREATE TABLE charter.apr_request_types (
    request_type   text PRIMARY KEY,
    description    text NOT NULL,
    created_by_law text DEFAULT charter.cited_law()
);

-- What can be requested. Each *_ref names a function as schema.name; hooks.sql gives the signatures.
CREATE TABLE charter.apr_action_types (
    action_code      text PRIMARY KEY,
    description      text NOT NULL DEFAULT '',
    request_type     text NOT NULL DEFAULT 'custom' REFERENCES charter.apr_request_types,
    risk             text NOT NULL CONSTRAINT risk_is_known CHECK (risk IN ('low', 'medium', 'high', 'critical')),
    rule_code        text NOT NULL REFERENCES charter.quorum_rule,
    resource         text NOT NULL DEFAULT '*',     -- what seats are judged against, unless the validator says otherwise
    handler_ref      text NOT NULL DEFAULT 'unimplemented',
    planned_handler  text,                          -- what activation puts in handler_ref
    validator_ref    text,
    rules_ref        text,                          -- names the rules that a payload needs in place of rule_code
    entry_point      text,                          -- the function that proposes it, where propose must not
    needs_executor   boolean NOT NULL DEFAULT false,
    allows_add       boolean NOT NULL DEFAULT true,
    auto_approve_add boolean NOT NULL DEFAULT false,
    holds_row_values boolean NOT NULL DEFAULT false, -- only those who can view the target see the payload
    amends           boolean NOT NULL DEFAULT false, -- its handler may change what the seal protects
    is_built_in      boolean NOT NULL DEFAULT true,
    is_essential     boolean NOT NULL DEFAULT false, -- the kit cannot work without it
    lifetime         interval DEFAULT '14 days' CONSTRAINT lifetime_is_positive CHECK (lifetime > '0'), -- NULL: no expiry
    retired_at       timestamptz,
    status           text NOT NULL GENERATED ALWAYS AS (
        CASE WHEN retired_at IS NOT NULL THEN 'retired' WHEN handler_ref = 'unimplemented' THEN 'reserved' ELSE 'active' END) STORED,
    created_by_law   text DEFAULT charter.cited_law(),
    replaced_rule    text,                          -- the kit's own, where a charter has set another
    CONSTRAINT only_low_risk_approves_itself CHECK (NOT auto_approve_add OR risk = 'low' AND resource <> 'governance' AND NOT amends),
    CONSTRAINT only_the_kit_amends CHECK (is_built_in OR NOT amends),
    CONSTRAINT essential_action_stays CHECK (retired_at IS NULL OR NOT is_essential)
);

-- AP13. Only a migration's Down removes one, and only one of its own that no request has used.
CREATE TRIGGER action_type_is_kept
    BEFORE TRUNCATE OR UPDATE OF action_code ON charter.apr_action_types
    EXECUTE FUNCTION charter.refuse_rewrite('Retire the action type instead.');

CREATE FUNCTION charter.keep_action_type() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF OLD.is_built_in OR NOT charter.is_migrating() THEN
        RAISE EXCEPTION 'action type % cannot be deleted', OLD.action_code
            USING ERRCODE = charter.errcode('immutable'), HINT = 'Retire it instead, with charter.retire_action.';
    END IF;
    RETURN OLD;
END
$$;

CREATE TRIGGER action_type_is_retired_instead
    BEFORE DELETE ON charter.apr_action_types FOR EACH ROW EXECUTE FUNCTION charter.keep_action_type();

CREATE FUNCTION charter.find_action(action_code text) RETURNS charter.apr_action_types
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types;
BEGIN
    SELECT * INTO action_type FROM charter.apr_action_types a WHERE a.action_code = find_action.action_code;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no action type %', quote_nullable(left(action_code, 100))
            USING ERRCODE = charter.errcode('unknown_action'),
                  HINT = 'The view charter.action_types lists them. New ones come from charter.yaml.';
    END IF;
    RETURN action_type;
END
$$;

CREATE FUNCTION charter.active_action(action_code text) RETURNS charter.apr_action_types
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.find_action(action_code);
BEGIN
    IF action_type.status = 'retired' THEN
        RAISE EXCEPTION 'action type % is retired', action_code
            USING ERRCODE = charter.errcode('action_retired'), HINT = 'The view charter.action_types lists those in use.';
    ELSIF action_type.status = 'reserved' THEN
        RAISE EXCEPTION 'action type % is reserved: its handler is unimplemented', action_code
            USING ERRCODE = charter.errcode('handler_unimplemented'),
                  HINT = 'While founding, an administrator calls charter.activate_handler. After the seal, propose activate_handler.';
    END IF;
    RETURN action_type;
END
$$;

-- Sets how long new requests of an action type stay open. For administrators.
CREATE FUNCTION charter.set_request_lifetime(action_code text, lifetime interval) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    IF (charter.find_action(action_code)).lifetime IS NULL THEN
        RAISE EXCEPTION 'requests for % do not expire', action_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'They stay open until they are decided.';
    ELSIF (lifetime > '0' AND lifetime <= '100 years') IS NOT TRUE THEN
        RAISE EXCEPTION 'lifetime cannot be %', quote_nullable(lifetime)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give a positive interval of at most 100 years, such as ''3 days''.';
    END IF;

    UPDATE charter.apr_action_types a SET lifetime = set_request_lifetime.lifetime
    WHERE a.action_code = set_request_lifetime.action_code;
    PERFORM charter.log('action.lifetime_set', action_code, jsonb_build_object('seconds', extract(epoch FROM lifetime)));
END
$$;
