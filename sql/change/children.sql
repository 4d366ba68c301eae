-- A request goes stale when a declared child row of its row changes (AP9).

-- A digest of every row below this one. With is_locking, they stay as they are until the transaction ends.
-- former_names is a request's, whose digest was made before a table was renamed.
CREATE FUNCTION charter.children_digest(resource text, image jsonb, is_locking boolean, former_names jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on AS $$
DECLARE
    child   charter.governed_table;
    link    jsonb;
    digests text;
    whole   text;
BEGIN
    FOR child IN
        SELECT * FROM charter.governed_table t WHERE t.parent = children_digest.resource
        ORDER BY coalesce(former_names ->> t.resource, t.resource) COLLATE "C"
    LOOP
        link := (SELECT jsonb_object_agg(pair.value, image -> pair.key) FROM jsonb_each_text(child.parent_columns) pair);
        EXECUTE format(
            'SELECT string_agg(digest, '''' ORDER BY digest COLLATE "C") '
            'FROM (SELECT %s AS image FROM %s t WHERE %s %s) child, '
            'encode(sha256(convert_to(concat(image, CASE WHEN $4 THEN charter.children_digest($2, image, $3, $5) END), ''UTF8'')), ''hex'') digest',
            charter.image_sql(child.relation), child.relation, charter.match_sql(child.relation, ARRAY(SELECT jsonb_object_keys(link))),
            CASE WHEN is_locking THEN 'FOR SHARE' END)
        INTO digests USING link, child.resource, is_locking, EXISTS (SELECT FROM charter.governed_table t WHERE t.parent = child.resource), former_names;
        whole := concat(whole, coalesce(former_names ->> child.resource, child.resource), ':', digests, ';');
    END LOOP;
    RETURN encode(sha256(convert_to(whole, 'UTF8')), 'hex');
END
$$;
