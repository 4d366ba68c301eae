-- One row. Whatever changes the rules updates it, so a transaction that locks it has the rules of now.
CREATE TABLE charter.constitution (
    is_the_row      boolean PRIMARY KEY DEFAULT true CONSTRAINT there_is_one_row CHECK (is_the_row),
    sealed_at       timestamptz,
    sealed_by_login text,
    last_migration  text -- that migration's transaction_mark
);
INSERT INTO charter.constitution DEFAULT VALUES;

CREATE TRIGGER seal_is_for_good
    BEFORE UPDATE ON charter.constitution FOR EACH ROW
    WHEN (OLD.sealed_at IS NOT NULL AND NEW.sealed_at IS DISTINCT FROM OLD.sealed_at)
    EXECUTE FUNCTION charter.refuse_rewrite('charter.break_glass lifts the seal for one transaction.');
CREATE TRIGGER constitution_is_kept
    BEFORE DELETE OR TRUNCATE ON charter.constitution
    EXECUTE FUNCTION charter.refuse_rewrite('charter.break_glass lifts the seal for one transaction.');

-- Names the running transaction, once it has written, and no other in any cluster: ids repeat after
-- a restore, and two transactions sent in one message start at the same time.
CREATE FUNCTION charter.transaction_mark() RETURNS text
LANGUAGE sql STABLE
RETURN charter.transaction_stamp() || '/' || txid_current_if_assigned()::text;

CREATE FUNCTION charter.mark_migration() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM txid_current();
    UPDATE charter.constitution c SET last_migration = charter.transaction_mark() WHERE c.is_the_row;
END
$$;

CREATE FUNCTION charter.is_migrating() RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM charter.constitution c WHERE c.last_migration = charter.transaction_mark());

-- Whether founding has ended. NULL for a login that is neither a principal nor an administrator here.
CREATE FUNCTION charter.is_sealed() RETURNS boolean
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
RETURN (SELECT c.sealed_at IS NOT NULL FROM charter.constitution c WHERE charter.may_read_vocabulary());

-- Passes while founding, under broken glass, and inside the handler of an action type that amends.
-- The lock keeps a transaction that began before the seal from acting after it (AP16).
CREATE FUNCTION charter.require_founding(change text, action_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM charter.request_in_flight f WHERE f.transaction_id = txid_current() AND f.amends)
       OR (SELECT c.sealed_at IS NULL FROM charter.constitution c FOR SHARE)
       OR charter.uses_glass('the seal', change) THEN
        RETURN;
    END IF;
    RAISE EXCEPTION 'the database is sealed, so % needs %', change, CASE WHEN action_code IS NULL THEN 'a migration' ELSE 'a request' END
        USING ERRCODE = charter.errcode('sealed'),
              HINT = CASE WHEN action_code IS NULL THEN 'Change charter.yaml and run pgcharter generate.'
                          ELSE format('Propose it: SELECT charter.propose(%L, ''{...}'');', action_code) END;
END
$$;

-- The seats of a rule that its present holders leave empty, on any target at all, or NULL.
CREATE FUNCTION charter.unfillable_seats(seats jsonb, claims charter.claim[]) RETURNS text
LANGUAGE sql STABLE
RETURN (SELECT string_agg(empty.chairs || ' ' || charter.describe_seat(empty.seat), ', ' ORDER BY empty.seat)
        FROM (SELECT s.seat, count(*) AS chairs FROM charter.fill_seats(seats, claims) s WHERE s.voter IS NULL GROUP BY s.seat) empty);

-- What direct grants could claim on some target. Of many approvers, as many as any rule can seat.
CREATE FUNCTION charter.claims_anywhere() RETURNS charter.claim[]
LANGUAGE sql STABLE
RETURN ARRAY(
    SELECT ROW(g.principal_id, seat, NULL)::charter.claim
    FROM charter.live_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code,
         unnest(ARRAY['role:' || g.role_code, CASE WHEN g.is_human THEN 'holds:seat' END]) seat
    WHERE r.is_seat AND seat IS NOT NULL
    UNION
    (SELECT DISTINCT ROW(g.principal_id, 'holds:approve', NULL)::charter.claim
     FROM charter.live_grant g JOIN charter.human_org_permission p ON p.role_code = g.role_code
     WHERE g.is_human AND g.delegated_from IS NULL AND p.verb = 'approve' AND p.effect = 'allow'
     LIMIT 1000));

CREATE FUNCTION charter.require_amendable(seats jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    amendment charter.approval_requests;
    lacking   text;
BEGIN
    amendment.resource := 'governance';
    amendment.targets := '[{}]'::jsonb;
    lacking := charter.unfillable_seats(seats, ARRAY(
        SELECT unnest(charter.claims_of(amendment, holder.principal_id))
        FROM (SELECT DISTINCT g.principal_id
              FROM charter.live_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
              WHERE r.is_seat OR EXISTS (SELECT FROM charter.human_org_permission p
                                         WHERE p.role_code = r.role_code AND p.verb = 'approve' AND p.resource IN ('governance', '*'))) holder));
    IF lacking IS NOT NULL THEN
        RAISE EXCEPTION 'the present holders could not meet the amendment rule, which would lack %', lacking
            USING ERRCODE = charter.errcode('amendment_unreachable'), HINT = 'Grant those seats first, or change the rule.';
    END IF;
END
$$;

-- Ends founding for good. From then on seats, their holders' logins, gateways, rules and handlers change
-- by request. It refuses unless the amendment rule can be met, and warns of each other rule that cannot.
CREATE FUNCTION charter.seal() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    claims     charter.claim[];
    unmet      record;
    locked_out text;
BEGIN
    PERFORM charter.require_admin();
    UPDATE charter.constitution c SET sealed_at = now(), sealed_by_login = session_user WHERE c.sealed_at IS NULL;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    claims := charter.claims_anywhere();
    PERFORM charter.lock_eligibility(ARRAY(SELECT c.voter FROM unnest(claims) c));
    PERFORM charter.require_amendable((charter.find_rule('amendment')).seats);

    FOR unmet IN
        SELECT r.rule_code, lacking FROM charter.quorum_rule r, charter.unfillable_seats(r.seats, claims) lacking
        WHERE r.retired_at IS NULL AND lacking IS NOT NULL AND NOT r.seats @> '[{"holds": "escalation"}]'
        ORDER BY r.rule_code
    LOOP
        RAISE WARNING 'the present holders could never meet rule %, which lacks %', unmet.rule_code, unmet.lacking
            USING HINT = 'A seat is now granted by proposing grant_seat.';
    END LOOP;

    SELECT string_agg(DISTINCT quote_literal(c.voter), ', ') INTO locked_out FROM unnest(claims) c
    WHERE c.seat <> 'holds:approve'
      AND NOT EXISTS (SELECT FROM charter.login_registry l WHERE l.principal_id = c.voter OR l.acts_for = 'anyone');
    IF locked_out IS NOT NULL THEN
        RAISE WARNING 'no login or gateway can vote for these seat holders: %', locked_out
            USING HINT = 'A seat holder''s login is now bound by proposing bind_seat_login.';
    END IF;

    PERFORM charter.log('charter.sealed', current_database(), '{}');
    PERFORM charter.emit('charter.sealed', current_database());
END
$$;
