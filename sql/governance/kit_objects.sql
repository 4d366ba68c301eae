-- The kit's own tables and roles (GV4). This must follow the last CREATE TABLE.
SELECT charter.catalogue(own.object_type, own.object_ref, 'kit')
FROM (SELECT 'table', 'charter.' || c.relname FROM pg_catalog.pg_class c WHERE c.relnamespace = 'charter'::regnamespace AND c.relkind = 'r'
      UNION ALL
      SELECT 'role', r.role_code FROM charter.org_role_registry r WHERE r.is_built_in) AS own (object_type, object_ref)
ORDER BY own.object_type, own.object_ref COLLATE "C";
