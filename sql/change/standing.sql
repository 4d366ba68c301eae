-- Where the rows of a request stand. A row's parent may be one that the same request makes or changes first.

-- The parents of some rows. moments has, for each, {"at": n, "under": m}: it is judged just before change n, and
-- where its link is not known yet, its parent is the row that change m makes. Without moments, the stored parents.
CREATE FUNCTION charter.parents_of(child charter.governed_table, parent charter.governed_table, INOUT images jsonb, INOUT moments jsonb, changes jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    link   record := charter.parent_links(child, images);
    stored jsonb := charter.read_rows(parent.relation, link.columns, link.links);
BEGIN
    IF moments IS NULL THEN
        images := stored;
        RETURN;
    END IF;

    WITH step (handle, at, version, place) AS (
        SELECT handle, c.n, c.n, NULL::bigint
        FROM jsonb_array_elements(changes) WITH ORDINALITY c (change, n),
             unnest(ARRAY[coalesce(c.change -> 'first', to_jsonb(c.n)),
                          jsonb_strip_nulls(charter.pick(coalesce(charter.image_after(c.change), c.change -> 'before'), link.columns))]) handle
        WHERE c.change ->> 'resource' = parent.resource
        UNION ALL
        SELECT coalesce(nullif(m.moment -> 'under', 'null'), nullif(charter.pick(stored -> m.n::integer - 1, link.columns), '{}'), link.links -> m.n::integer - 1),
               (m.moment ->> 'at')::bigint, NULL, m.n
        FROM jsonb_array_elements(moments) WITH ORDINALITY m (moment, n)
    ), known AS (
        SELECT s.place::integer, s.at, changes -> (max(s.version) OVER (PARTITION BY s.handle ORDER BY s.at))::integer - 1 AS change FROM step s
    )
    SELECT jsonb_agg(CASE WHEN f.change IS NULL THEN stored -> f.place - 1 ELSE charter.image_after(f.change) END ORDER BY f.place),
           jsonb_agg(jsonb_build_object('at', f.at, 'under', f.change -> 'under') ORDER BY f.place)
    INTO images, moments FROM known f WHERE f.place IS NOT NULL;
END
$$;

-- row_standing for each image, as {"attributes"}, and for a child row its parent's under "above", which also says "is_frozen".
-- with_policies sets "is_hidden" where a restrictive policy keeps the caller from the row or from one above it.
CREATE FUNCTION charter.standings(governed charter.governed_table, images jsonb, with_policies boolean,
                                  moments jsonb DEFAULT NULL, changes jsonb DEFAULT NULL, is_above boolean DEFAULT false) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    for_ways     text[] := charter.way_columns(governed.resource);
    depth        text := CASE WHEN for_ways <> '{}' THEN charter.depth_of(governed.resource) END;
    kinds        jsonb := jsonb_path_query_array(governed.attribute_columns, '$.keyvalue().key');
    state_column text := governed.attribute_columns ->> 'state';
    refusals     jsonb := CASE WHEN with_policies THEN charter.refusing_policies(governed.relation, 'r', images, is_new => false) END;
    frozen       jsonb := '{}'::jsonb; -- by state
    parent       charter.governed_table;
    parents      record;
    above        jsonb;
    image        jsonb;
    state        text;
    attributes   jsonb;
    answer       jsonb[];
BEGIN
    IF governed.parent IS NOT NULL THEN
        SELECT * INTO parent FROM charter.governed_table t WHERE t.resource = governed.parent;
        parents := charter.parents_of(governed, parent, images, moments, changes);
        above := charter.standings(parent, parents.images, with_policies, parents.moments, changes, is_above => true);
    END IF;

    FOR i IN 0 .. jsonb_array_length(images) - 1 LOOP
        image := images -> i;
        attributes := coalesce(above -> i -> 'attributes', governed.fixed_attributes);
        FOR k IN 0 .. CASE WHEN above IS NULL THEN jsonb_array_length(kinds) - 1 ELSE -1 END LOOP
            attributes := attributes || jsonb_build_object(kinds ->> k, image -> (governed.attribute_columns ->> (kinds ->> k)));
        END LOOP;
        IF depth IS NOT NULL THEN
            attributes := attributes || jsonb_build_object('rows', coalesce(attributes -> 'rows', '{}') || jsonb_build_object(depth, charter.pick(image, for_ways)));
        END IF;
        state := (image -> state_column)::text;
        IF is_above AND NOT frozen ? state THEN
            frozen := frozen || jsonb_build_object(state, charter.is_frozen(charter.find_resource(governed.resource), image ->> state_column));
        END IF;
        answer[i + 1] := jsonb_build_object('attributes', attributes, 'above', (above -> i) - '{attributes,above}'::text[],
            'is_frozen', ('true' IN (above -> i -> 'is_frozen', frozen -> state)) IS TRUE,
            'is_hidden', (above -> i -> 'is_hidden' = 'true') IS TRUE OR refusals ->> i IS NOT NULL);
    END LOOP;
    RETURN to_jsonb(answer);
END
$$;

-- The standings of one table's changes, before and after each, with NULL where there is no row.
CREATE FUNCTION charter.change_standings(governed charter.governed_table, changes jsonb, numbers integer[], with_policies boolean)
RETURNS TABLE (number integer, was jsonb, will_be jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_moments boolean := governed.parent IS NOT NULL AND jsonb_array_length(changes) > cardinality(numbers);
    images      jsonb[] := '{}'::jsonb[];
    moments     jsonb[] := '{}'::jsonb[];
    change      jsonb;
    known       jsonb;
    place       integer := 0;
BEGIN
    FOREACH number IN ARRAY numbers LOOP
        change := changes -> number - 1;
        IF change ? 'before' THEN
            images := array_append(images, change -> 'before');
            moments := array_append(moments, jsonb_build_object('at', number, 'under', changes -> (change ->> 'follows')::integer - 1 -> 'under'));
        END IF;
        IF change ? 'values' THEN
            images := array_append(images, charter.image_after(change));
            moments := array_append(moments, jsonb_build_object('at', number, 'under', change -> 'under'));
        END IF;
    END LOOP;

    known := charter.standings(governed, to_jsonb(images), with_policies, CASE WHEN has_moments THEN to_jsonb(moments) END, changes);
    FOREACH number IN ARRAY numbers LOOP
        change := changes -> number - 1;
        was := CASE WHEN change ? 'before' THEN known -> place END;
        place := place + (was IS NOT NULL)::integer;
        will_be := CASE WHEN change ? 'values' THEN known -> place END;
        place := place + (will_be IS NOT NULL)::integer;
        RETURN NEXT;
    END LOOP;
END
$$;

-- The attributes of a row before and after a change, once where they are the same. As for an edit,
-- whether the row is a draft is asked of the row before.
CREATE FUNCTION charter.targets_of(governed charter.governed_table, was jsonb, will_be jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF governed.parent IS NULL AND was ? 'state' THEN
        will_be := will_be || jsonb_build_object('state', was -> 'state');
    END IF;
    RETURN to_jsonb(array_remove(ARRAY[was, nullif(will_be, was)], NULL));
END
$$;

-- targets_of for a change to a stored row, under its stored parent.
CREATE FUNCTION charter.change_targets(governed charter.governed_table, before jsonb, after jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.targets_of(governed, CASE WHEN before IS NOT NULL THEN (charter.row_standing(governed.resource, before)).attributes END,
                                        CASE WHEN after IS NOT NULL THEN (charter.row_standing(governed.resource, after)).attributes END);
END
$$;

-- Whether the caller, who is this principal, views every row that a table could have.
CREATE FUNCTION charter.views_table(governed charter.governed_table, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.principal_can(principal, 'view', governed.resource, '{}') AND NOT charter.is_restricted(governed);
END
$$;

-- The images of stored rows, with false for each that the caller, who is this principal, cannot view. A null stays.
CREATE FUNCTION charter.viewed_images(governed charter.governed_table, principal text, images jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known  jsonb;
    views  boolean[];
    answer jsonb[];
BEGIN
    IF jsonb_array_length(images) > 1 AND charter.views_table(governed, principal) THEN
        RETURN images;
    END IF;
    known := charter.standings(governed, images, with_policies => true);
    views := charter.views_each(principal, governed.resource, jsonb_path_query_array(known, 'strict $[*].attributes'));
    FOR i IN 1 .. cardinality(views) LOOP
        answer[i] := CASE WHEN images -> i - 1 = 'null' OR views[i] AND known -> i - 1 -> 'is_hidden' = 'false' THEN images -> i - 1 ELSE 'false' END;
    END LOOP;
    RETURN to_jsonb(answer);
END
$$;
