-- A request goes stale when a declared child row of its row changes (AP9).

-- For each image, a digest of every row below it, or NULL for a table with no children. With is_locking, they stay as
-- they are until the transaction ends. former_names is a request's, whose digests were made before a table was renamed.
CREATE FUNCTION charter.children_digests(resource text, images jsonb, is_locking boolean, former_names jsonb) RETURNS text[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on AS $$
DECLARE
    child   charter.governed_table;
    digests text[];
    whole   text[];
BEGIN
    FOR child IN
        SELECT * FROM charter.governed_table t WHERE t.parent = children_digests.resource
        ORDER BY coalesce(former_names ->> t.resource, t.resource) COLLATE "C"
    LOOP
        EXECUTE format(
            'SELECT array_agg((SELECT string_agg(digest, '''' ORDER BY digest COLLATE "C") '
            '                  FROM (SELECT %s AS image FROM %s t WHERE %s %s) child, '
            '                  encode(sha256(convert_to(concat(image - $6, CASE WHEN $4 THEN '
            '                      (charter.children_digests($2, jsonb_build_array(image), $3, $5))[1] END), ''UTF8'')), ''hex'') digest) ORDER BY m.n) '
            'FROM jsonb_array_elements($1) WITH ORDINALITY m (link, n)',
            charter.image_sql(child.relation), child.relation,
            charter.match_sql(child.relation, ARRAY(SELECT pair.value FROM jsonb_each_text(child.parent_columns) pair), 'm.link'),
            CASE WHEN is_locking THEN 'FOR SHARE' END)
        INTO digests
        USING (SELECT jsonb_agg(charter.child_link(child, i.image) ORDER BY i.n) FROM jsonb_array_elements(images) WITH ORDINALITY i (image, n)),
              child.resource, is_locking, EXISTS (SELECT FROM charter.governed_table t WHERE t.parent = child.resource), former_names,
              charter.ignored_columns(child);
        FOR i IN 1 .. cardinality(digests) LOOP
            whole[i] := concat(whole[i], coalesce(former_names ->> child.resource, child.resource), ':', digests[i], ';');
        END LOOP;
    END LOOP;
    FOR i IN 1 .. coalesce(cardinality(whole), 0) LOOP
        whole[i] := encode(sha256(convert_to(whole[i], 'UTF8')), 'hex');
    END LOOP;
    RETURN whole;
END
$$;

-- The values by which a table's rows refer to the parent that has this image.
CREATE FUNCTION charter.child_link(child charter.governed_table, parent_image jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT jsonb_object_agg(pair.value, parent_image -> pair.key) FROM jsonb_each_text(child.parent_columns) pair);
END
$$;
