-- What may be written, by anyone (AP15). The generated rule guards pass on only the rows that could
-- break a rule, as images of the columns that matter.

-- Whether no row in this state may change. A state that the charter does not declare counts as frozen,
-- since it may be a frozen one that was renamed.
CREATE FUNCTION charter.is_frozen(target charter.resource_registry, state text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF state = ANY (target.frozen_states) THEN
        RETURN true;
    ELSIF target.draft_states = '{}' OR state = ANY (target.draft_states) THEN
        RETURN false;
    END IF;
    RETURN NOT EXISTS (SELECT FROM charter.lifecycle_move m WHERE m.resource = target.resource AND state IN (m.from_state, m.to_state));
END
$$;

CREATE FUNCTION charter.check_lifecycle(resource text, operation text, old_image jsonb, new_image jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target       charter.resource_registry := charter.find_resource(resource);
    state_column text := (SELECT t.attribute_columns ->> 'state' FROM charter.governed_table t WHERE t.resource = target.resource);
    old_state    text := old_image ->> state_column;
    new_state    text := new_image ->> state_column;
BEGIN
    IF state_column IS NULL OR charter.is_maintenance() THEN
        RETURN;
    ELSIF old_state = ANY (target.frozen_states) THEN
        PERFORM charter.refuse_outside_maintenance(charter.errcode('frozen'),
            format('a row of %s in state %L is frozen', resource, old_state), 'Record the correction as a new row.');
    ELSIF charter.broken_glass() IS NOT NULL THEN
        RETURN;
    ELSIF operation = 'insert' AND (new_state = ANY (target.draft_states)) IS NOT TRUE THEN
        PERFORM charter.refuse_outside_maintenance(charter.errcode('not_a_draft'),
            format('a new row of %s cannot start in state %L', resource, new_state),
            format('Insert it with %I set to %s, then move it.', state_column, array_to_string(target.draft_states, ' or ')));
    ELSIF operation = 'update' AND old_state IS DISTINCT FROM new_state AND NOT EXISTS (
        SELECT FROM charter.lifecycle_move m WHERE (m.resource, m.from_state, m.to_state) = (target.resource, old_state, new_state)
    ) THEN
        PERFORM charter.refuse_outside_maintenance(charter.errcode('move_not_allowed'),
            format('a row of %s cannot move from %L to %L', resource, old_state, new_state),
            coalesce((SELECT 'From there it can move to: ' || string_agg(m.to_state, ', ' ORDER BY m.to_state) || '.'
                      FROM charter.lifecycle_move m WHERE m.resource = target.resource AND m.from_state = old_state),
                     'Declare a transition from that state in charter.yaml.'));
    ELSIF operation <> 'insert' AND charter.is_frozen(target, old_state) THEN
        PERFORM charter.refuse_outside_maintenance(charter.errcode('frozen'),
            format('a row of %s is in state %L, which the charter does not declare, so it counts as frozen', resource, old_state),
            'Declare a transition from that state in charter.yaml, or have the table''s owner move such rows.');
    END IF;
END
$$;

CREATE FUNCTION charter.refuse_under_frozen(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_maintenance() THEN -- guards that kit version 1 generated have not asked
        PERFORM charter.refuse_outside_maintenance(charter.errcode('frozen'),
            format('a row of %s belongs to a frozen row, so it is frozen too', resource), 'Record the correction under a new parent row.');
    END IF;
END
$$;
