-- Who can fill which seat of a request.

-- A seat that a voter could fill. via is the delegator on whose grant that rests, if it is not the voter's own.
CREATE TYPE charter.claim AS (voter text, seat text, via text);

-- Those who did what a review is about, or gained by it. Neither they nor their delegates have a seat (RC4, RC7).
CREATE TABLE charter.recusal (
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    principal_id text NOT NULL,
    PRIMARY KEY (request_id, principal_id)
);

-- Whether a rule has a seat that goes by a role, and not by the right to approve.
CREATE FUNCTION charter.names_a_role(seats jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN seats @? '$[*] ? (!(@.holds == "approve"))';

-- Every claim that a principal has on a request now, whichever rules it needs. Without by_role, only those of an approver.
CREATE FUNCTION charter.claims_of(request charter.approval_requests, principal text, by_role boolean DEFAULT true) RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    target charter.resource_registry;
    claims charter.claim[];
BEGIN
    IF principal IS NULL OR principal IN (request.proposer, request.subject) THEN
        RETURN '{}'::charter.claim[];
    END IF;
    SELECT deciding.* INTO target
    FROM charter.resource_registry named JOIN charter.resource_registry deciding ON deciding.resource = named.access_from
    WHERE named.resource = request.resource;
    IF NOT FOUND THEN
        RETURN '{}'::charter.claim[];
    END IF;
    claims := CASE WHEN by_role THEN charter.role_claims(request, target, principal) END || charter.approver_claims(request, target, principal);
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
DECLARE
    claims     charter.claim[] := '{}'::charter.claim[];
    enough     text[]; -- the delegators whose grants reach each target so far that the principal's own do not
    lenders    text[];
    lender     text;
    is_own     boolean;
    attributes jsonb;
    places     text[];
    held       charter.held_permission;
BEGIN
    IF (jsonb_array_length(request.targets) > 0) IS NOT TRUE THEN
        RETURN claims;
    END IF;
    FOR i IN 0 .. jsonb_array_length(request.targets) - 1 LOOP
        attributes := request.targets -> i;
        places := charter.places_of(attributes);
        is_own := false;
        lenders := '{}';
        FOR held IN
            SELECT h.* FROM charter.held_permission h
            WHERE h.principal_id = principal AND h.resource = request.resource AND h.verb = 'approve' AND h.void_because IS NULL
              AND (h.effect = 'deny' OR h.place = ANY (places))
        LOOP
            IF held.effect = 'deny' THEN
                RETURN claims;
            END IF;
            CONTINUE WHEN is_own OR charter.why_missed(held, principal, target, charter.facts_of(request.resource, attributes), places) IS NOT NULL;
            lender := NULL;
            IF held.delegated_from IS NOT NULL THEN
                lender := (SELECT d.granted_by FROM charter.human_org_role d WHERE d.grant_id = held.grant_id);
            END IF;
            is_own := lender IS NULL;
            CONTINUE WHEN is_own OR lender = ANY (lenders) OR lender IN (request.proposer, request.subject);
            IF enough IS NULL OR lender = ANY (enough) THEN
                lenders := array_append(lenders, lender);
            END IF;
        END LOOP;
        IF NOT is_own THEN
            enough := lenders;
            EXIT WHEN enough = '{}';
        END IF;
    END LOOP;

    FOREACH lender IN ARRAY coalesce(enough, '{NULL}') LOOP
        claims := array_append(claims, ROW(principal, 'holds:approve', lender)::charter.claim);
    END LOOP;
    RETURN claims;
END
$$;

-- The rules that a request needs now. Each must be met, which is sound whether or not one is the strictest.
CREATE FUNCTION charter.rules_of(request charter.approval_requests) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    action_type charter.apr_action_types;
    rules       text[];
BEGIN
    IF request.action_code = 'row_change' THEN -- its hook is the kit's own, and needs no looking up
        RETURN charter.row_change_rules(request.payload);
    END IF;
    action_type := charter.find_action(request.action_code);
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

-- Whether a principal could fill a seat of any part of a request. With must_be_open, not one that still waits for those before it.
CREATE FUNCTION charter.has_seat(request charter.approval_requests, principal text, must_be_open boolean) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    ballots jsonb := CASE WHEN must_be_open AND charter.has_many_rows(request) THEN charter.ballots_of(request) END;
    part    charter.request_part;
    judged  charter.approval_requests;
    claim   charter.claim;
    rules   text[];
    rule    charter.quorum_rule;
BEGIN
    FOR part IN SELECT * FROM charter.parts_of(request, NULL, ballots) LOOP
        judged := charter.as_part(outline, part);
        -- An action's own hook for rules may be slow or broken, and is not run for a stranger.
        CONTINUE WHEN request.action_code <> 'row_change' AND cardinality(charter.claims_of(judged, principal)) = 0;
        rules := coalesce(part.rules, rules, charter.current_rules(request));
        FOR rule IN SELECT * FROM charter.quorum_rule r WHERE r.rule_code = ANY (rules) LOOP
            FOREACH claim IN ARRAY charter.usable_claims(judged, rule, charter.claims_of(judged, principal, charter.names_a_role(rule.seats))) LOOP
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
