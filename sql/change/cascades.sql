-- What a change takes with it through foreign keys, and who must approve that (AP17).

-- The foreign keys that act when a row of the table is deleted, or else updated. Its triggers find them by an index.
CREATE FUNCTION charter.acting_keys(relation regclass, is_delete boolean)
RETURNS TABLE (child regclass, action "char", columns text[], referenced text[], changed text[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT k.conrelid::regclass, acts.how, charter.names_of(k.conrelid, k.conkey), charter.names_of(k.confrelid, k.confkey),
           charter.names_of(k.conrelid, coalesce(CASE WHEN is_delete THEN k.confdelsetcols END, k.conkey))
    FROM pg_constraint k, LATERAL (SELECT CASE WHEN is_delete THEN k.confdeltype ELSE k.confupdtype END AS how) acts
    WHERE k.oid = ANY (ARRAY(SELECT t.tgconstraint FROM pg_trigger t WHERE t.tgrelid = relation AND t.tgconstraint <> 0))
      AND k.confrelid = relation AND k.conparentid = 0 AND acts.how IN ('c', 'n', 'd')
      AND has_table_privilege(k.conrelid, 'SELECT') AND has_schema_privilege(k.connamespace, 'USAGE');
END
$$;

CREATE FUNCTION charter.names_of(relation oid, numbers smallint[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT (SELECT a.attname::text FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum = number) FROM unnest(numbers) number);
END
$$;

-- Every row that foreign keys would delete or update, at any depth, once for each way to it. will_be is NULL for
-- a delete, and the images have only the columns that matter here.
CREATE FUNCTION charter.follow_keys(relation regclass, before jsonb, after jsonb, path text[] DEFAULT '{}')
RETURNS TABLE (reached regclass, address text, was jsonb, will_be jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on AS $$
DECLARE
    key      record;
    governed charter.governed_table;
    link     jsonb;
    written  jsonb;
    onward   text[];
BEGIN
    FOR key IN SELECT * FROM charter.acting_keys(relation, after IS NULL) LOOP
        CONTINUE WHEN charter.pick(before, key.referenced) = charter.pick(after, key.referenced);
        reached := key.child;
        governed := (SELECT t FROM charter.governed_table t WHERE t.relation = reached);
        SELECT jsonb_object_agg(pair.own, before -> pair.other),
               CASE WHEN key.action = 'd' THEN charter.default_image(reached, key.changed)
                    WHEN key.action = 'n' THEN jsonb_object_agg(pair.own, NULL::text) FILTER (WHERE pair.own = ANY (key.changed))
                    WHEN after IS NOT NULL THEN jsonb_object_agg(pair.own, after -> pair.other) END
        INTO link, written FROM unnest(key.columns, key.referenced) pair (own, other);
        onward := ARRAY(SELECT unnest(k.referenced) FROM charter.acting_keys(reached, written IS NULL) k);

        FOR address, was IN EXECUTE format('SELECT concat(t.tableoid, t.ctid), %s FROM %s %s t WHERE %s',
            charter.image_sql(reached, key.columns || onward || governed.key_columns || charter.deciding_columns(governed) || charter.way_columns(governed.resource)
                || CASE WHEN charter.is_restricted(governed) THEN charter.column_names(reached) END),
            (SELECT CASE WHEN c.relkind = 'r' THEN 'ONLY' END FROM pg_class c WHERE c.oid = reached), reached,
            charter.match_sql(reached, key.columns)) USING link
        LOOP
            CONTINUE WHEN address = ANY (path);
            will_be := was || written;
            RETURN NEXT;
            IF onward <> '{}' THEN
                RETURN QUERY SELECT * FROM charter.follow_keys(reached, was, will_be, path || address);
            END IF;
        END LOOP;
    END LOOP;
END
$$;

-- The cascades part of a payload: an entry for each table, operation and set of targets, with the number of
-- rows and the first few keys. A table that is not governed has neither targets nor keys.
CREATE FUNCTION charter.cascades_of(governed charter.governed_table, before jsonb, after jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    RETURN (
        WITH touched AS (
            SELECT DISTINCT ON (f.address) f.reached, f.was, f.will_be FROM charter.follow_keys(governed.relation, before, after) f
            ORDER BY f.address, f.will_be NULLS FIRST
        ), known AS MATERIALIZED (
            SELECT r.reached, t AS entry, t.resource, t.parent, t.key_columns, charter.deciding_columns(t) || charter.way_columns(t.resource) AS deciding
            FROM (SELECT DISTINCT touched.reached FROM touched) r LEFT JOIN charter.governed_table t ON t.relation = r.reached
        ), alike AS (
            SELECT k.reached, r.will_be IS NULL AS is_delete, charter.pick(r.was, k.deciding) AS was,
                   -- A child row goes where its parent does.
                   CASE WHEN k.parent IS NULL AND r.will_be IS NOT NULL THEN charter.pick(r.will_be, k.deciding) END AS will_be,
                   array_agg(charter.pick(r.was, k.key_columns)) AS keys
            FROM touched r JOIN known k ON k.reached = r.reached GROUP BY 1, 2, 3, 4
        ), judged AS MATERIALIZED (
            SELECT coalesce(k.resource, k.reached::text) AS resource, CASE WHEN a.is_delete THEN 'delete' ELSE 'update' END AS operation, a.keys,
                   CASE WHEN k.resource IS NOT NULL THEN charter.change_targets(k.entry, a.was, a.will_be) END AS targets
            FROM alike a JOIN known k ON k.reached = a.reached
        )
        SELECT coalesce(jsonb_agg(entry ORDER BY entry), '[]')
        FROM (SELECT jsonb_build_object('resource', j.resource, 'operation', j.operation, 'targets', j.targets, 'rows', count(*),
                                        'keys', coalesce((array_agg(key ORDER BY key) FILTER (WHERE key <> '{}'))[1:10], '{}')) AS entry
              FROM judged j, unnest(j.keys) key GROUP BY j.resource, j.operation, j.targets) entries);
END
$$;

-- cascades_of for each of one table's changes.
CREATE FUNCTION charter.cascades_of_each(governed charter.governed_table, changes jsonb, numbers integer[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    cascades  jsonb[] := array_fill('[]'::jsonb, ARRAY[cardinality(numbers)]);
    on_update text[]; -- the columns that acting keys refer to
    on_delete boolean;
    before    jsonb;
    after     jsonb;
BEGIN
    FOR i IN 1 .. cardinality(numbers) LOOP
        before := changes -> numbers[i] - 1 -> 'before';
        CONTINUE WHEN before IS NULL;
        after := charter.image_after(changes -> numbers[i] - 1);
        IF after IS NULL AND on_delete IS NULL THEN
            on_delete := EXISTS (SELECT FROM charter.acting_keys(governed.relation, is_delete => true));
        ELSIF after IS NOT NULL AND on_update IS NULL THEN
            on_update := ARRAY(SELECT unnest(k.referenced) FROM charter.acting_keys(governed.relation, is_delete => false) k);
        END IF;
        IF (CASE WHEN after IS NULL THEN on_delete ELSE on_update <> '{}' AND charter.pick(before, on_update) <> charter.pick(after, on_update) END) THEN
            cascades[i] := charter.cascades_of(governed, before, after);
        END IF;
    END LOOP;
    RETURN to_jsonb(cascades);
END
$$;

-- The entries that need approvers.
CREATE FUNCTION charter.judged_cascades(cascades jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN jsonb_path_query_array(cascades, 'strict $[*] ? (@.targets.type() == "array")');

-- A table in which a change's cascades reach a row that a restrictive policy hides from the caller, or NULL.
CREATE FUNCTION charter.restricted_cascade(change jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    restricted charter.governed_table[];
BEGIN
    IF (change -> 'cascades' <> '[]') IS NOT TRUE THEN
        RETURN NULL;
    END IF;
    restricted := ARRAY(
        SELECT t FROM charter.governed_table t
        WHERE t.resource IN (SELECT entry ->> 'resource' FROM jsonb_array_elements(change -> 'cascades') entry) AND charter.is_restricted(t));
    IF cardinality(restricted) = 0 OR NOT EXISTS (SELECT FROM charter.governed_table t WHERE t.resource = change ->> 'resource') THEN
        RETURN NULL;
    END IF;
    RETURN (
        SELECT t.resource
        FROM charter.follow_keys((charter.find_table(change ->> 'resource')).relation, change -> 'before', charter.image_after(change)) f
        JOIN unnest(restricted) t ON t.relation = f.reached
        WHERE CASE WHEN t.relation = f.reached THEN charter.is_hidden_by_policy(t, f.was) END LIMIT 1);
END
$$;

-- For a row that is written while a request is applied, and that its last voter could not edit. A handler is
-- trusted code. A row change reaches only what its approvers could approve, through a trigger too.
CREATE FUNCTION charter.require_approved(governed charter.governed_table, operation text, before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    pass charter.gate_pass := charter.present_pass();
    part charter.approval_requests;
BEGIN
    IF pass.trigger_depth = pg_trigger_depth() AND (pass.resource, pass.operation) = (governed.resource, operation)
       AND coalesce(before, after) IS NOT NULL AND pass.was @> coalesce(before, '{}') AND pass.will_be @> coalesce(after, '{}') THEN
        RETURN; -- it stands where the row that they approved does
    -- A child row that has lost its parent goes with that row, which is judged itself.
    ELSIF governed.parent IS NOT NULL AND (coalesce(before, after) IS NULL OR charter.is_cut_off(governed, before)) THEN
        RETURN;
    ELSIF operation = 'delete' AND NOT charter.allows_delete(governed) THEN
        PERFORM charter.refuse_delete(governed.resource);
    END IF;

    -- Not the payload, which is large where there are many rows. A deferred trigger fires when every pass is gone.
    SELECT r.proposer, coalesce(pass.rules, r.rules),
           coalesce(pass.approvers, ARRAY(SELECT v.voter FROM charter.apr_approvals v
                                          WHERE v.request_id = r.request_id AND v.decision = 'approve' AND v.digest = r.digest ORDER BY v.voted_at))
    INTO part.proposer, part.rules, pass.approvers
    FROM charter.request_in_flight f JOIN charter.approval_requests r ON r.request_code = f.request_code
    WHERE f.transaction_id = txid_current() AND r.action_code = 'row_change' ORDER BY r.request_id DESC LIMIT 1;
    IF NOT FOUND THEN
        RETURN;
    END IF;

    part.resource := governed.resource;
    part.targets := charter.change_targets(governed, before, after);
    IF part.targets = '[]' THEN
        -- The row is not named, so the list of cascades or an approver of the whole table must vouch for it.
        part.targets := coalesce(jsonb_path_query_first(pass.cascades, '$[*] ? (@.resource == $name).targets',
                                                        jsonb_build_object('name', governed.resource)), '[{}]');
    END IF;
    IF EXISTS (
        SELECT FROM jsonb_array_elements(pass.cascades) listed WHERE listed ->> 'resource' = part.resource AND listed -> 'targets' = part.targets
    ) THEN
        RETURN;
    ELSIF EXISTS (SELECT FROM charter.seat_part(part, part.rules, pass.approvers) s WHERE s.voter IS NULL) THEN
        RAISE EXCEPTION 'the change would also % a row of % that its approvers cannot approve', operation, governed.resource
            USING ERRCODE = charter.errcode('quorum_not_met'), HINT = 'Propose it again, for approvers whose scope holds that row too.';
    END IF;
END
$$;

-- Whether a row names a parent, at any level, that is no longer there.
CREATE FUNCTION charter.is_cut_off(governed charter.governed_table, image jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    above jsonb;
BEGIN
    IF governed.parent IS NULL OR EXISTS (SELECT FROM jsonb_each_text(governed.parent_columns) link WHERE image ->> link.value IS NULL) THEN
        RETURN false;
    END IF;
    above := charter.read_parent(governed, image);
    RETURN CASE WHEN above IS NULL THEN true ELSE charter.is_cut_off(charter.find_table(governed.parent), above) END;
END
$$;

-- A request's cascades as the caller may see them. Rows that the caller cannot view are only said to exist.
CREATE FUNCTION charter.visible_cascades(request_id bigint) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    request charter.approval_requests := charter.listed_request(request_id);
    shows   boolean;
BEGIN
    IF charter.is_excerpt(request) THEN
        IF EXISTS (SELECT FROM charter.excerpt_row s WHERE s.request_id = request.request_id AND s.number = s.kind
                                                       AND (s.change -> 'cascades' <> '[]' OR s.change ? 'is_erased')) THEN
            request := charter.find_request(request.request_code);
        END IF;
    END IF;
    IF (request.action_code = 'row_change' AND charter.changes_of(request) @? '$[*].cascades[*]') IS NOT TRUE OR charter.my_sight_of(request_id) = 'none' THEN
        RETURN '[]'::jsonb;
    END IF;
    -- Nobody can tell any more who views the rows of a request that has ended.
    shows := charter.status_of(request) IN ('pending', 'approved') OR charter.is_party(request, charter.current_principal());
    RETURN (
        SELECT coalesce(jsonb_agg(CASE WHEN charter.may_read_record() OR shows AND charter.views_cascade(entry) THEN entry - 'targets'
                                       ELSE entry - '{targets,rows,keys}'::text[] END), '[]')
        FROM jsonb_path_query(charter.changes_of(request), '$[*].cascades[*]') entry);
END
$$;

CREATE FUNCTION charter.views_cascade(entry jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = entry ->> 'resource');
BEGIN
    IF governed.resource IS NULL OR entry -> 'targets' = 'null' THEN
        RETURN EXISTS (SELECT FROM pg_class c WHERE c.oid = charter.table_named(entry ->> 'resource') AND NOT c.relrowsecurity
                                                AND has_table_privilege(charter.client_role(), c.oid, 'SELECT'));
    END IF;
    RETURN charter.can('view', governed.resource, entry -> 'targets' -> 0) AND NOT charter.is_restricted(governed);
END
$$;
