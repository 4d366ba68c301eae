CREATE VIEW charter.declaration AS
SELECT ''::text AS function_name, '{}'::jsonb AS arguments WHERE false;

-- The reverse of the declare functions: for each row that one of them could have written, the call that
-- writes it as it stands. A key that is no argument marks a row that no call could have left so.
CREATE FUNCTION charter.declared_rows() RETURNS SETOF charter.declaration
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT 'declare_role', jsonb_build_object(
        'role_code', r.role_code, 'holder', r.holder, 'alias', r.alias, 'usual_scope', r.usual_scope, 'is_seat', r.is_seat,
        'may_delegate', r.may_delegate, 'escalates_to', r.escalates_to, 'law', r.created_by_law)
    FROM charter.org_role_registry r WHERE r.retired_at IS NULL;

    RETURN QUERY
    SELECT 'declare_permission', to_jsonb(p) - 'created_by_law' || jsonb_build_object('law', p.created_by_law)
    FROM charter.human_org_permission p;

    RETURN QUERY
    SELECT 'declare_table', jsonb_strip_nulls(jsonb_build_object(
        'relation', CASE WHEN (pg_identify_object_as_address('pg_class'::regclass, t.relation, 0)).object_names
                              IS DISTINCT FROM parse_ident(t.resource) THEN t.relation::text END,
        'alias', r.alias,
        'attributes', CASE WHEN NOT (r.attributes <@ derived.attributes AND r.attributes @> derived.attributes) THEN r.attributes END,
        'fixed_places', CASE WHEN NOT (r.fixed_places <@ derived.places AND r.fixed_places @> derived.places) THEN r.fixed_places END
    )) || jsonb_build_object(
        'resource', r.resource, 'class', r.class, 'key_columns', t.key_columns, 'attribute_columns', t.attribute_columns,
        'fixed_attributes', t.fixed_attributes, 'is_shared', r.is_shared, 'parent', t.parent, 'parent_columns', t.parent_columns,
        'access_from', nullif(r.access_from, r.resource), 'draft_states', r.draft_states, 'frozen_states', r.frozen_states,
        'editors_delete', t.editors_delete, 'law', r.created_by_law)
    FROM charter.governed_table t
    JOIN charter.resource_registry r ON r.resource = t.resource,
    LATERAL (SELECT ARRAY(SELECT jsonb_object_keys(t.attribute_columns - 'state')),
                    ARRAY['collection:' || r.resource, 'collection:' || r.class, 'collection:*']
                        || ARRAY(SELECT a.key || ':' || a.value FROM jsonb_each_text(t.fixed_attributes) a)) derived (attributes, places);

    RETURN QUERY SELECT 'declare_move', to_jsonb(m) FROM charter.lifecycle_move m;

    RETURN QUERY SELECT 'declare_service_right', to_jsonb(s) FROM charter.service_right s;

    RETURN QUERY
    SELECT 'declare_event', jsonb_build_object('event_code', t.event_code, 'description', t.description)
    FROM charter.event_type_registry t WHERE t.retired_at IS NULL AND NOT t.is_built_in;
END
$$;

-- The vocabulary that the kit installs and nothing changes. Rows may be added beside it.
CREATE FUNCTION charter.seeded_rows(OUT table_name text, OUT row_key jsonb, OUT whole_row jsonb) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT 'verb', jsonb_build_object('verb', v.verb), to_jsonb(v) FROM charter.verb v
    UNION ALL
    SELECT 'scope_kind', jsonb_build_object('scope_kind', k.scope_kind), to_jsonb(k) FROM charter.scope_kind k
    UNION ALL
    SELECT 'resource_registry', jsonb_build_object('resource', r.resource), to_jsonb(r)
    FROM charter.resource_registry r WHERE strpos(r.resource, '.') = 0
    UNION ALL
    SELECT 'event_type_registry', jsonb_build_object('event_code', t.event_code), to_jsonb(t)
    FROM charter.event_type_registry t WHERE t.is_built_in;
END
$$;

-- What the kit's rows say of the charter, each as the call that would declare it. For administrators.
CREATE FUNCTION charter.declarations() RETURNS SETOF charter.declaration
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT * FROM charter.declared_rows();
END
$$;
