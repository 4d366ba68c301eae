-- Keeps two runs of apply apart until this transaction ends. Directus would accept the rows of both.
SELECT pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtextextended('pgcharter directus apply', 0))
