CREATE FUNCTION charter.check_payload(argument text, payload jsonb) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_typeof(payload) IS DISTINCT FROM 'object' THEN
        RAISE EXCEPTION '% must be a JSON object', argument
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'For example: {"title": "Taxi"}';
    ELSIF pg_column_size(payload) > 16 * 1048576 OR octet_length(payload::text) > 1048576 THEN
        RAISE EXCEPTION '% is larger than 1 MiB', argument
            USING ERRCODE = charter.errcode('payload_too_large'), HINT = 'Store the large value elsewhere, and propose a reference to it.';
    END IF;
END
$$;

-- Runs an action type's validator, when a request is proposed and again when it is applied. The
-- validator raises to refuse. It returns NULL, or an object with any of:
--
--   payload     what to store in place of the one given
--   resource    the table or class that seats are judged against
--   attributes  the target's attributes as can takes them, or a list of several
--   subject     the principal whose seat the request decides, and who cannot vote on it
CREATE FUNCTION charter.assess(action_type charter.apr_action_types, given jsonb, proposer text,
                               OUT payload jsonb, OUT resource text, OUT targets jsonb, OUT subject text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    validator record;
    answer    jsonb;
BEGIN
    IF action_type.validator_ref IS NOT NULL THEN
        validator := charter.find_hook(action_type.validator_ref, '{jsonb,text}', 'jsonb');
        answer := charter.run_pinned(format('SELECT %s($2, $1)', validator.name), charter.search_path_for(validator.home), proposer, given)::jsonb;
    END IF;

    payload := coalesce(answer -> 'payload', given);
    resource := (charter.find_resource(coalesce(answer ->> 'resource', action_type.resource))).resource;
    targets := coalesce(nullif(nullif('[]' || (answer -> 'attributes'), '[]'), '[null]'), '[{}]');
    subject := answer ->> 'subject';
    PERFORM charter.places_of(attributes) FROM jsonb_array_elements(targets) attributes;
END
$$;

-- The request that the caller already made with this key, or NULL.
CREATE FUNCTION charter.earlier_request(idempotency_key text, input jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    earlier record;
BEGIN
    IF idempotency_key IS NULL THEN
        RETURN NULL;
    END IF;
    PERFORM charter.require_name('idempotency_key', idempotency_key);

    SELECT r.request_code, r.input_digest INTO earlier FROM charter.approval_requests r
    WHERE r.proposer = charter.current_principal() AND r.idempotency_key = earlier_request.idempotency_key;
    IF earlier.input_digest <> sha256(convert_to(input::text, 'UTF8')) THEN
        RAISE EXCEPTION 'idempotency key % was used for %, which asks for something else', quote_literal(idempotency_key), earlier.request_code
            USING ERRCODE = charter.errcode('idempotency_conflict'), HINT = 'Repeat the same arguments, or use a new key.';
    END IF;
    RETURN earlier.request_code;
END
$$;

-- Stores a request whose content has been checked, and returns its code. input is what its idempotency key stands for.
CREATE FUNCTION charter.open_request(action_code text, action text, payload jsonb, reason text, resource text, targets jsonb,
                                     row_key jsonb DEFAULT NULL, subject text DEFAULT NULL, addressed_to text DEFAULT NULL,
                                     idempotency_key text DEFAULT NULL, input jsonb DEFAULT NULL, replaces text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_column
DECLARE
    request charter.approval_requests;
BEGIN
    INSERT INTO charter.approval_requests (action_code, action, payload, reason, resource, targets, row_key, subject, addressed_to,
                                           idempotency_key, input_digest, replaces)
    VALUES (action_code, action, payload, reason, resource, targets, row_key, subject, addressed_to,
            idempotency_key, CASE WHEN idempotency_key IS NOT NULL THEN sha256(convert_to(input::text, 'UTF8')) END, replaces)
    ON CONFLICT (proposer, idempotency_key) WHERE idempotency_key IS NOT NULL DO NOTHING
    RETURNING * INTO request;
    IF NOT FOUND THEN
        RETURN charter.earlier_request(idempotency_key, input);
    END IF;

    PERFORM charter.carry_on(request);
    RETURN request.request_code;
END
$$;

-- propose, safe to retry: the same proposer, key and arguments give the same request.
CREATE FUNCTION charter.propose(action_code text, payload jsonb, action text, idempotency_key text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    proposer    text := charter.require_principal();
    input       jsonb := jsonb_build_array(action_code, payload, action);
    earlier     text := charter.earlier_request(idempotency_key, input);
    reason      text := CASE WHEN jsonb_typeof(payload -> 'reason') = 'string' THEN payload ->> 'reason' END;
    action_type charter.apr_action_types;
    assessed    record;
BEGIN
    IF earlier IS NOT NULL THEN
        RETURN earlier;
    END IF;
    action_type := charter.active_action(action_code);
    IF action_type.entry_point IS NOT NULL THEN
        RAISE EXCEPTION 'action type % is not proposed with charter.propose', action_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = format('Call %s.', action_type.entry_point);
    END IF;
    PERFORM charter.require_one_of('action', action,
        CASE WHEN action_type.allows_add THEN '{add}'::text[] END || '{modify,delete,review}'::text[]);
    PERFORM charter.check_payload('payload', payload);
    PERFORM charter.check_reason(reason, is_required => false);
    PERFORM charter.find_handler(action_type.handler_ref);

    assessed := charter.assess(action_type, payload, proposer);
    RETURN charter.open_request(action_code, action, assessed.payload, reason, assessed.resource, assessed.targets,
                                subject => assessed.subject, idempotency_key => idempotency_key, input => input);
END
$$;

-- Asks for an action to be approved, and returns the request's code. action is add, modify, delete or review.
CREATE FUNCTION charter.propose(action_code text, payload jsonb, action text DEFAULT 'review') RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.propose(action_code, payload, action, NULL);
END
$$;
