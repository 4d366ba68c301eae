-- AP16, on the tables, so that no function or statement is a way round it. The row triggers fire after
-- touch_principal has locked the principal, so a seat and a login cannot be given unseen by each other.

CREATE FUNCTION charter.guard_seats() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NEW.principal_id = OLD.principal_id AND NEW.scope_ref <> OLD.scope_ref AND charter.is_rewriting() THEN
        RETURN NULL; -- the grant follows its table to a new name
    END IF;
    -- The lock stops an old snapshot from missing that a migration has made the role a seat.
    PERFORM charter.lock_eligibility('{}');
    IF EXISTS (SELECT FROM charter.org_role_registry r WHERE r.role_code IN (OLD.role_code, NEW.role_code) AND r.is_seat) THEN
        IF NEW.revoked_at IS NULL AND TG_OP <> 'DELETE' THEN
            PERFORM charter.require_founding('granting a seat', 'grant_seat');
        ELSE
            PERFORM charter.require_founding('revoking a seat', 'revoke_seat');
        END IF;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER seats_are_sealed
    AFTER INSERT OR UPDATE OR DELETE ON charter.human_org_role FOR EACH ROW EXECUTE FUNCTION charter.guard_seats();

-- Removing a gateway, or narrowing it to agents, takes no request.
CREATE FUNCTION charter.guard_logins() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (OLD.login, OLD.principal_id) IS DISTINCT FROM (NEW.login, NEW.principal_id) THEN
        IF charter.holds_seat(NEW.principal_id) THEN
            PERFORM charter.require_founding('binding a seat holder''s login', 'bind_seat_login');
        ELSIF charter.holds_seat(OLD.principal_id) THEN
            PERFORM charter.require_founding('unbinding a seat holder''s login', 'remove_seat_login');
        END IF;
    END IF;

    IF NEW.acts_for IS NOT NULL AND ((OLD.login, OLD.subject_claim) IS DISTINCT FROM (NEW.login, NEW.subject_claim)
                                     OR (OLD.acts_for IN ('anyone', NEW.acts_for)) IS NOT TRUE OR NEW.is_group AND NOT OLD.is_group) THEN
        PERFORM charter.require_founding('adding or widening a gateway', 'add_gateway');
    ELSIF OLD.acts_for IS NOT NULL THEN
        UPDATE charter.constitution c SET is_the_row = true WHERE c.is_the_row;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER logins_are_sealed
    AFTER INSERT OR UPDATE OR DELETE ON charter.login_registry FOR EACH ROW EXECUTE FUNCTION charter.guard_logins();

-- Suspending a seat holder would silence a reject, and reinstating one gives a seat back.
CREATE FUNCTION charter.guard_suspensions() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.holds_seat(NEW.principal_id) THEN
        RETURN NULL;
    ELSIF NEW.suspended_at IS NULL THEN
        PERFORM charter.require_founding('reinstating a seat holder', 'reinstate_seat_holder');
    ELSE
        PERFORM charter.require_founding('suspending a seat holder', 'suspend_seat_holder');
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER suspensions_are_sealed
    AFTER UPDATE ON charter.principal_registry FOR EACH ROW WHEN (OLD.suspended_at IS DISTINCT FROM NEW.suspended_at)
    EXECUTE FUNCTION charter.guard_suspensions();

-- For what a generated migration may change as well. The arguments are those of require_founding.
CREATE FUNCTION charter.guard_vocabulary() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_migrating() THEN
        UPDATE charter.constitution c SET is_the_row = true WHERE c.is_the_row;
        PERFORM charter.require_founding(TG_ARGV[0], TG_ARGV[1]);
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER rules_are_sealed
    BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON charter.quorum_rule
    EXECUTE FUNCTION charter.guard_vocabulary('changing a quorum rule', 'change_rule');
CREATE TRIGGER action_types_are_sealed
    BEFORE INSERT OR UPDATE OF risk, rule_code, resource, handler_ref, planned_handler, validator_ref, rules_ref, entry_point,
        needs_executor, allows_add, auto_approve_add, holds_row_values, amends, is_built_in, is_essential, retired_at
    ON charter.apr_action_types
    EXECUTE FUNCTION charter.guard_vocabulary('changing an action type');
CREATE TRIGGER seat_roles_are_sealed
    BEFORE UPDATE OF role_code, holder, is_seat, retired_at, request_rule, request_seconds OR TRUNCATE ON charter.org_role_registry
    EXECUTE FUNCTION charter.guard_vocabulary('changing a role');
CREATE TRIGGER gates_are_sealed
    BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON charter.approval_gate
    EXECUTE FUNCTION charter.guard_vocabulary('changing a gate');
CREATE TRIGGER approval_terms_are_sealed
    BEFORE UPDATE OF ignored_columns, ungated_rule ON charter.governed_table
    EXECUTE FUNCTION charter.guard_vocabulary('changing what a table''s requests need');
CREATE TRIGGER moves_are_sealed
    BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON charter.lifecycle_move
    EXECUTE FUNCTION charter.guard_vocabulary('changing a lifecycle');
CREATE TRIGGER grants_are_not_truncated
    BEFORE TRUNCATE ON charter.human_org_role EXECUTE FUNCTION charter.refuse_rewrite('Use charter.revoke_role.');
CREATE TRIGGER logins_are_not_truncated
    BEFORE TRUNCATE ON charter.login_registry EXECUTE FUNCTION charter.refuse_rewrite('Use charter.remove_login.');
