-- The installer's default privileges may have granted some of the objects above to anyone at all.
DO $$
DECLARE
    grantee regrole;
BEGIN
    FOR grantee IN
        SELECT DISTINCT item.grantee
        FROM (SELECT relacl, relowner FROM pg_catalog.pg_class WHERE relnamespace = 'charter'::regnamespace
              UNION ALL
              SELECT proacl, proowner FROM pg_catalog.pg_proc WHERE pronamespace = 'charter'::regnamespace
              UNION ALL
              SELECT nspacl, nspowner FROM pg_catalog.pg_namespace WHERE nspname = 'charter') AS object (acl, owner),
             aclexplode(object.acl) AS item
        WHERE item.grantee NOT IN (0, object.owner)
    LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA charter FROM %1$s; '
                       'REVOKE ALL ON ALL TABLES IN SCHEMA charter FROM %1$s; '
                       'REVOKE ALL ON ALL SEQUENCES IN SCHEMA charter FROM %1$s; '
                       'REVOKE ALL ON ALL FUNCTIONS IN SCHEMA charter FROM %1$s', grantee);
    END LOOP;
END
$$;

REVOKE ALL ON SCHEMA charter FROM PUBLIC;
REVOKE ALL ON ALL TABLES IN SCHEMA charter FROM PUBLIC;
REVOKE ALL ON ALL SEQUENCES IN SCHEMA charter FROM PUBLIC;
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA charter FROM PUBLIC;
