-- A request goes stale when a declared child row of its row changes (AP9).

-- For each image, a digest of every row below it, or NULL for a table with no children. With is_locking, they stay as
-- they are until the transaction ends. former_names is a request's, whose digests were made before a table was renamed.
CREATE FUNCTION charter.children_digests(resource text, images jsonb, is_locking boolean, former_names jsonb) RETURNS text[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on AS $$
DECLARE
    below   record;
    child   charter.governed_table;
    links   jsonb[];
    digests text[];
    whole   text[];
BEGIN
    FOR below IN
        SELECT t AS child, EXISTS (SELECT FROM charter.governed_table g WHERE g.parent = t.resource) AS has_children,
               ARRAY(SELECT pair.value FROM jsonb_each_text(t.parent_columns) pair) AS columns
        FROM charter.governed_table t WHERE t.parent = children_digests.resource
        ORDER BY coalesce(former_names ->> t.resource, t.resource) COLLATE "C"
    LOOP
        child := below.child;
        FOR i IN 1 .. jsonb_array_length(images) LOOP
            links[i] := charter.child_link(child, images -> i - 1);
        END LOOP;
        EXECUTE format(
            'SELECT ARRAY(SELECT array_to_string(ARRAY(SELECT encode(sha256(convert_to(concat(image - $5, %s), ''UTF8'')), ''hex'') COLLATE "C" '
            '                                          FROM (SELECT %s AS image FROM %s t WHERE %s %s) child ORDER BY 1), '''') FROM unnest($1) m (link))',
            CASE WHEN below.has_children THEN '(charter.children_digests($2, jsonb_build_array(image), $3, $4))[1]' ELSE 'NULL::text' END,
            charter.image_sql(child.relation), child.relation, charter.match_sql(child.relation, below.columns, 'm.link'),
            CASE WHEN is_locking THEN 'FOR SHARE' END)
        INTO digests USING links, child.resource, is_locking, former_names, charter.ignored_columns(child);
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
DECLARE
    pairs jsonb := jsonb_path_query_array(child.parent_columns, '$.keyvalue()');
    link  jsonb := '{}'::jsonb;
BEGIN
    FOR i IN 0 .. jsonb_array_length(pairs) - 1 LOOP
        link := link || jsonb_build_object(pairs -> i ->> 'value', parent_image -> (pairs -> i ->> 'key'));
    END LOOP;
    RETURN link;
END
$$;
