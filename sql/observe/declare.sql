-- What generated migrations call for services and observers. Only the kit's owner can.

CREATE FUNCTION charter.declare_service_right(resource text, operation text, role_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.service_right (resource, operation, role_name) VALUES (resource, operation, role_name)
    ON CONFLICT DO NOTHING;
END
$$;

CREATE FUNCTION charter.drop_service_right(resource text, operation text, role_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.service_right s
    WHERE (s.resource, s.operation, s.role_name)
        = (drop_service_right.resource, drop_service_right.operation, drop_service_right.role_name);
END
$$;

-- Undoes whatever the migrating role's default privileges gave away on a new observer view.
CREATE FUNCTION charter.hide_view(relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    grantee text;
BEGIN
    FOR grantee IN
        SELECT DISTINCT CASE WHEN item.grantee = 0 THEN 'PUBLIC' ELSE item.grantee::regrole::text END
        FROM pg_class c, aclexplode(c.relacl) AS item
        WHERE c.oid = relation AND item.grantee <> c.relowner
    LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %s', relation, grantee);
    END LOOP;
END
$$;

-- A view of one table is updatable, with its owner's rights. This holds even after a GRANT ALL ON ALL TABLES (OB1).
CREATE FUNCTION charter.refuse_view_write() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING
        MESSAGE = format('%s is an observer''s view, and nobody writes through it', TG_RELID::regclass),
        HINT = 'Write to the table itself.';
END
$$;
