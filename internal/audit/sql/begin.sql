-- One snapshot for the whole walk, and no function or operator but Postgres's own.
BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
SET LOCAL search_path = pg_catalog, pg_temp;
