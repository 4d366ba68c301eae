SELECT json_agg(json_strip_nulls(json_build_object(
    'name', a.attname,
    'type', format_type(a.atttypid, a.atttypmod),
    'base', {{template "type" "base.oid"}},
    'element', CASE WHEN base.typcategory = 'A' THEN {{template "type" "base.typelem"}} END,
    'domain', CASE WHEN base.oid <> a.atttypid THEN {{template "type" "a.atttypid"}} END,
    'is_enum', base.typtype = 'e',
    'labels', CASE WHEN base.typtype = 'e' THEN
        (SELECT json_agg(e.enumlabel ORDER BY e.enumsortorder) FROM pg_enum e WHERE e.enumtypid = base.oid) END,
    'not_null', a.attnotnull,
    'default', CASE
        WHEN a.attgenerated <> '' THEN NULL
        WHEN a.atthasdef THEN (SELECT pg_get_expr(d.adbin, d.adrelid) FROM pg_attrdef d WHERE d.adrelid = c.oid AND d.adnum = a.attnum)
        WHEN base.oid <> a.atttypid THEN (SELECT pg_get_expr(t.typdefaultbin, 0) FROM pg_type t WHERE t.oid = a.atttypid) END,
    'is_default_volatile', CASE WHEN a.atthasdef OR base.oid <> a.atttypid THEN EXISTS (
        SELECT FROM regexp_matches(coalesce((SELECT d.adbin FROM pg_attrdef d WHERE d.adrelid = c.oid AND d.adnum = a.attnum),
                                            (SELECT t.typdefaultbin FROM pg_type t WHERE t.oid = a.atttypid))::text,
                                   ':(?:op)?funcid ([0-9]+)', 'g') called
        WHERE (SELECT p.provolatile FROM pg_proc p WHERE p.oid = called[1]::oid) = 'v') END,
    'is_identity', a.attidentity <> '',
    'is_computed', a.attgenerated <> '',
    'is_virtual', a.attgenerated = 'v',
    'has_collation', a.attcollation NOT IN (0, 'default'::regcollation),
    'is_loose', CASE WHEN a.attcollation NOT IN (0, 'default'::regcollation) THEN
        (SELECT NOT l.collisdeterministic FROM pg_collation l WHERE l.oid = a.attcollation) END)) ORDER BY a.attnum)
FROM pg_attribute a,
LATERAL (
    WITH RECURSIVE layer AS (
        SELECT t.oid, t.typtype, t.typbasetype, t.typcategory, t.typelem FROM pg_type t WHERE t.oid = a.atttypid
        UNION ALL
        SELECT below.* FROM layer,
        LATERAL (SELECT t.oid, t.typtype, t.typbasetype, t.typcategory, t.typelem
                 FROM pg_type t WHERE t.oid = layer.typbasetype OFFSET 0) below
        WHERE layer.typtype = 'd'
    )
    SELECT * FROM layer WHERE layer.typtype <> 'd'
) base
WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
