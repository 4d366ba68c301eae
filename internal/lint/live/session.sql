-- With this path the catalog's functions print every user's name with its schema.
SET LOCAL search_path = pg_catalog, pg_temp;
SET LOCAL standard_conforming_strings = on;
SET LOCAL quote_all_identifiers = off;
-- Printing a view or a policy waits for any exclusive lock on its tables.
SET LOCAL lock_timeout = '30s';
SET LOCAL jit = off;
