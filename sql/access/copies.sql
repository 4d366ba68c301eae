-- Lookups read two copies, which triggers keep in the transaction that changes the original: stored_right, and the grants in holding.

-- What generated migrations begin and end with, so that rights are worked out once and not for each declaration.
CREATE FUNCTION charter.defer_rights(is_deferred boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM set_config('charter.defers_rights', is_deferred::text, true);
    IF NOT is_deferred THEN
        PERFORM charter.store_rights('*', NULL), charter.renew_hints();
    END IF;
END
$$;

-- On each table that derived_right reads. A change that names no resource can bear on any.
CREATE FUNCTION charter.follow_rights() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was     jsonb := to_jsonb(OLD);
    will_be jsonb := to_jsonb(NEW);
BEGIN
    IF current_setting('charter.defers_rights', true) = 'true' AND charter.is_migrating() THEN
        RETURN NULL;
    END IF;
    PERFORM charter.store_rights(coalesce(changed.resource, '*'), changed.verb)
    FROM (SELECT DISTINCT image ->> 'resource' AS resource, image ->> 'verb' AS verb FROM unnest(ARRAY[was, will_be]) image
          WHERE image IS NOT NULL OR TG_LEVEL = 'STATEMENT') changed;
    RETURN NULL;
END
$$;

CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.human_org_permission
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_truncate AFTER TRUNCATE ON charter.human_org_permission EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.resource_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT ON charter.governed_table
    FOR EACH ROW WHEN (NEW.parent IS NOT NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_parent AFTER UPDATE ON charter.governed_table
    FOR EACH ROW WHEN (OLD.parent IS DISTINCT FROM NEW.parent) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.permission_way
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER UPDATE ON charter.org_role_registry
    FOR EACH ROW WHEN (OLD.holder <> NEW.holder OR OLD.is_seat <> NEW.is_seat OR OLD.may_delegate <> NEW.may_delegate)
    EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT ON charter.access_source FOR EACH ROW WHEN (NEW.relation IS NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_update AFTER UPDATE ON charter.access_source EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_delete AFTER DELETE ON charter.access_source FOR EACH ROW WHEN (OLD.relation IS NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OF outer_kinds OR DELETE ON charter.scope_kind
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();

CREATE VIEW charter.grant_holding AS
SELECT g.principal_id, g.place, g.role_code, coalesce(g.expires_at, 'infinity')::timestamptz AS expires_at, g.grant_id::text AS source, g.ref_type,
       1::integer AS copies, g.grant_id, g.delegated_from,
       (SELECT p.is_human FROM charter.principal_registry p WHERE p.principal_id = g.principal_id)::boolean AS is_human
FROM charter.human_org_role g
WHERE num_nulls(g.revoked_at) = 1; -- for IS NULL, a plan made while the table was small would read all of a partial index

CREATE FUNCTION charter.follow_grant() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    DELETE FROM charter.holding h
    WHERE h.principal_id = OLD.principal_id AND h.place = OLD.place AND h.role_code = OLD.role_code AND h.grant_id = OLD.grant_id;
    INSERT INTO charter.holding (principal_id, place, role_code, expires_at, source, ref_type, copies, grant_id, delegated_from, is_human)
    SELECT * FROM charter.grant_holding g WHERE g.grant_id = NEW.grant_id ON CONFLICT DO NOTHING;
    PERFORM charter.drop_plans(coalesce(NEW.principal_id, OLD.principal_id));
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.follow_principal() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_plans(NEW.principal_id);
    RETURN NULL;
END
$$;

CREATE TRIGGER holdings_follow AFTER INSERT OR UPDATE OR DELETE ON charter.human_org_role FOR EACH ROW EXECUTE FUNCTION charter.follow_grant();
CREATE TRIGGER plans_follow AFTER INSERT OR UPDATE OF principal_id ON charter.login_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_principal();
CREATE TRIGGER plans_follow AFTER UPDATE ON charter.principal_registry
    FOR EACH ROW WHEN (OLD.suspended_at IS DISTINCT FROM NEW.suspended_at) EXECUTE FUNCTION charter.follow_principal();

-- How many rows of the copies are wrong or missing, as after a write with triggers off.
CREATE FUNCTION charter.copies_out_of_step() RETURNS bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    RETURN (SELECT count(*) FROM (SELECT FROM (TABLE charter.stored_right UNION ALL TABLE charter.derived_right) copy GROUP BY copy HAVING count(*) = 1) wrong)
         + (SELECT count(*) FROM (
                SELECT FROM (TABLE charter.grant_holding UNION ALL
                             SELECT h.principal_id, h.place, h.role_code, h.expires_at, h.source, h.ref_type, h.copies, h.grant_id, h.delegated_from, h.is_human
                             FROM charter.holding h WHERE h.grant_id IS NOT NULL) copy GROUP BY copy HAVING count(*) = 1) wrong);
END
$$;

-- Makes the copies afresh. It holds off grants until the transaction ends.
CREATE FUNCTION charter.remake_copies() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    LOCK TABLE charter.human_org_role IN SHARE MODE;
    PERFORM charter.store_rights('*', NULL);
    DELETE FROM charter.holding h WHERE h.grant_id IS NOT NULL;
    INSERT INTO charter.holding (principal_id, place, role_code, expires_at, source, ref_type, copies, grant_id, delegated_from, is_human)
    SELECT * FROM charter.grant_holding g ORDER BY g.principal_id;
END
$$;

SELECT charter.remake_copies();
