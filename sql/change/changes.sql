-- A change is a JSON object with the resource and the operation, and as images:
--
--   before    the row when it was proposed, or as an earlier change of the request leaves it
--   values    the columns to write, less those that already have that value
--   derived   the defaults and generated columns that are expected to follow
--
-- It also has the table's columns in order, the digest of the row's children, its cascades, its targets, and the key of
-- its stored row. These refer to earlier changes of the request, by their numbers from 1:
--
--   links           the values that only applying can tell, as {"po_id": {"row": 1, "column": "id"}}
--   under           the insert of its parent, where the link to that is such a value
--   first, follows  the first and the latest change to the same row
--
-- The payload of a request for one row is that change, with the key and the targets kept beside it. For more it is {"changes": [...]}.

CREATE FUNCTION charter.changes_of(request charter.approval_requests) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN coalesce((request).payload -> 'changes', '[]' || ((request).payload || jsonb_set('{}', '{targets}', (request).targets)
                || CASE WHEN (request).row_key IS NULL THEN '{}' ELSE jsonb_set('{}', '{key}', (request).row_key) END));

-- An image without the columns that are keys of another object.
CREATE FUNCTION charter.omit(image jsonb, columns jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN image - ARRAY(SELECT jsonb_object_keys(columns));
END
$$;

-- The row that a change expects to leave, or NULL for a delete. A value that is not known yet is absent.
CREATE FUNCTION charter.image_after(payload jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN coalesce(CASE WHEN payload ?& ARRAY['before', 'links'] THEN charter.omit(payload -> 'before', payload -> 'links') ELSE payload -> 'before' END, '{}')
       || (payload -> 'values') || (payload -> 'derived');

-- The tables of some changes, those above first, each with the numbers of its changes. governed is NULL for one that is no longer governed.
CREATE FUNCTION charter.tables_of(changes jsonb) RETURNS TABLE (governed charter.governed_table, numbers integer[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_array_length(changes) = 1 THEN
        RETURN QUERY SELECT (SELECT t FROM charter.governed_table t WHERE t.resource = changes -> 0 ->> 'resource'), '{1}'::integer[];
        RETURN;
    END IF;
    RETURN QUERY
    SELECT (SELECT t FROM charter.governed_table t WHERE t.resource = used.resource), used.numbers
    FROM (SELECT c.change ->> 'resource' AS resource, array_agg(c.n::integer ORDER BY c.n) AS numbers
          FROM jsonb_array_elements(changes) WITH ORDINALITY c (change, n) WHERE c.change <> 'null' GROUP BY 1) used
    ORDER BY charter.depth_of(used.resource)::integer, used.resource COLLATE "C";
END
$$;

-- One part of each of some changes, with null where a change lacks it. 'after' gives image_after.
CREATE FUNCTION charter.each_of(changes jsonb, numbers integer[], part text) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts  jsonb[] := '{}'::jsonb[];
    number integer;
BEGIN
    FOREACH number IN ARRAY numbers LOOP
        parts := array_append(parts, CASE WHEN part = 'after' THEN charter.image_after(changes -> number - 1) ELSE changes -> number - 1 -> part END);
    END LOOP;
    RETURN to_jsonb(parts);
END
$$;

-- Those of some changes that are the first to touch a stored row.
CREATE FUNCTION charter.first_touches(changes jsonb, numbers integer[]) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    firsts integer[] := '{}'::integer[];
    number integer;
BEGIN
    FOREACH number IN ARRAY numbers LOOP
        IF changes -> number - 1 ? 'before' AND NOT changes -> number - 1 ? 'follows' THEN
            firsts := array_append(firsts, number);
        END IF;
    END LOOP;
    RETURN firsts;
END
$$;

-- Raises an error again, saying which of many changes it is about.
CREATE FUNCTION charter.refuse_change(number integer, code text, message text, hint text) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION 'change %: %', number, message USING ERRCODE = code, HINT = coalesce(nullif(hint, ''), 'Mend that change, or leave it out.');
END
$$;
