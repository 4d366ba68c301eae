CREATE TABLE charter.approval_requests (
    request_id       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    request_code     text NOT NULL CONSTRAINT one_request_per_code UNIQUE,
    action_code      text NOT NULL REFERENCES charter.apr_action_types,
    action           text NOT NULL DEFAULT 'review' CONSTRAINT action_is_known CHECK (action IN ('add', 'modify', 'delete', 'review')),
    payload          jsonb NOT NULL DEFAULT '{}',
    reason           text,
    resource         text NOT NULL,
    row_key          jsonb,
    targets          jsonb NOT NULL DEFAULT '[{}]' -- attributes as can takes them; a seat must cover each
        CONSTRAINT request_has_a_target CHECK (jsonb_array_length(targets) > 0),
    subject          text,                         -- the principal whose seat it decides
    addressed_to     text,                         -- the role that an escalation goes to
    proposer         text,                         -- NULL for the review of an administrator with no principal
    proposer_login   text NOT NULL,
    proposed_at      timestamptz NOT NULL,
    expires_at       timestamptz,
    idempotency_key  text,
    input_digest     bytea,                        -- of the arguments that came with that key
    salt             uuid NOT NULL DEFAULT gen_random_uuid(), -- so that the digest cannot confirm a guess at the values
    digest           bytea NOT NULL,

    -- Only these ever change.
    status           text NOT NULL DEFAULT 'pending' CONSTRAINT status_is_known CHECK (
        status IN ('pending', 'approved', 'applied', 'rejected', 'withdrawn', 'expired', 'stale', 'failed')),
    rules            text[] NOT NULL,              -- as they were when it was proposed, and then when it was approved
    last_vote_at     timestamptz,
    decided_at       timestamptz,
    approver         text,                         -- the human approver of record
    approved_by_rule boolean NOT NULL DEFAULT false,
    outcome          text,                         -- why it ended as it did; never holds a row's values
    error_detail     text,                         -- Postgres's own words, for administrators
    result           jsonb,

    -- Where a table was renamed since: its name today, and the one that the digest covers.
    former_names     jsonb,
    replaces         text,                         -- the code of the proposer's earlier request
    CONSTRAINT approval_has_an_author CHECK (status NOT IN ('approved', 'applied') OR approver IS NOT NULL OR approved_by_rule)
);
CREATE INDEX open_request ON charter.approval_requests (expires_at) WHERE status IN ('pending', 'approved');
CREATE INDEX request_by_proposer ON charter.approval_requests (proposer, request_id);
CREATE UNIQUE INDEX one_successor_per_request ON charter.approval_requests (replaces) WHERE replaces IS NOT NULL;
CREATE UNIQUE INDEX one_request_per_idempotency_key ON charter.approval_requests (proposer, idempotency_key)
    WHERE idempotency_key IS NOT NULL;

CREATE TRIGGER request_is_never_edited
    BEFORE UPDATE OF request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, subject,
                     addressed_to, proposer, proposer_login, proposed_at, expires_at, idempotency_key, input_digest, salt,
                     digest, approved_by_rule, former_names, replaces
        OR DELETE OR TRUNCATE ON charter.approval_requests
    EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request and propose another.');

CREATE TABLE charter.apr_approvals (
    request_id  bigint NOT NULL REFERENCES charter.approval_requests,
    voter       text NOT NULL,
    voter_login text NOT NULL,
    decision    text NOT NULL CONSTRAINT decision_is_known CHECK (decision IN ('approve', 'reject')),
    reason      text,
    digest      bytea NOT NULL, -- of the request as the voter found it
    voted_at    timestamptz NOT NULL,
    PRIMARY KEY (request_id, voter)
);

CREATE TRIGGER vote_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.apr_approvals
    EXECUTE FUNCTION charter.refuse_rewrite('A vote stands. The proposer can withdraw the request.');

-- The requests whose handlers are running. A row is deleted before its transaction can commit, so no
-- other transaction ever sees one, and no client can write one.
CREATE UNLOGGED TABLE charter.request_in_flight (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    request_code   text NOT NULL,
    amends         boolean NOT NULL,
    failure        text,
    result         jsonb,
    PRIMARY KEY (transaction_id, request_code)
);

CREATE FUNCTION charter.is_applying() RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM charter.request_in_flight f WHERE f.transaction_id = txid_current_if_assigned());

-- A row change's payload, with other names for the tables that names has as keys.
CREATE FUNCTION charter.with_names(payload jsonb, names jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF payload ? 'changes' THEN
        RETURN jsonb_build_object('changes', (SELECT jsonb_agg(charter.with_names(c.change, names) ORDER BY c.n)
                                              FROM jsonb_array_elements(payload -> 'changes') WITH ORDINALITY c (change, n)));
    ELSIF names ? (payload ->> 'resource') THEN
        payload := jsonb_set(payload, '{resource}', names -> (payload ->> 'resource'));
    END IF;
    FOR i IN 0 .. coalesce(jsonb_array_length(payload -> 'cascades'), 0) - 1 LOOP
        CONTINUE WHEN NOT names ? (payload -> 'cascades' -> i ->> 'resource');
        payload := jsonb_set(payload, ARRAY['cascades', i::text, 'resource'], names -> (payload -> 'cascades' -> i ->> 'resource'));
    END LOOP;
    RETURN payload;
END
$$;

-- Covers all that a voter decides on. No setting changes the text of any part.
CREATE FUNCTION charter.digest_of(request charter.approval_requests) RETURNS bytea
LANGUAGE sql STABLE
RETURN sha256(convert_to(jsonb_build_array(
    (request).request_code, (request).action_code, (request).action,
    CASE WHEN (request).former_names IS NOT NULL AND (request).action_code = 'row_change'
         THEN charter.with_names((request).payload, (request).former_names) ELSE (request).payload END,
    (request).reason, coalesce((request).former_names ->> (request).resource, (request).resource),
    (request).row_key, (request).targets, (request).subject, (request).addressed_to, (request).proposer,
    (request).salt, extract(epoch FROM (request).expires_at))::text, 'UTF8'));

-- The wall clock decides, so expiry needs no sweep (AP7).
CREATE FUNCTION charter.status_of(request charter.approval_requests) RETURNS text
LANGUAGE sql
RETURN CASE WHEN (request).status IN ('pending', 'approved') AND (request).expires_at <= clock_timestamp()
            THEN 'expired' ELSE (request).status END;

CREATE FUNCTION charter.refuse_unknown_request(request_code text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION 'there is no request % that you can see', quote_nullable(left(request_code, 100))
        USING ERRCODE = charter.errcode('unknown_request'),
              HINT = 'A code looks like APR-001. The views charter.inbox and charter.my_requests list yours.';
END
$$;

-- For handlers too, which learn the proposer and the action here.
CREATE FUNCTION charter.find_request(request_code text) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    request charter.approval_requests;
BEGIN
    SELECT * INTO request FROM charter.approval_requests r WHERE r.request_code = find_request.request_code;
    IF NOT FOUND THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    RETURN request;
END
$$;

-- NULL where there is no such request.
CREATE FUNCTION charter.id_of_request(request_code text) RETURNS bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT r.request_id FROM charter.approval_requests r WHERE r.request_code = id_of_request.request_code);
END
$$;

-- Everything that moves a request takes this lock first, so its votes and its one application take turns (AP8).
CREATE FUNCTION charter.lock_request(request_code text) RETURNS charter.approval_requests
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    request charter.approval_requests;
BEGIN
    SELECT * INTO request FROM charter.approval_requests r WHERE r.request_code = lock_request.request_code FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    RETURN request;
END
$$;

CREATE FUNCTION charter.require_status(request charter.approval_requests, allowed text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    status text := charter.status_of(request);
BEGIN
    IF status = 'expired' THEN
        RAISE EXCEPTION 'request % expired at %', request.request_code, request.expires_at
            USING ERRCODE = charter.errcode('request_expired'), HINT = 'Propose it again.';
    ELSIF status <> ALL (allowed) THEN
        RAISE EXCEPTION 'request % is already %', request.request_code, status
            USING ERRCODE = charter.errcode('request_closed'), HINT = 'See it in the view charter.requests.';
    END IF;
END
$$;

CREATE FUNCTION charter.check_reason(reason text, is_required boolean) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF is_required AND (reason ~ '[^[:space:]]') IS NOT TRUE OR length(reason) > 10000 THEN
        RAISE EXCEPTION 'the reason is %', CASE WHEN length(reason) > 10000 THEN 'too long' ELSE 'missing' END
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Say why, in at most 10,000 characters.';
    END IF;
END
$$;
