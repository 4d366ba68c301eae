-- A row_change payload holds the resource and the operation, and as images:
--
--   before    the row when it was proposed
--   values    the columns to write, less those that already have that value
--   derived   the defaults and generated columns that are expected to follow
--
-- It also has the table's columns in order, the digest of the row's children, and its cascades.

-- A stored row that the caller can view. One that they cannot is refused like one that is not there.
CREATE FUNCTION charter.viewed_row(governed charter.governed_table, row_key jsonb,
                                   OUT image jsonb, OUT key jsonb, OUT attributes jsonb, OUT is_frozen boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_key(governed, row_key);
    PERFORM charter.check_payload('row_key', row_key);
    image := charter.read_row(governed.relation, charter.read_values(governed, row_key));
    SELECT s.attributes, s.is_frozen INTO attributes, is_frozen FROM charter.row_standing(governed.resource, image) s;
    IF NOT charter.views_row(governed, image, attributes) THEN
        RAISE EXCEPTION '% has no row % that you can view', governed.resource, left(row_key::text, 500)
            USING ERRCODE = charter.errcode('no_such_row'), HINT = 'Check the key. To ask for access, call charter.escalate without one.';
    END IF;
    key := charter.pick(image, governed.key_columns);
END
$$;

-- The columns that decide who may approve.
CREATE FUNCTION charter.deciding_columns(governed charter.governed_table) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT a.value FROM jsonb_each_text(governed.attribute_columns) a
                 UNION SELECT link.value FROM jsonb_each_text(governed.parent_columns) link);
END
$$;

CREATE FUNCTION charter.refuse_columns(governed charter.governed_table, columns text[], problem text, hint text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF columns <> '{}' THEN
        RAISE EXCEPTION 'column % of % %', (SELECT string_agg(quote_ident(name), ', ') FROM unnest(columns) name), governed.resource, problem
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = hint;
    END IF;
END
$$;

-- The readonly columns among those written, as a list for a message, or NULL.
CREATE FUNCTION charter.readonly_among(governed charter.governed_table, written jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT string_agg(quote_ident(c.name), ', ' ORDER BY c.name) FROM charter.listed_column c
            WHERE governed.readonly_columns <> '{}' AND c.resource = governed.resource AND c.is_readonly AND written ? c.name);
END
$$;

-- The values and derived parts of the payload, for an insert (before is NULL) or an update.
CREATE FUNCTION charter.plan_values(governed charter.governed_table, before jsonb, given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    written jsonb := charter.read_values(governed, given);
    derived jsonb := '{}'::jsonb;
    fixed   text[] := ARRAY(SELECT a.attname::text FROM pg_attribute a
                            WHERE a.attrelid = governed.relation AND (a.attgenerated <> '' OR a.attidentity = 'a'));
    after   jsonb;
BEGIN
    -- A hidden column always counts as changed, or a proposal would confirm a guess at its value.
    written := written - ARRAY(SELECT v.key FROM jsonb_each(written) v
                               WHERE v.value = before -> v.key
                               EXCEPT SELECT c.name FROM charter.listed_column c WHERE c.resource = governed.resource AND c.is_hidden);
    IF charter.readonly_among(governed, written) IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('no principal writes column %s of %s', charter.readonly_among(governed, written), governed.resource),
            HINT = 'Leave it out. The charter lists it as readonly, or was generated before the column had this name.';
    END IF;
    PERFORM charter.refuse_columns(governed, ARRAY(SELECT name FROM unnest(fixed) name WHERE written ? name), 'is generated', 'Leave it out.');
    IF before IS NOT NULL AND written = '{}' THEN
        RAISE EXCEPTION 'this update of % changes nothing', governed.resource
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give at least one column a value that it does not have.';
    END IF;

    IF before IS NULL THEN
        derived := charter.default_image(governed.relation,
            ARRAY(SELECT name FROM unnest(charter.column_names(governed.relation)) name WHERE NOT written ? name));
        -- A default such as charter.current_principal() must not come out differently for the voter.
        written := written || ((charter.pick(derived, charter.deciding_columns(governed))
                                || jsonb_strip_nulls(charter.pick(derived, charter.restricted_columns(governed.relation)))) - fixed);
    END IF;
    derived := (derived - fixed) || charter.generated_image(governed.relation, coalesce(before, derived) || written);
    after := coalesce(before, '{}') || derived || written;

    PERFORM charter.refuse_columns(governed, ARRAY(SELECT name FROM unnest(charter.deciding_columns(governed)) name WHERE NOT after ? name),
        'decides who approves, and its default is not known in advance', 'Give it a value.');
    -- A BEFORE trigger may still fill in a column that the insert leaves out.
    PERFORM charter.refuse_columns(governed, ARRAY(
        SELECT a.attname::text FROM pg_attribute a
        WHERE a.attrelid = governed.relation AND a.attnotnull AND a.attgenerated = '' AND after -> a.attname::text = 'null'
          AND (given ? a.attname OR NOT EXISTS (
                SELECT FROM pg_trigger t WHERE t.tgrelid = a.attrelid AND t.tgtype & 7 = 7 AND t.tgname <> 'charter_route'))),
        'cannot be NULL', 'Give it a value.');
    RETURN jsonb_build_object('values', written, 'derived', derived - ARRAY(SELECT jsonb_object_keys(written)));
END
$$;

-- The attributes of a row before and after a change, once where they are the same. As for an edit,
-- whether the row is a draft is asked of the row before.
CREATE FUNCTION charter.change_targets(governed charter.governed_table, before jsonb, after jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was     jsonb := CASE WHEN before IS NOT NULL THEN (charter.row_standing(governed.resource, before)).attributes END;
    will_be jsonb := CASE WHEN after IS NOT NULL THEN (charter.row_standing(governed.resource, after)).attributes END;
BEGIN
    IF governed.parent IS NULL AND was IS NOT NULL THEN
        will_be := will_be || charter.pick(was, '{state}');
    END IF;
    RETURN to_jsonb(array_remove(ARRAY[was, nullif(will_be, was)], NULL));
END
$$;

-- Refuses a change that the caller may not propose, or that no approval could let through (AP14, AP15).
CREATE FUNCTION charter.check_proposal(governed charter.governed_table, operation text, before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    landing record := charter.row_standing(governed.resource, coalesce(after, before));
    command "char" := CASE operation WHEN 'insert' THEN 'a' WHEN 'update' THEN 'w' ELSE 'd' END;
    policy  name;
BEGIN
    IF operation = 'delete' AND NOT charter.allows_delete(governed) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('rows of %s are never deleted', governed.resource),
            HINT = 'Its charter entry can allow it with "delete: edit", or by request with "approval: {delete: RULE}".';
    END IF;
    -- A child's new attributes are those of another row, which the proposer must not learn of this way.
    IF (operation = 'insert' OR governed.parent IS NOT NULL) AND NOT charter.can('view', governed.resource, landing.attributes)
       OR governed.parent IS NOT NULL AND charter.is_hidden_by_policy(charter.find_table(governed.parent), charter.read_parent(governed, after)) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L could not view this row of %s', charter.current_principal(), governed.resource),
            HINT = 'Propose it with an owner, scope or parent row that is within your view.';
    END IF;

    policy := coalesce(charter.refusing_policy(governed.relation, command, before, is_new => false),
                       charter.refusing_policy(governed.relation, command, after, is_new => true));
    IF policy IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('policy %I on %s does not let %L make this %s', policy, governed.resource, charter.current_principal(), operation),
            HINT = 'A request is held to the table''s restrictive policies. Give a value for each column that they read.';
    END IF;

    PERFORM charter.check_lifecycle(governed.resource, operation, before, after);
    IF governed.parent IS NOT NULL AND EXISTS (
        SELECT FROM unnest(ARRAY[before, after]) image
        WHERE (charter.row_standing(governed.parent, charter.read_parent(governed, image))).is_frozen
    ) THEN
        PERFORM charter.refuse_under_frozen(governed.resource);
    END IF;
END
$$;

CREATE FUNCTION charter.allows_delete(governed charter.governed_table) RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.is_deleted_directly(governed)
    OR EXISTS (SELECT FROM charter.approval_gate g WHERE g.resource = (governed).resource AND g.operation = 'delete');

-- propose_change, safe to retry: the same proposer, key and arguments give the same request.
CREATE FUNCTION charter.propose_change(resource text, operation text, row_key jsonb, new_values jsonb, reason text,
                                       idempotency_key text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    input    jsonb := CASE WHEN idempotency_key IS NOT NULL THEN jsonb_build_array(resource, operation, row_key, new_values, reason) END;
    given    jsonb := coalesce(nullif(new_values, 'null'), '{}');
    governed charter.governed_table;
    earlier  text;
    before   jsonb;
    key      jsonb;
    payload  jsonb;
BEGIN
    PERFORM charter.require_principal();
    PERFORM charter.check_payload('new_values', given);
    earlier := charter.earlier_request(idempotency_key, input);
    IF earlier IS NOT NULL THEN
        RETURN earlier;
    END IF;

    governed := charter.find_table(resource);
    PERFORM charter.require_one_of('operation', operation, ARRAY['insert', 'update', 'delete']);
    PERFORM charter.check_reason(reason, is_required => true);
    IF operation = 'delete' AND given <> '{}' THEN
        RAISE EXCEPTION 'a delete takes no new_values' USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Pass NULL.';
    ELSIF operation = 'insert' AND row_key NOT IN ('{}', 'null') THEN
        PERFORM charter.require_key(governed, row_key);
        PERFORM charter.check_payload('row_key', row_key);
        PERFORM charter.refuse_columns(governed, ARRAY(SELECT k.key FROM jsonb_each_text(row_key) k WHERE k.value <> given ->> k.key),
            'differs between row_key and new_values', 'Give it once.');
        given := given || row_key;
    END IF;

    payload := jsonb_build_object('resource', governed.resource, 'operation', operation, 'columns', charter.column_names(governed.relation));
    IF operation <> 'insert' THEN
        SELECT seen.image, seen.key INTO before, key FROM charter.viewed_row(governed, row_key) seen;
        payload := payload || jsonb_build_object('before', before)
            || jsonb_strip_nulls(jsonb_build_object('children', charter.children_digest(governed.resource, before, is_locking => false, former_names => NULL)));
    END IF;
    IF operation <> 'delete' THEN
        payload := payload || charter.plan_values(governed, before, given);
    END IF;
    PERFORM charter.check_proposal(governed, operation, before, charter.image_after(payload));
    payload := payload || jsonb_build_object('cascades', charter.cascades_of(governed, before, charter.image_after(payload)));

    RETURN charter.open_request('row_change', CASE operation WHEN 'insert' THEN 'add' WHEN 'update' THEN 'modify' ELSE 'delete' END,
        payload, reason, governed.resource, charter.change_targets(governed, before, charter.image_after(payload)), key,
        idempotency_key => idempotency_key, input => input);
END
$$;

-- Asks for an insert, update or delete of one row, and returns the request's code. It needs every rule
-- whose gate it touches, or low if there is none. The caller must be able to view the row.
CREATE FUNCTION charter.propose_change(resource text, operation text, row_key jsonb, new_values jsonb, reason text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.propose_change(resource, operation, row_key, new_values, reason, NULL);
END
$$;
