-- The changes that happen only by request. The generated guards enforce them on stored rows; the
-- functions here foresee, from images, what those guards will ask of a proposal.
CREATE TABLE charter.approval_gate (
    resource    text NOT NULL REFERENCES charter.governed_table,
    operation   text NOT NULL CONSTRAINT operation_is_known CHECK (operation IN ('insert', 'update', 'delete', 'move')),
    column_name text NOT NULL, -- '' where the gate is on the whole operation
    rule_code   text NOT NULL,
    condition   text,          -- SQL from the charter
    from_state  text NOT NULL DEFAULT '', -- both '' but for a move
    to_state    text NOT NULL DEFAULT '',
    tier        integer NOT NULL DEFAULT 1, -- its place in the charter's list
    PRIMARY KEY (resource, operation, column_name, from_state, to_state, tier)
);

-- Every gate. A move with one gate that always holds keeps it in its own row.
CREATE VIEW charter.any_gate AS
SELECT g.resource, g.operation, g.column_name, g.from_state, g.to_state, g.rule_code, g.condition FROM charter.approval_gate g
UNION ALL
SELECT m.resource, 'move', '', m.from_state, m.to_state, m.rule_code, NULL FROM charter.lifecycle_move m WHERE m.rule_code IS NOT NULL;

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_tier(resource text, operation text, tier integer, rule_code text, column_name text DEFAULT '',
                                     from_state text DEFAULT '', to_state text DEFAULT '', condition text DEFAULT NULL) RETURNS void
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

    INSERT INTO charter.approval_gate (resource, operation, column_name, from_state, to_state, tier, rule_code, condition)
    VALUES (resource, operation, column_name, from_state, to_state, tier, rule_code, condition)
    ON CONFLICT ON CONSTRAINT approval_gate_pkey DO UPDATE SET rule_code = excluded.rule_code, condition = excluded.condition;
END
$$;

CREATE FUNCTION charter.drop_tier(resource text, operation text, tier integer, column_name text DEFAULT '',
                                  from_state text DEFAULT '', to_state text DEFAULT '') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.approval_gate g
    WHERE (g.resource, g.operation, g.tier, g.column_name, g.from_state, g.to_state)
        = (drop_tier.resource, drop_tier.operation, drop_tier.tier, drop_tier.column_name, drop_tier.from_state, drop_tier.to_state);
END
$$;

-- These two are for the first gate of an operation or a column.
CREATE FUNCTION charter.declare_gate(resource text, operation text, rule_code text, column_name text DEFAULT '',
                                     condition text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.declare_tier(resource, operation, 1, rule_code, column_name, condition => condition);
END
$$;

CREATE FUNCTION charter.drop_gate(resource text, operation text, column_name text DEFAULT '') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_tier(resource, operation, 1, column_name);
END
$$;

CREATE FUNCTION charter.move_rule(resource text, from_state text, to_state text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT m.rule_code FROM charter.lifecycle_move m
            WHERE (m.resource, m.from_state, m.to_state) = (move_rule.resource, move_rule.from_state, move_rule.to_state));
END
$$;

-- The gated moves that a new key would get round. It takes the old key's row out of its state, as if
-- back to a draft, and puts the new key's row in one, as if from a draft. A way with a condition on it is not free.
CREATE FUNCTION charter.key_moves(resource text, old_state text, new_state text) RETURNS TABLE (from_state text, to_state text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    drafts text[] := (charter.find_resource(resource)).draft_states;
BEGIN
    RETURN QUERY
    WITH RECURSIVE move AS (
        SELECT m.from_state, m.to_state,
               EXISTS (SELECT FROM charter.any_gate g WHERE (g.resource, g.operation, g.from_state, g.to_state) = (m.resource, 'move', m.from_state, m.to_state)) AS is_gated
        FROM charter.lifecycle_move m WHERE m.resource = key_moves.resource
    ), way (start, finish, is_free) AS (
        SELECT state, state, true FROM move, unnest(ARRAY[move.from_state, move.to_state]) state
        UNION
        SELECT way.start, move.to_state, way.is_free AND NOT move.is_gated FROM way JOIN move ON move.from_state = way.finish
    )
    SELECT DISTINCT move.from_state, move.to_state
    FROM (VALUES (ARRAY[old_state], drafts), (drafts, ARRAY[new_state])) trip (starts, finishes), move
    WHERE move.is_gated
      AND NOT EXISTS (SELECT FROM way WHERE way.is_free AND way.start = ANY (trip.starts) AND way.finish = ANY (trip.finishes))
      AND EXISTS (SELECT FROM way WHERE way.start = ANY (trip.starts) AND way.finish = move.from_state)
      AND EXISTS (SELECT FROM way WHERE way.start = move.to_state AND way.finish = ANY (trip.finishes));
END
$$;

-- move_rule for each of those moves. A guard asks about their other gates itself.
CREATE FUNCTION charter.key_rules(resource text, from_state text, to_state text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN array_remove(ARRAY(SELECT DISTINCT charter.move_rule(resource, m.from_state, m.to_state)
                              FROM charter.key_moves(resource, key_rules.from_state, key_rules.to_state) m), NULL);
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
-- The conditions in holding count as true.
CREATE FUNCTION charter.rules_for_change(governed charter.governed_table, operation text, before jsonb, after jsonb,
                                         holding text[] DEFAULT '{}') RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state_column text := governed.attribute_columns ->> 'state';
    -- Partitioning by state puts it in the key, and a move is no new row for that.
    identity     text[] := array_remove(governed.key_columns, state_column);
    has_new_key  boolean := operation = 'update' AND charter.pick(before, identity) <> charter.pick(after, identity);
    old_state    text := before ->> state_column;
    new_state    text := after ->> state_column;
    rules        text[] := '{}'::text[];
    gate         record;
    is_touched   boolean;
BEGIN
    FOR gate IN SELECT * FROM charter.any_gate g WHERE g.resource = governed.resource ORDER BY g.rule_code LOOP
        CONTINUE WHEN gate.rule_code = ANY (rules);
        IF gate.operation = 'move' THEN
            is_touched := gate.from_state = old_state AND gate.to_state = new_state;
            IF has_new_key AND is_touched IS NOT TRUE THEN
                is_touched := (gate.from_state, gate.to_state) IN (SELECT * FROM charter.key_moves(governed.resource, old_state, new_state));
            END IF;
        ELSIF gate.operation <> operation THEN
            is_touched := has_new_key AND gate.column_name = '';
        ELSE
            -- A value that only the insert can tell is absent from the image, and counts as changed.
            is_touched := gate.column_name = '' OR has_new_key
                OR (coalesce(before, charter.default_image(governed.relation, ARRAY[gate.column_name])) -> gate.column_name = after -> gate.column_name) IS NOT TRUE;
        END IF;
        CONTINUE WHEN is_touched IS NOT TRUE;
        IF gate.condition = ANY (holding) OR gate.operation <> 'insert' AND charter.gate_holds(governed.relation, gate.condition, before)
           OR gate.operation <> 'delete' AND charter.gate_holds(governed.relation, gate.condition, after) THEN
            rules := array_append(rules, gate.rule_code);
        END IF;
    END LOOP;
    RETURN coalesce(nullif(rules, '{}'), ARRAY[coalesce(governed.ungated_rule, (charter.find_action('row_change')).rule_code)]);
END
$$;

-- The states that a row, as it stands, can move to only by request.
CREATE FUNCTION charter.gated_moves(governed charter.governed_table, image jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state_column text := governed.attribute_columns ->> 'state';
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT g.to_state FROM charter.any_gate g
        WHERE g.resource = governed.resource AND g.operation = 'move'
          AND CASE WHEN g.from_state = image ->> state_column
                   THEN charter.gate_holds(governed.relation, g.condition, image)
                        OR charter.gate_holds(governed.relation, g.condition, image || jsonb_build_object(state_column, g.to_state)) END
        ORDER BY 1);
END
$$;
