-- After a load with triggers off. Version 1 keeps no copies.
SET LOCAL session_replication_role = origin;
ANALYZE charter.principal_registry, charter.human_org_role;
DO $$ BEGIN IF to_regproc('charter.remake_copies') IS NOT NULL THEN PERFORM charter.remake_copies(); END IF; END $$;
