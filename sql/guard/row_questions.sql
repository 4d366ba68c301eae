-- The shape of row_capabilities().
CREATE VIEW charter.row_capability AS
SELECT false::boolean AS can_view, false::boolean AS can_edit, false::boolean AS can_delete,
       false::boolean AS can_approve, false::boolean AS can_delegate, false::boolean AS can_escalate,
       false::boolean AS can_propose,          -- an update, with propose_change
       false::boolean AS can_propose_delete,
       false::boolean AS edit_needs_request,   -- whichever column changes
       '{}'::text[] AS gated_columns,          -- those that change only by request
       '{}'::text[] AS gated_moves             -- the states that the row can move to only by request
WHERE false;

-- The buttons to show for one row. A row that the caller cannot view gives no result, like one that is not there.
CREATE FUNCTION charter.row_capabilities(resource text, row_key jsonb) RETURNS SETOF charter.row_capability
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    governed        charter.governed_table := charter.find_table(resource);
    image           jsonb;
    standing        record;
    can_edit        boolean;
    gated           text[];
    is_delete_gated boolean;
BEGIN
    PERFORM charter.require_key(governed, row_key);
    image := charter.read_row(governed.relation, row_key);
    standing := charter.row_standing(resource, image);
    IF NOT charter.views_row(governed, image, standing.attributes) THEN
        RETURN;
    END IF;

    SELECT coalesce(array_agg(DISTINCT g.column_name ORDER BY g.column_name) FILTER (WHERE g.operation = 'update'), '{}'),
           coalesce(bool_or(g.operation = 'delete'), false)
    INTO gated, is_delete_gated
    FROM charter.approval_gate g
    WHERE g.resource = governed.resource AND g.operation IN ('update', 'delete') AND charter.gate_holds(governed.relation, g.condition, image);

    can_edit := NOT standing.is_frozen AND charter.can('update', resource, standing.attributes);
    RETURN QUERY SELECT true, can_edit,
        NOT standing.is_frozen AND NOT is_delete_gated AND charter.can('delete', resource, standing.attributes),
        charter.can('approve', resource, standing.attributes),
        charter.can('delegate', resource, standing.attributes),
        charter.can('escalate', resource, standing.attributes),
        NOT standing.is_frozen, NOT standing.is_frozen AND charter.allows_delete(governed), '' = ANY (gated), array_remove(gated, ''),
        CASE WHEN standing.is_frozen THEN '{}' ELSE charter.gated_moves(governed, image) END;
END
$$;

-- explain for a stored row. Only an administrator or auditor learns anything of a row that they cannot view.
CREATE FUNCTION charter.explain_row(verb text, resource text, row_key jsonb, principal_id text DEFAULT NULL)
RETURNS SETOF charter.explanation
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    governed charter.governed_table := charter.find_table(resource);
    subject  text := charter.asked_about(principal_id);
    image    jsonb;
    standing record;
BEGIN
    PERFORM charter.require_key(governed, row_key);
    image := charter.read_row(governed.relation, row_key);
    standing := charter.row_standing(resource, image);
    IF image IS NULL OR NOT (charter.may_read_record() OR charter.views_row(governed, image, standing.attributes)) THEN
        RAISE EXCEPTION '% has no row % that you can view', governed.resource, row_key
            USING ERRCODE = charter.errcode('no_such_row'), HINT = 'Check the key, or ask an administrator.';
    END IF;

    IF charter.changes_row(verb) AND standing.is_frozen THEN
        RETURN QUERY SELECT false, 'denies', '', '', '', 'the row is frozen';
    ELSE
        RETURN QUERY SELECT * FROM charter.explain(verb, resource, standing.attributes, subject);
    END IF;
END
$$;
