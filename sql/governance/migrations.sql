-- As in 'staff allow edit work own draft_only'. The defaults are left out.
CREATE FUNCTION charter.permission_ref(p charter.human_org_permission) RETURNS text
LANGUAGE sql STABLE
RETURN concat_ws(' ', (p).role_code, (p).effect, (p).verb, (p).resource, nullif((p).reach, 'scope'),
                 CASE WHEN (p).draft_only THEN 'draft_only' END);

-- Keeps the catalog in step with migrations (GV4). It logs nothing, since the migration is logged.
CREATE FUNCTION charter.follow_migration() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_gone boolean := TG_OP = 'DELETE';
    ref     text;
    code    text;
BEGIN
    CASE TG_ARGV[0]
        WHEN 'table' THEN ref := coalesce(NEW.resource, OLD.resource);
        WHEN 'permission' THEN ref := charter.permission_ref(coalesce(NEW, OLD));
        ELSE
            ref := coalesce(NEW.role_code, OLD.role_code);
            is_gone := is_gone OR NEW.retired_at IS NOT NULL;
    END CASE;

    code := charter.catalogue(TG_ARGV[0], ref, 'migration');
    IF is_gone THEN
        UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.catalog_code = code AND o.origin = 'migration';
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER table_is_catalogued AFTER INSERT OR DELETE ON charter.governed_table
    FOR EACH ROW EXECUTE FUNCTION charter.follow_migration('table');
CREATE TRIGGER role_is_catalogued AFTER INSERT OR UPDATE OF retired_at OR DELETE ON charter.org_role_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_migration('role');
CREATE TRIGGER permission_is_catalogued AFTER INSERT OR DELETE ON charter.human_org_permission
    FOR EACH ROW EXECUTE FUNCTION charter.follow_migration('permission');
