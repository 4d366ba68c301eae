-- What a generated migration calls when a governed table has a new name, and its Down with the names exchanged (MG8).
CREATE FUNCTION charter.rename_table(old_name text, new_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    renamed   jsonb := jsonb_build_object(old_name, new_name);
    statement text;
BEGIN
    IF NOT charter.is_migrating() THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'only a generated migration renames a governed table in the kit', HINT = 'Edit charter.yaml, and run pgcharter generate.';
    END IF;
    PERFORM charter.find_table(old_name);

    PERFORM charter.allow_rewrite(true); -- a new name for the same table is no edit

    -- An open request's digest of its child rows covers their tables' names too.
    UPDATE charter.approval_requests r
    SET payload = CASE WHEN r.action_code = 'row_change' THEN charter.with_names(r.payload, renamed) ELSE r.payload END,
        former_names = nullif(jsonb_strip_nulls(coalesce(r.former_names, '{}') - old_name
            || jsonb_build_object(new_name, nullif(coalesce(r.former_names ->> old_name, old_name), new_name))), '{}')
    WHERE r.resource = old_name OR r.former_names ? old_name
       OR r.action_code = 'row_change' AND (r.payload -> 'cascades' @> jsonb_build_array(jsonb_build_object('resource', old_name))
                                            OR r.status IN ('pending', 'approved') AND r.payload ? 'children'
                                            OR r.payload ? 'changes');

    PERFORM charter.rename_object('table', old_name, new_name);
    PERFORM charter.rename_object('permission', charter.permission_ref(p),
                                  charter.permission_ref(jsonb_populate_record(p, jsonb_build_object('resource', new_name))))
    FROM charter.human_org_permission p WHERE p.resource = old_name;
    UPDATE charter.human_org_role g SET scope_ref = new_name WHERE g.scope_kind = 'collection' AND g.scope_ref = old_name;

    -- One statement, since foreign keys are checked at its end.
    SELECT 'WITH ' || string_agg(format('%I AS (UPDATE %s SET %s WHERE $1 IN (%s))', 'step_' || t.relation::oid, t.relation, t.sets, t.names), ', ') || ' SELECT'
    INTO statement
    FROM (SELECT c.relation, string_agg(format('%1$I = CASE %1$I WHEN $1 THEN $2 ELSE %1$I END', c.column_name), ', ') AS sets,
                 string_agg(quote_ident(c.column_name), ', ') AS names
          FROM charter.resource_columns() c GROUP BY c.relation) t;
    EXECUTE statement USING old_name, new_name;

    PERFORM charter.allow_rewrite(false), charter.log('migration.rename', new_name, jsonb_build_object('was', old_name));
END
$$;

-- The columns that hold a resource's name: those of the kit that are called resource, and all that refer to one of them.
CREATE FUNCTION charter.resource_columns(OUT relation regclass, OUT column_name name) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE holder (attrelid, attnum) AS (
        SELECT a.attrelid, a.attnum FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
        WHERE c.relnamespace = 'charter'::regnamespace AND c.relkind IN ('r', 'p') AND NOT c.relispartition AND a.attname = 'resource'
        UNION
        SELECT k.conrelid, k.conkey[array_position(k.confkey, holder.attnum)] FROM holder
        JOIN pg_constraint k ON k.contype = 'f' AND k.conparentid = 0 AND k.confrelid = holder.attrelid AND holder.attnum = ANY (k.confkey)
    )
    SELECT a.attrelid::regclass, a.attname FROM holder JOIN pg_attribute a USING (attrelid, attnum) WHERE a.attgenerated = '';
END
$$;

-- An object keeps its code and its owners, unless the catalog knows the new name as another.
CREATE FUNCTION charter.rename_object(object_type text, old_ref text, new_ref text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text;
BEGIN
    PERFORM charter.take_governance_turn();
    IF charter.code_of(object_type, new_ref) IS NULL THEN
        code := charter.code_of(object_type, old_ref);
        UPDATE charter.meta_catalog o SET object_ref = new_ref, object_key = charter.object_key(rename_object.object_type, new_ref)
        WHERE o.catalog_code = code;
    ELSE
        PERFORM charter.follow_migration(object_type, old_ref, is_gone => true), charter.follow_migration(object_type, new_ref, is_gone => false);
    END IF;
END
$$;
