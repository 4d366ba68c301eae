SELECT pg_catalog.now() + $1::text::interval
