-- Writing the tables of past_tables.sql.

-- A value that named no principal or no role gave nothing, and is the application's to keep.
CREATE FUNCTION charter.keep_membership() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    INSERT INTO charter.former_membership (principal_id, role_code, place, since, until)
    SELECT nullif(OLD.principal_id, ''), r.role_code, OLD.place, OLD.since, least(OLD.expires_at, clock_timestamp())
    FROM charter.org_role_registry r
    WHERE r.role_code = OLD.role_code
      AND (OLD.principal_id = '' OR EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = OLD.principal_id));
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.keep_link() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.former_link (place, outer_place, since, until) VALUES (OLD.place, OLD.outer_place, OLD.since, clock_timestamp());
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.keep_suspension() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.former_suspension (principal_id, since, until) VALUES (OLD.principal_id, OLD.suspended_at, now()) ON CONFLICT DO NOTHING;
    RETURN NULL;
END
$$;

-- What one transaction began and ended, nobody else saw.
CREATE TRIGGER ended_is_kept AFTER UPDATE OF copies ON charter.holding FOR EACH ROW
    WHEN (OLD.grant_id IS NULL AND OLD.copies > 0 AND NEW.copies <= 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_membership();
CREATE TRIGGER removed_is_kept AFTER DELETE ON charter.holding FOR EACH ROW
    WHEN (OLD.grant_id IS NULL AND OLD.copies > 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_membership();
CREATE TRIGGER ended_is_kept AFTER UPDATE OF copies ON charter.scope_link FOR EACH ROW
    WHEN (OLD.copies > 0 AND NEW.copies <= 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_link();
CREATE TRIGGER removed_is_kept AFTER DELETE ON charter.scope_link FOR EACH ROW
    WHEN (OLD.copies > 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_link();
CREATE TRIGGER suspension_is_kept AFTER UPDATE OF suspended_at ON charter.principal_registry FOR EACH ROW
    WHEN (OLD.suspended_at < now() AND NEW.suspended_at IS NULL) EXECUTE FUNCTION charter.keep_suspension();

-- All that the charter says about who reaches one resource. Its shape is what makes a row's attributes of its columns.
CREATE FUNCTION charter.present_rules(resource text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    names text[] := charter.lineage(resource);
BEGIN
    RETURN jsonb_strip_nulls(jsonb_build_object(
        'lineage', names,
        'rights', (SELECT jsonb_agg(to_jsonb(s) - 'resource' ORDER BY s) FROM charter.stored_right s WHERE s.resource = present_rules.resource),
        'ways', (SELECT jsonb_agg(to_jsonb(w) ORDER BY w.resource, w.way) FROM charter.permission_way w WHERE w.resource = ANY (names)),
        'roles', (SELECT jsonb_agg(jsonb_build_object('role_code', r.role_code, 'holder', r.holder, 'is_seat', r.is_seat, 'may_delegate', r.may_delegate)
                                   ORDER BY r.role_code)
                  FROM charter.org_role_registry r
                  WHERE r.role_code IN (SELECT p.role_code FROM charter.role_right p WHERE p.resource = present_rules.resource)),
        'shape', (SELECT jsonb_agg(jsonb_build_array(t.attribute_columns, t.fixed_attributes, t.parent_columns, r.draft_states, r.frozen_states)
                                   ORDER BY array_position(names, t.resource))
                  FROM charter.governed_table t JOIN charter.resource_registry r ON r.resource = t.resource WHERE t.resource = ANY (names))));
END
$$;

-- Changes to the rules take turns. One that began before the last was recorded replaces it, so that the newest is always the present.
CREATE FUNCTION charter.keep_rules(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    present jsonb := charter.present_rules(resource);
    last    charter.rules_version;
BEGIN
    SELECT * INTO last FROM charter.rules_version v WHERE v.resource = keep_rules.resource ORDER BY v.since DESC LIMIT 1;
    IF (CASE WHEN FOUND THEN last.rules <> present ELSE present ?| '{rights,shape}' END) THEN
        INSERT INTO charter.rules_version (resource, since, rules)
        SELECT r.resource, greatest(now(), last.since), present FROM charter.resource_registry r WHERE r.resource = keep_rules.resource
        ON CONFLICT ON CONSTRAINT rules_version_pkey DO UPDATE SET rules = excluded.rules;
    END IF;
END
$$;

-- When the log that is left begins, if it was ever pruned. What had ended by then goes with it.
CREATE FUNCTION charter.forgotten_until() RETURNS timestamptz
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT l.logged_at FROM charter.registry_changelog l WHERE l.position = nullif(charter.pruned_through(), 0) + 1);
END
$$;

CREATE FUNCTION charter.forget_former_access(older_than timestamptz) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ended_by timestamptz := least(older_than, charter.forgotten_until());
BEGIN
    DELETE FROM charter.former_membership f WHERE f.until < ended_by;
    DELETE FROM charter.former_link f WHERE f.until < ended_by;
    DELETE FROM charter.former_suspension f WHERE f.until < ended_by;
END
$$;
