-- The rules that each row of a request must meet.

-- The conditions of a table's gates that read a table which the request writes, each with the number of the first such change.
-- What they will say after that cannot be foreseen.
CREATE FUNCTION charter.unsure_conditions(conditions text[], changes jsonb) RETURNS TABLE (condition text, since integer)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT asked, min(written.numbers[1])
    FROM unnest(conditions) asked, charter.tables_of(changes) written,
    LATERAL (SELECT regexp_replace(c.relname, E'(\\W)', E'\\\\\\1', 'g') AS name FROM pg_class c WHERE c.oid = (written.governed).relation OFFSET 0) t
    -- With a dot after it, a table's name stands for the row.
    WHERE asked ~* E'\\mselect\\M' AND asked ~* (E'(?<!\\w)' || t.name || E'(?!\\w|"?\\.)')
    GROUP BY asked;
END
$$;

-- rules_for_change for one table's changes, asked once for all that the gates cannot tell apart.
CREATE FUNCTION charter.rules_of_table(governed charter.governed_table, changes jsonb, numbers integer[])
RETURNS TABLE (rules text[], alike integer[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state_column text := governed.attribute_columns ->> 'state';
    befores      jsonb := charter.each_of(changes, numbers, 'before');
    afters       jsonb := charter.each_of(changes, numbers, 'after');
    conditions   text[];
    gated        text[];
    defaults     jsonb;
    answers      jsonb[];
    unsure       text[];
    since        integer[];
BEGIN
    SELECT array_agg(DISTINCT g.condition) FILTER (WHERE g.condition IS NOT NULL), array_agg(DISTINCT g.column_name) FILTER (WHERE g.column_name <> '')
    INTO conditions, gated FROM charter.approval_gate g WHERE g.resource = governed.resource;
    defaults := CASE WHEN befores @> 'null' THEN charter.default_image(governed.relation, gated) END;
    answers := ARRAY(SELECT charter.evaluate_each(governed.relation, images, format('(%s)::boolean', condition))
                     FROM unnest(conditions) condition, unnest(ARRAY[befores, afters]) images);
    SELECT array_agg(u.condition), array_agg(u.since) INTO unsure, since FROM charter.unsure_conditions(conditions, changes) u;

    RETURN QUERY
    SELECT charter.rules_for_change(governed, sample ->> 'operation', sample -> 'before', charter.image_after(sample), kind.holding), kind.numbers
    FROM (SELECT array_agg(r.number ORDER BY r.number) AS numbers, r.holding
          FROM (SELECT c.number, ARRAY(SELECT u.condition FROM unnest(unsure, since) u (condition, since) WHERE u.since < c.number) AS holding,
                       ARRAY[(c.before = 'null')::text, (c.after = 'null')::text, c.before ->> state_column, c.after ->> state_column]
                       || ARRAY(SELECT concat(coalesce(nullif(c.before, 'null'), defaults) -> name = c.after -> name, c.before ? name, c.after ? name)
                                FROM unnest(governed.key_columns || gated) name)
                       || ARRAY(SELECT answer ->> c.place::integer - 1 FROM unnest(answers) answer) AS traits
                FROM ROWS FROM (unnest(numbers), jsonb_array_elements(befores), jsonb_array_elements(afters))
                     WITH ORDINALITY c (number, before, after, place)) r
          GROUP BY r.traits, r.holding) kind,
    LATERAL (SELECT changes -> kind.numbers[1] - 1 AS sample OFFSET 0) first;
END
$$;

-- The rules of many changes, each set with the numbers of those that need it.
CREATE FUNCTION charter.rules_by_row(changes jsonb) RETURNS TABLE (rules text[], alike integer[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY SELECT r.rules, r.alike FROM charter.tables_of(changes) t, charter.rules_of_table(t.governed, changes, t.numbers) r;
END
$$;

-- The rules hook of action type row_change.
CREATE FUNCTION charter.row_change_rules(payload jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table;
BEGIN
    IF payload ? 'changes' THEN
        RETURN ARRAY(SELECT DISTINCT unnest(r.rules) FROM charter.rules_by_row(payload -> 'changes') r ORDER BY 1);
    END IF;
    SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = payload ->> 'resource';
    RETURN charter.rules_for_change(governed, payload ->> 'operation', payload -> 'before', charter.image_after(payload));
END
$$;
