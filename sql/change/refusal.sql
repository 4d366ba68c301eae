-- What a client is told when a write needs a request. Many drop hints, so the message names the way on,
-- and the error's fields have the table and the rules.
CREATE FUNCTION charter.refuse_unapproved(resource text, operation text, rules text[], hint text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    codes text[] := ARRAY(SELECT DISTINCT code FROM unnest(rules) code ORDER BY 1);
BEGIN
    PERFORM charter.refuse_outside_maintenance(charter.errcode('approval_required'),
        format('this %s of %s needs approval under rule %s: ask for it with charter.propose_change', operation, resource, array_to_string(codes, ' and ')),
        hint, resource, array_to_string(codes, ','));
END
$$;

-- What a generated guard calls for a gated row that has no pass.
CREATE FUNCTION charter.refuse_gated_row(resource text, operation text, rules text[], old_row anyelement, new_row anyelement) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    relation regclass := (charter.find_table(resource)).relation;
    query    text := format('SELECT %s FROM (SELECT ($1).*) t', charter.image_sql(relation));
    before   jsonb;
    after    jsonb;
BEGIN
    IF operation <> 'insert' THEN
        EXECUTE query INTO before USING old_row;
    END IF;
    -- The row of an inheritance child can have more columns than its image.
    IF operation = 'update' AND pg_typeof(new_row)::oid = (SELECT c.reltype FROM pg_class c WHERE c.oid = relation) THEN
        EXECUTE query INTO after USING new_row;
    END IF;
    PERFORM charter.refuse_unapproved(resource, operation, rules, charter.proposal_hint(resource, operation, before, after));
END
$$;

-- An update's new_values, from whole images. NULL unless they are surely all that the caller set, and nothing else.
CREATE FUNCTION charter.changed_values(governed charter.governed_table, before jsonb, after jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- To say whether a hidden column has changed would confirm a guess at its value.
    IF EXISTS (SELECT FROM charter.listed_column c WHERE c.resource = governed.resource AND c.is_hidden) THEN
        RETURN NULL;
    END IF;
    RETURN (
        SELECT jsonb_object_agg(v.key, CASE WHEN v.value <> 'null' AND t.typoutput IN ('json_out'::regproc, 'jsonb_out'::regproc)
                                            THEN jsonb_build_object('$text', v.value) ELSE v.value END)
        FROM jsonb_each(after) v
        JOIN pg_attribute a ON a.attrelid = governed.relation AND a.attname = v.key::name AND a.attgenerated = ''
        JOIN pg_type t ON t.oid = a.atttypid
        WHERE v.value <> before -> v.key
        -- A BEFORE UPDATE trigger may have set some of them, and a request that held those would fail.
        HAVING count(*) = 1 OR NOT EXISTS (
            SELECT FROM pg_trigger own
            WHERE own.tgrelid IN (SELECT governed.relation UNION SELECT part.relid FROM pg_partition_tree(governed.relation) part)
              AND own.tgtype & 19 = 19 AND NOT starts_with(ltrim(own.tgname, '~!'), 'charter_')));
END
$$;

-- The call that proposes a refused change, with ... for what it cannot spell out whole. It has the key and
-- values only of a row that the caller can view, since a cascade can reach others.
CREATE FUNCTION charter.proposal_hint(resource text, operation text, before jsonb DEFAULT NULL, after jsonb DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed   charter.governed_table := charter.find_table(resource);
    row_key    text := (SELECT '{' || string_agg(to_jsonb(name)::text || ': ...', ', ') || '}' FROM unnest(governed.key_columns) name);
    new_values text := '{"column": ...}';
    changed    jsonb;
BEGIN
    IF before IS NOT NULL AND pg_trigger_depth() = 1
       AND (charter.is_admin() OR charter.can('view', resource, (charter.row_standing(resource, before)).attributes)
                                AND NOT charter.is_restricted(governed)) THEN
        row_key := charter.pick(before, governed.key_columns)::text;
        changed := charter.changed_values(governed, before, after);
        new_values := coalesce(CASE WHEN length(changed::text) <= 500 THEN changed::text END, new_values);
    END IF;
    RETURN format('Propose it: SELECT charter.propose_change(%L, %L, %L, %L, ''why''); -- one row; for several, call charter.propose_changes',
                  resource, operation, CASE WHEN operation <> 'insert' THEN row_key END, CASE WHEN operation <> 'delete' THEN new_values END);
END
$$;

-- For the access guard of a table whose rows are deleted only by request. A gate that always holds is
-- left to the rules guard, which fires next and can put the row's key in the hint.
CREATE FUNCTION charter.refuse_direct_delete(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    names     text[] := parse_ident(resource);
    rules     text;
    is_always boolean;
BEGIN
    SELECT string_agg(DISTINCT g.rule_code, ',' ORDER BY g.rule_code), bool_or(g.condition IS NULL) INTO rules, is_always
    FROM charter.approval_gate g WHERE g.resource = refuse_direct_delete.resource AND g.operation = 'delete';
    IF charter.broken_glass() IS NOT NULL OR is_always IS NOT TRUE THEN
        RAISE EXCEPTION 'rows of % are deleted only by request: ask for it with charter.propose_change', resource
            USING ERRCODE = charter.errcode('approval_required'), HINT = charter.proposal_hint(resource, 'delete'),
                  SCHEMA = names[1], TABLE = names[2], CONSTRAINT = coalesce(rules, '');
    END IF;
END
$$;
