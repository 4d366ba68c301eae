-- As in 'staff allow edit work own draft_only'. The defaults are left out.
CREATE FUNCTION charter.permission_ref(p charter.human_org_permission) RETURNS text
LANGUAGE sql STABLE
RETURN concat_ws(' ', (p).role_code, (p).effect, (p).verb, (p).resource, nullif((p).reach, 'scope'),
                 CASE WHEN (p).draft_only THEN 'draft_only' END, nullif((p).way, ''));

-- Keeps the catalog in step with migrations (GV4). It logs nothing, since the migration is logged.
CREATE FUNCTION charter.follow_migration(object_type text, object_ref text, is_gone boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    code text := charter.catalogue(object_type, object_ref, 'migration');
BEGIN
    IF is_gone THEN
        UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = code AND o.origin = 'migration';
    END IF;
END
$$;

CREATE FUNCTION charter.follow_table() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.follow_migration('table', coalesce(NEW.resource, OLD.resource), TG_OP = 'DELETE');
    RETURN NULL;
END
$$;
CREATE TRIGGER table_is_catalogued AFTER INSERT OR DELETE ON charter.governed_table
    FOR EACH ROW EXECUTE FUNCTION charter.follow_table();

CREATE FUNCTION charter.follow_role() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.follow_migration('role', coalesce(NEW.role_code, OLD.role_code), TG_OP = 'DELETE' OR NEW.retired_at IS NOT NULL);
    RETURN NULL;
END
$$;
CREATE TRIGGER role_is_catalogued AFTER INSERT OR UPDATE OF retired_at OR DELETE ON charter.org_role_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_role();

CREATE FUNCTION charter.follow_permission() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.follow_migration('permission', charter.permission_ref(coalesce(NEW, OLD)), TG_OP = 'DELETE');
    RETURN NULL;
END
$$;
CREATE TRIGGER permission_is_catalogued AFTER INSERT OR DELETE ON charter.human_org_permission
    FOR EACH ROW EXECUTE FUNCTION charter.follow_permission();
