SELECT ARRAY(SELECT pg_catalog.format_type(t.id, NULL) FROM unnest($1::oid[]) WITH ORDINALITY t (id, place) ORDER BY t.place)
