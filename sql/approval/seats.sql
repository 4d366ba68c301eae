-- Who can fill which seat of a request.

-- A seat that a voter could fill. via is the delegator on whose grant that rests, if it is not the voter's own.
CREATE TYPE charter.claim AS (voter text, seat text, via text);

-- Those who did what a review is about, or gained by it. Neither they nor their delegates have a seat (RC4, RC7).
CREATE TABLE charter.recusal (
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    principal_id text NOT NULL,
    PRIMARY KEY (request_id, principal_id)
);

-- Every claim that a principal has on a request now, whichever rules it needs.
CREATE FUNCTION charter.claims_of(request charter.approval_requests, principal text) RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    target charter.resource_registry;
    claims charter.claim[];
BEGIN
    SELECT deciding.* INTO target
    FROM charter.resource_registry named JOIN charter.resource_registry deciding ON deciding.resource = named.access_from
    WHERE named.resource = request.resource;
    IF NOT FOUND OR principal IS NULL OR principal IN (request.proposer, request.subject) THEN
        RETURN '{}'::charter.claim[];
    END IF;
    claims := charter.role_claims(request, target, principal) || charter.approver_claims(request, target, principal);
    IF request.resource = 'governance' THEN
        claims := ARRAY(SELECT c FROM unnest(claims) c
                        WHERE NOT EXISTS (SELECT FROM charter.recusal r WHERE r.request_id = request.request_id AND r.principal_id IN (c.voter, c.via)));
    END IF;
    RETURN CASE WHEN request.action_code = 'role.request' AND cardinality(claims) > 0 THEN charter.claims_on_role(request, principal, claims) ELSE claims END;
END
$$;

-- A named seat needs only the role over the target, whatever the holder's other roles deny.
CREATE FUNCTION charter.role_claims(request charter.approval_requests, target charter.resource_registry, principal text)
RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claims charter.claim[] := '{}'::charter.claim[];
    held   record;
BEGIN
    FOR held IN
        SELECT g.role_code, r.is_seat, g.is_human,
               array_agg(charter.meeting_place(g.place, CASE WHEN target.resource <> target.class THEN target.attributes END, target.fixed_places)) AS places
        FROM charter.standing_grant g
        JOIN charter.org_role_registry r ON r.role_code = g.role_code
        WHERE g.principal_id = principal AND r.retired_at IS NULL
          AND (r.is_seat OR r.role_code = request.addressed_to)
          AND CASE WHEN g.delegated_from IS NULL THEN true ELSE charter.stands_in(principal, g.grant_id, request.proposer) END
        GROUP BY g.role_code, r.is_seat, g.is_human
    LOOP
        IF held.is_seat AND held.is_human THEN
            claims := claims || ROW(principal, 'holds:seat', NULL)::charter.claim;
        END IF;
        CONTINUE WHEN EXISTS (SELECT FROM jsonb_array_elements(request.targets) attributes
                              WHERE NOT held.places && charter.places_of(attributes));
        IF held.is_seat THEN
            claims := claims || ROW(principal, 'role:' || held.role_code, NULL)::charter.claim;
        END IF;
        IF held.role_code = request.addressed_to AND held.is_human THEN
            claims := claims || ROW(principal, 'holds:escalation', NULL)::charter.claim;
        END IF;
    END LOOP;
    RETURN claims;
END
$$;

-- An approver needs approve on every target (AP14): by their own grants, or with the help of one
-- delegator, who is neither the proposer nor the subject (AP2).
CREATE FUNCTION charter.approver_claims(request charter.approval_requests, target charter.resource_registry, principal text)
RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(
        WITH held AS MATERIALIZED (
            SELECT h, h.effect, h.place,
                   CASE WHEN h.delegated_from IS NOT NULL THEN (SELECT d.granted_by FROM charter.human_org_role d WHERE d.grant_id = h.grant_id) END AS via
            FROM charter.held_permission h
            WHERE h.principal_id = principal AND h.resource = request.resource AND h.verb = 'approve' AND h.void_because IS NULL
        ), enough AS (
            SELECT source.via
            FROM (SELECT DISTINCT held.via FROM held) source
            WHERE (source.via IN (request.proposer, request.subject)) IS NOT TRUE
              AND NOT EXISTS (SELECT FROM held WHERE held.effect = 'deny')
              AND NOT EXISTS (
                    SELECT FROM jsonb_array_elements(request.targets) attributes, charter.places_of(attributes) places
                    WHERE NOT EXISTS (
                        SELECT FROM held
                        WHERE (held.via IS NULL OR held.via = source.via)
                          AND CASE WHEN held.place = ANY (places)
                                   THEN charter.why_missed(held.h, principal, target, charter.facts_of(request.resource, attributes), places) IS NULL END))
        )
        SELECT ROW(principal, 'holds:approve', enough.via)::charter.claim
        FROM enough
        WHERE enough.via IS NULL OR NOT EXISTS (SELECT FROM enough own WHERE own.via IS NULL));
END
$$;

-- The rules that a request needs now. Each must be met, which is sound whether or not one is the strictest.
CREATE FUNCTION charter.rules_of(request charter.approval_requests) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types := charter.find_action(request.action_code);
    rules       text[];
BEGIN
    IF action_type.rules_ref IS NOT NULL THEN
        EXECUTE format('SELECT %s($1)', (charter.find_hook(action_type.rules_ref, '{jsonb}', 'text[]')).name)
        INTO rules USING request.payload;
    END IF;
    RETURN coalesce(nullif(rules, '{}'), ARRAY[action_type.rule_code]);
END
$$;

-- What to give parts_of for all that a request needs. It works out the rules of many rows itself, and only narrows them by these.
CREATE FUNCTION charter.rules_for_parts(request charter.approval_requests) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.has_many_rows(request) THEN
        RETURN ARRAY(SELECT r.rule_code FROM charter.quorum_rule r);
    END IF;
    RETURN charter.rules_of(request);
END
$$;

-- rules_of for an open request, and for one that has ended, the rules that it had.
CREATE FUNCTION charter.current_rules(request charter.approval_requests) RETURNS text[]
LANGUAGE sql STABLE
RETURN CASE WHEN (request).status = 'pending' THEN charter.rules_of(request) ELSE (request).rules END;

-- The claims that count towards a rule. With not_owner, neither the row's owner nor a delegate of theirs has one.
CREATE FUNCTION charter.usable_claims(part charter.approval_requests, rule charter.quorum_rule, claims charter.claim[]) RETURNS charter.claim[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT rule.not_owner THEN
        RETURN claims;
    END IF;
    RETURN ARRAY(SELECT c FROM unnest(claims) c
                 WHERE NOT EXISTS (SELECT FROM jsonb_array_elements(part.targets) target WHERE target ->> 'owner' IN (c.voter, c.via)));
END
$$;

-- has_seat, with the ballots of a request for many rows.
CREATE FUNCTION charter.has_seat_in_parts(request charter.approval_requests, principal text, must_be_open boolean, ballots jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    part    charter.request_part;
    judged  charter.approval_requests;
    claims  charter.claim[];
    claim   charter.claim;
    rules   text[];
    rule    charter.quorum_rule;
BEGIN
    FOR part IN SELECT * FROM charter.parts_of(request, NULL, ballots) LOOP
        judged := charter.as_part(outline, part);
        claims := charter.claims_of(judged, principal);
        CONTINUE WHEN cardinality(claims) = 0;
        rules := coalesce(part.rules, rules, charter.current_rules(request));
        FOR rule IN SELECT * FROM charter.quorum_rule r WHERE r.rule_code = ANY (rules) LOOP
            FOREACH claim IN ARRAY charter.usable_claims(judged, rule, claims) LOOP
                CONTINUE WHEN charter.seat_position(rule, claim.seat) IS NULL;
                IF NOT (must_be_open AND rule.in_order AND rule.retired_at IS NULL) THEN
                    RETURN true;
                ELSIF EXISTS (SELECT FROM charter.seat_part(judged, ARRAY[rule.rule_code], coalesce(part.voters, charter.approving_voters(request))) s
                              WHERE s.seat = claim.seat AND s.is_open) THEN
                    RETURN true;
                END IF;
            END LOOP;
        END LOOP;
    END LOOP;
    RETURN false;
END
$$;

-- Whether a principal could fill a seat of any part of a request. With must_be_open, not one that still waits for those before it.
CREATE FUNCTION charter.has_seat(request charter.approval_requests, principal text, must_be_open boolean) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    head    charter.approval_requests;
    ballots jsonb;
BEGIN
    IF charter.has_many_rows(request) THEN
        head := charter.head_of(request);
        ballots := CASE WHEN must_be_open THEN charter.ballots_of(request) END;
    END IF;
    RETURN head.request_id IS NOT NULL AND charter.has_seat_in_parts(head, principal, must_be_open, ballots)
        OR charter.has_seat_in_parts(request, principal, must_be_open, ballots);
END
$$;

-- Where a seat stands among a rule's, from 1, or NULL.
CREATE FUNCTION charter.seat_position(rule charter.quorum_rule, seat text) RETURNS integer
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    FOR i IN 1 .. jsonb_array_length(rule.seats) LOOP
        IF charter.seat_name(rule.seats -> i - 1) = seat THEN
            RETURN i;
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.is_eligible(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.has_seat(request, principal, must_be_open => false);
END
$$;

-- Those of these rules that are not retired. One request under a retired rule must not break a list of many.
CREATE FUNCTION charter.rules_in_force(rules text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT r.rule_code FROM charter.quorum_rule r WHERE r.rule_code = ANY (rules) AND r.retired_at IS NULL);
END
$$;

-- Holds still what these voters' eligibility rests on until the transaction ends (AP7). A change that
-- a REPEATABLE READ snapshot cannot see has touched one of these rows, and fails the lock.
CREATE FUNCTION charter.lock_eligibility(voters text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM FROM charter.principal_registry p
    WHERE p.principal_id = ANY (voters || ARRAY(
        SELECT g.granted_by FROM charter.human_org_role g
        WHERE g.principal_id = ANY (voters) AND g.revoked_at IS NULL AND g.delegated_from IS NOT NULL))
    ORDER BY p.principal_id
    FOR SHARE;

    -- READ COMMITTED reads the rules afresh, and is spared a lock that every decision would share.
    IF current_setting('transaction_isolation') <> 'read committed' THEN
        PERFORM FROM charter.constitution FOR SHARE;
    END IF;
END
$$;

CREATE FUNCTION charter.touch_principal() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    UPDATE charter.principal_registry p SET created_at = p.created_at WHERE p.principal_id IN (OLD.principal_id, NEW.principal_id);
    RETURN coalesce(NEW, OLD);
END
$$;

-- A new grant counts too, since it can bring a deny.
CREATE TRIGGER grant_touches_its_principal
    BEFORE INSERT OR UPDATE OR DELETE ON charter.human_org_role FOR EACH ROW EXECUTE FUNCTION charter.touch_principal();
CREATE TRIGGER login_touches_its_principal
    BEFORE INSERT OR UPDATE OR DELETE ON charter.login_registry FOR EACH ROW EXECUTE FUNCTION charter.touch_principal();
