-- The changes that happen only by request. The generated guards enforce them on stored rows; the
-- functions here foresee, from images, what those guards will ask of a proposal.
CREATE TABLE charter.approval_gate (
    resource    text NOT NULL REFERENCES charter.governed_table,
    operation   text NOT NULL CONSTRAINT operation_is_known CHECK (operation IN ('insert', 'update', 'delete')),
    column_name text NOT NULL, -- '' where the gate is on the whole operation
    rule_code   text NOT NULL,
    condition   text,          -- SQL from the charter
    PRIMARY KEY (resource, operation, column_name)
);

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_gate(resource text, operation text, rule_code text, column_name text DEFAULT '',
                                     condition text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    relation regclass := (charter.find_table(resource)).relation;
    virtual  name := (SELECT min(a.attname::text) FROM pg_attribute a
                      WHERE a.attrelid = relation AND a.attgenerated = 'v' AND NOT a.attisdropped
                        AND (a.attname = column_name OR strpos(lower(condition COLLATE "C"), lower(a.attname)) > 0));
BEGIN
    IF virtual IS NOT NULL THEN
        RAISE EXCEPTION 'a gate of % uses %, a virtual column, which no trigger can read', resource, quote_ident(virtual)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Make the column STORED, or gate those that it is computed from.';
    END IF;
    IF condition IS NOT NULL THEN
        -- A condition that cannot run fails the migration, and not every later write.
        -- pgcharter:ignore dynamic-sql-unquoted the condition is SQL from the charter, and only the kit's owner can call this
        EXECUTE format('SELECT FROM %s WHERE (%s) LIMIT 0', relation, condition);
    END IF;

    INSERT INTO charter.approval_gate (resource, operation, column_name, rule_code, condition)
    VALUES (resource, operation, column_name, rule_code, condition)
    ON CONFLICT ON CONSTRAINT approval_gate_pkey DO UPDATE SET rule_code = excluded.rule_code, condition = excluded.condition;
END
$$;

CREATE FUNCTION charter.drop_gate(resource text, operation text, column_name text DEFAULT '') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.approval_gate g
    WHERE (g.resource, g.operation, g.column_name) = (drop_gate.resource, drop_gate.operation, drop_gate.column_name);
END
$$;

CREATE FUNCTION charter.move_rule(resource text, from_state text, to_state text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT m.rule_code FROM charter.lifecycle_move m
            WHERE (m.resource, m.from_state, m.to_state) = (move_rule.resource, move_rule.from_state, move_rule.to_state));
END
$$;

-- The rules of the moves that a new key would get round. It takes the old key's row out of its state, as if
-- back to a draft, and puts the new key's row in one, as if from a draft.
CREATE FUNCTION charter.key_rules(resource text, from_state text, to_state text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    drafts text[] := (charter.find_resource(resource)).draft_states;
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE move AS (
            SELECT m.from_state, m.to_state, m.rule_code FROM charter.lifecycle_move m WHERE m.resource = key_rules.resource
        ), way (start, finish, is_free) AS (
            SELECT state, state, true FROM move, unnest(ARRAY[move.from_state, move.to_state]) state
            UNION
            SELECT way.start, move.to_state, way.is_free AND move.rule_code IS NULL FROM way JOIN move ON move.from_state = way.finish
        )
        SELECT DISTINCT move.rule_code
        FROM (VALUES (ARRAY[key_rules.from_state], drafts), (drafts, ARRAY[key_rules.to_state])) trip (starts, finishes), move
        WHERE move.rule_code IS NOT NULL
          AND NOT EXISTS (SELECT FROM way WHERE way.is_free AND way.start = ANY (trip.starts) AND way.finish = ANY (trip.finishes))
          AND EXISTS (SELECT FROM way WHERE way.start = ANY (trip.starts) AND way.finish = move.from_state)
          AND EXISTS (SELECT FROM way WHERE way.start = move.to_state AND way.finish = ANY (trip.finishes)));
END
$$;

-- A gate holds unless its condition is false: NULL and an error both leave it shut.
CREATE FUNCTION charter.gate_holds(relation regclass, condition text, image jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF image IS NULL OR condition IS NULL THEN
        RETURN image IS NOT NULL;
    END IF;
    BEGIN
        RETURN charter.evaluate(relation, image, format('(%s)::boolean', condition)) IS DISTINCT FROM 'false';
    EXCEPTION WHEN OTHERS THEN
        IF charter.is_passing_error(SQLSTATE) THEN
            RAISE;
        END IF;
        RETURN true;
    END;
END
$$;

-- The rules of the gates that a change touches, or else the table's rule for an ungated one. A new key touches
-- them all: it does away with one row and makes another, and swapping two rows' keys would swap their values.
CREATE FUNCTION charter.rules_for_change(governed charter.governed_table, operation text, before jsonb, after jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state_column text := governed.attribute_columns ->> 'state';
    -- Partitioning by state puts it in the key, and a move is no new row for that.
    identity     text[] := array_remove(governed.key_columns, state_column);
    has_new_key  boolean := operation = 'update' AND charter.pick(before, identity) <> charter.pick(after, identity);
    rules        text[];
BEGIN
    rules := ARRAY(
        SELECT g.rule_code FROM charter.approval_gate g
        WHERE g.resource = governed.resource AND g.operation = rules_for_change.operation
          AND CASE WHEN g.column_name = '' OR has_new_key
                        -- A value that only the insert can tell is absent from the image, and counts as changed.
                        OR (coalesce(before, charter.default_image(governed.relation, ARRAY[g.column_name])) -> g.column_name
                            = after -> g.column_name) IS NOT TRUE
                   THEN charter.gate_holds(governed.relation, g.condition, before) OR charter.gate_holds(governed.relation, g.condition, after)
                   ELSE false END
        UNION
        SELECT g.rule_code FROM charter.approval_gate g
        WHERE g.resource = governed.resource AND g.operation <> 'update' AND g.column_name = ''
          AND CASE WHEN has_new_key THEN charter.gate_holds(governed.relation, g.condition, CASE g.operation WHEN 'insert' THEN after ELSE before END)
                   ELSE false END
        UNION
        SELECT unnest(charter.key_rules(governed.resource, before ->> state_column, after ->> state_column)) WHERE has_new_key
        UNION
        SELECT rule_code FROM charter.move_rule(governed.resource, before ->> state_column, after ->> state_column) rule_code
        WHERE rule_code IS NOT NULL
        ORDER BY 1);
    RETURN coalesce(nullif(rules, '{}'), ARRAY[coalesce(governed.ungated_rule, (charter.find_action('row_change')).rule_code)]);
END
$$;

-- The rules hook of action type row_change.
CREATE FUNCTION charter.row_change_rules(payload jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = payload ->> 'resource');
BEGIN
    RETURN charter.rules_for_change(governed, payload ->> 'operation', payload -> 'before', charter.image_after(payload));
END
$$;
