-- The kit's built-in roles, and the one object that stands for all of its tables (GV4).
SELECT charter.catalogue(own.object_type, own.object_ref, 'kit')
FROM (SELECT 'kit', 'charter'
      UNION ALL
      SELECT 'role', r.role_code FROM charter.org_role_registry r WHERE r.is_built_in) AS own (object_type, object_ref)
ORDER BY own.object_type, own.object_ref COLLATE "C";
