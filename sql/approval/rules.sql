-- A quorum rule is a set of seats, all required. They are written as in the charter:
-- [{"role": "president"}, {"holds": "approve", "count": 2}].
CREATE TABLE charter.quorum_rule (
    rule_code      text PRIMARY KEY,
    seats          jsonb NOT NULL,
    is_declared    boolean NOT NULL DEFAULT false, -- by a charter
    replaced_seats jsonb,                          -- what that declaration replaced, for its Down
    retired_at     timestamptz,
    created_by_law text DEFAULT charter.cited_law(),
    in_order       boolean NOT NULL DEFAULT false, -- a seat opens when those before it are filled
    not_owner      boolean NOT NULL DEFAULT false  -- the row's owner fills none
);

-- A seat is named 'role:president', 'holds:approve', 'holds:seat' or 'holds:escalation'.
CREATE FUNCTION charter.seat_name(seat jsonb) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN coalesce('role:' || (seat ->> 'role'), 'holds:' || (seat ->> 'holds'));

CREATE FUNCTION charter.seat_count(seat jsonb) RETURNS integer
LANGUAGE sql IMMUTABLE
RETURN coalesce((seat ->> 'count')::integer, 1);

CREATE FUNCTION charter.describe_seat(seat_name text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE seat_name
    WHEN 'holds:approve' THEN 'human approver'
    WHEN 'holds:seat' THEN 'human seat holder'
    WHEN 'holds:escalation' THEN 'addressee'
    ELSE substr(seat_name, length('role:') + 1)
END;

CREATE FUNCTION charter.find_rule(rule_code text) RETURNS charter.quorum_rule
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rule charter.quorum_rule;
BEGIN
    SELECT * INTO rule FROM charter.quorum_rule r WHERE r.rule_code = find_rule.rule_code AND r.retired_at IS NULL;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no quorum rule %', quote_nullable(left(rule_code, 100))
            USING ERRCODE = charter.errcode('unknown_rule'), HINT = 'The view charter.rules lists them.';
    END IF;
    RETURN rule;
END
$$;

CREATE FUNCTION charter.check_seats(rule_code text, seats jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    hint CONSTANT text := 'Give a list such as [{"role": "president"}, {"holds": "approve", "count": 2}], with each kind once. '
                          'A role must be a seat, holds takes approve or seat, and a count is 1 to 100.';
    seat      jsonb;
    role      charter.org_role_registry;
    seen      text[] := '{}'::text[];
    has_human boolean := false;
BEGIN
    IF jsonb_typeof(seats) IS DISTINCT FROM 'array' THEN
        RAISE EXCEPTION 'the seats of rule % are not a list', rule_code USING ERRCODE = charter.errcode('invalid_argument'), HINT = hint;
    END IF;

    FOR seat IN SELECT jsonb_array_elements(seats) LOOP
        SELECT * INTO role FROM charter.org_role_registry r WHERE r.role_code = seat ->> 'role' AND r.retired_at IS NULL;
        IF (CASE WHEN jsonb_typeof(seat) = 'object' THEN
                (role.is_seat AND seat - '{role,count}'::text[] = '{}'
                 OR seat ->> 'holds' IN ('approve', 'seat', 'escalation') AND seat - '{holds,count}'::text[] = '{}')
                AND coalesce(seat ->> 'count', '1') ~ '^([1-9][0-9]?|100)$'
                AND charter.seat_name(seat) <> ALL (seen)
            END) IS NOT TRUE THEN
            RAISE EXCEPTION 'rule % cannot have the seat %', rule_code, left(seat::text, 200)
                USING ERRCODE = charter.errcode('invalid_argument'), HINT = hint;
        END IF;
        seen := seen || charter.seat_name(seat);
        has_human := has_human OR seat ? 'holds' OR role.holder = 'human';
    END LOOP;

    IF NOT has_human THEN
        RAISE EXCEPTION 'rule % has no seat that only a human can fill', rule_code
            USING ERRCODE = charter.errcode('no_human_seat'), HINT = 'Add one, such as {"holds": "approve"} or {"role": "president"}.';
    END IF;
END
$$;

CREATE FUNCTION charter.check_rule() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_seats(NEW.rule_code, NEW.seats);
    RETURN NEW;
END
$$;

-- AP4. The decision asks again for a human, in case a role has changed its holders since.
CREATE TRIGGER rule_has_a_human_seat
    BEFORE INSERT OR UPDATE OF seats ON charter.quorum_rule FOR EACH ROW EXECUTE FUNCTION charter.check_rule();
