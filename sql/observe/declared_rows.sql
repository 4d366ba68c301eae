CREATE VIEW charter.declaration AS
SELECT ''::text AS function_name, '{}'::jsonb AS arguments,
       '{}'::text[] AS amended, -- what of it a request or an administrator changed, through the kit
       ''::text AS removal      -- SQL, for a row that its drop function would leave
WHERE false;

-- The reverse of the declare functions: for each row that one of them could have written, the call that
-- writes it as it stands. A key that is no argument marks a row that no call could have left so.
CREATE FUNCTION charter.declared_rows() RETURNS SETOF charter.declaration
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY SELECT f.function_name, f.arguments, '{}'::text[], '' FROM charter.fixed_rows() f;

    RETURN QUERY
    SELECT 'declare_rule', jsonb_build_object('rule_code', r.rule_code, 'seats', r.seats, 'law', r.created_by_law),
           CASE WHEN EXISTS (SELECT FROM charter.approval_requests q
                             WHERE q.request_code = r.created_by_law AND q.action_code = 'change_rule' AND q.status = 'applied'
                               AND q.payload ->> 'rule_code' = r.rule_code AND q.payload -> 'seats' = r.seats)
                THEN '{seats,law}'::text[] ELSE '{}' END,
           CASE WHEN r.is_declared THEN ''
                ELSE format('UPDATE charter.quorum_rule SET retired_at = now() WHERE rule_code = %L', r.rule_code) END
    FROM charter.quorum_rule r WHERE r.retired_at IS NULL;

    RETURN QUERY
    SELECT 'declare_action', jsonb_strip_nulls(jsonb_build_object(
               'rules_ref', a.rules_ref, 'planned_handler', a.planned_handler, 'is_built_in', nullif(a.is_built_in, false)
           )) || jsonb_build_object(
               'action_code', a.action_code, 'risk', a.risk, 'rule_code', a.rule_code, 'handler', nullif(a.handler_ref, 'unimplemented'),
               'validator', a.validator_ref, 'resource', a.resource, 'needs_executor', a.needs_executor,
               'auto_approve_add', a.auto_approve_add, 'description', a.description, 'law', a.created_by_law
           ) || CASE WHEN a.retired_at IS NULL THEN '{}' ELSE '{"retired": true}'::jsonb END,
           array_remove(ARRAY[CASE WHEN charter.was_activated(a.action_code, a.handler_ref) THEN 'handler' END,
                              CASE WHEN a.retired_at IS NOT NULL THEN 'retired' END], NULL),
           CASE WHEN a.is_built_in THEN format('UPDATE charter.apr_action_types SET is_essential = false, retired_at = now() '
                                               'WHERE action_code = %L', a.action_code) ELSE '' END
    FROM charter.apr_action_types a
    WHERE NOT EXISTS (SELECT FROM charter.recorded_definition d
                      WHERE (d.kind, d.schema_name, d.object_name, d.part)
                          = ('row', 'charter', 'apr_action_types', jsonb_build_object('action_code', a.action_code)::text));
END
$$;

CREATE INDEX activation_entry ON charter.registry_changelog (subject, entry_id) WHERE kind = 'action.activated';

-- Whether the kit put that handler there. Once the log is pruned, only its archive can say otherwise.
CREATE FUNCTION charter.was_activated(action_code text, handler text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN handler <> 'unimplemented' AND coalesce(
        (SELECT l.details ->> 'handler' = handler FROM charter.registry_changelog l
         WHERE l.kind = 'action.activated' AND l.subject = action_code ORDER BY l.entry_id DESC LIMIT 1),
        charter.pruned_through() > 0);
END
$$;

-- Those of the declared rows that only a migration changes.
CREATE FUNCTION charter.fixed_rows(OUT function_name text, OUT arguments jsonb) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT 'declare_role', jsonb_build_object(
        'role_code', r.role_code, 'holder', r.holder, 'alias', r.alias, 'usual_scope', r.usual_scope, 'is_seat', r.is_seat,
        'may_delegate', r.may_delegate, 'escalates_to', r.escalates_to, 'law', r.created_by_law)
    FROM charter.org_role_registry r WHERE r.retired_at IS NULL;

    RETURN QUERY
    SELECT 'declare_granter', jsonb_build_object('role_code', r.role_code, 'may_grant', r.may_grant)
    FROM charter.org_role_registry r WHERE r.may_grant <> '{}';

    RETURN QUERY
    SELECT 'declare_requestable', jsonb_build_object('role_code', r.role_code, 'rule_code', r.request_rule, 'at_most_seconds', r.request_seconds)
    FROM charter.org_role_registry r WHERE r.request_rule IS NOT NULL;

    RETURN QUERY
    SELECT CASE p.way WHEN '' THEN 'declare_permission' ELSE 'declare_right' END,
           to_jsonb(p) - ARRAY['created_by_law', CASE p.way WHEN '' THEN 'way' END] || jsonb_build_object('law', p.created_by_law)
    FROM charter.human_org_permission p;

    RETURN QUERY
    SELECT 'declare_table', jsonb_strip_nulls(jsonb_build_object(
        'relation', CASE WHEN (pg_identify_object_as_address('pg_class'::regclass, t.relation, 0)).object_names
                              IS DISTINCT FROM parse_ident(t.resource) THEN t.relation::text END,
        'alias', r.alias, 'edit_deletes', nullif(r.editors_delete, t.editors_delete),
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
                    charter.fixed_places_of(r.resource, r.class, t.fixed_attributes)) derived (attributes, places);

    RETURN QUERY
    SELECT 'declare_columns', jsonb_build_object('resource', t.resource, 'hidden', t.hidden_columns, 'readonly', t.readonly_columns)
    FROM charter.governed_table t WHERE t.hidden_columns IS NOT NULL OR t.readonly_columns IS NOT NULL;

    RETURN QUERY
    SELECT 'declare_approval', jsonb_build_object('resource', t.resource, 'ignored_columns', t.ignored_columns, 'ungated_rule', t.ungated_rule)
    FROM charter.governed_table t WHERE t.ignored_columns <> '{}' OR t.ungated_rule IS NOT NULL;

    RETURN QUERY
    SELECT 'declare_history', jsonb_build_object('resource', t.resource, 'excepted', t.history_except)
    FROM charter.governed_table t WHERE t.history_except IS NOT NULL;

    RETURN QUERY
    SELECT 'declare_rule_terms', jsonb_build_object('rule_code', r.rule_code, 'in_order', r.in_order, 'not_owner', r.not_owner)
    FROM charter.quorum_rule r WHERE r.in_order OR r.not_owner;

    RETURN QUERY
    SELECT 'declare_scope', jsonb_build_object('scope_kind', k.scope_kind, 'outer_kinds', k.outer_kinds)
    FROM charter.scope_kind k WHERE k.is_declared AND k.is_attribute OR k.outer_kinds <> '{}';

    RETURN QUERY SELECT 'declare_way', to_jsonb(w) FROM charter.permission_way w;

    RETURN QUERY SELECT 'declare_source', to_jsonb(s) FROM charter.access_source s;

    RETURN QUERY SELECT 'declare_person_column', to_jsonb(c) FROM charter.person_column c;

    RETURN QUERY SELECT 'declare_move', to_jsonb(m) FROM charter.lifecycle_move m;

    RETURN QUERY
    SELECT CASE WHEN is_first THEN 'declare_gate' ELSE 'declare_tier' END, to_jsonb(g) - CASE WHEN is_first THEN '{tier,from_state,to_state}'::text[] ELSE '{}' END
    FROM charter.approval_gate g, LATERAL (SELECT (g.tier, g.from_state, g.to_state) = (1, '', '')) first (is_first);

    RETURN QUERY
    SELECT 'declare_action_rule', jsonb_build_object('action_code', a.action_code, 'rule_code', a.rule_code)
    FROM charter.apr_action_types a WHERE a.replaced_rule IS NOT NULL;

    RETURN QUERY SELECT 'declare_service_right', to_jsonb(s) FROM charter.service_right s;

    RETURN QUERY
    SELECT 'declare_event', jsonb_build_object('event_code', t.event_code, 'description', t.description)
    FROM charter.event_type_registry t WHERE t.retired_at IS NULL AND NOT t.is_built_in;
END
$$;

-- The vocabulary that the kit installs, less what it lets anyone change. Rows may be added beside it.
CREATE FUNCTION charter.seeded_rows(OUT table_name text, OUT row_key jsonb, OUT whole_row jsonb) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT 'verb', jsonb_build_object('verb', v.verb), to_jsonb(v) FROM charter.verb v
    UNION ALL
    SELECT 'scope_kind', jsonb_build_object('scope_kind', k.scope_kind), to_jsonb(k) - 'outer_kinds' FROM charter.scope_kind k WHERE NOT k.is_declared
    UNION ALL
    SELECT 'resource_registry', jsonb_build_object('resource', r.resource), to_jsonb(r)
    FROM charter.resource_registry r WHERE strpos(r.resource, '.') = 0
    UNION ALL
    SELECT 'event_type_registry', jsonb_build_object('event_code', t.event_code), to_jsonb(t)
    FROM charter.event_type_registry t WHERE t.is_built_in
    UNION ALL
    SELECT 'responsibility_scope', jsonb_build_object('scope', s.scope), to_jsonb(s) FROM charter.responsibility_scope s
    UNION ALL
    SELECT 'governance_floor', jsonb_build_object('floor_code', f.floor_code), to_jsonb(f) FROM charter.governance_floor f
    UNION ALL
    SELECT 'apr_action_types', jsonb_build_object('action_code', a.action_code),
           to_jsonb(a) - '{lifetime,retired_at,status,replaced_rule}'::text[] || jsonb_build_object('rule_code', coalesce(a.replaced_rule, a.rule_code))
               || CASE WHEN installed.definition::jsonb ->> 'handler_ref' = 'unimplemented' AND charter.was_activated(a.action_code, a.handler_ref)
                       THEN '{"handler_ref": "unimplemented"}'::jsonb ELSE '{}' END
    FROM charter.apr_action_types a
    LEFT JOIN charter.recorded_definition installed
        ON (installed.kind, installed.schema_name, installed.object_name, installed.part)
         = ('row', 'charter', 'apr_action_types', jsonb_build_object('action_code', a.action_code)::text)
    WHERE a.is_built_in;
END
$$;

-- What the kit's rows say of the charter, each as the call that would declare it. For administrators.
CREATE FUNCTION charter.declarations() RETURNS SETOF charter.declaration
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY SELECT * FROM charter.declared_rows();
END
$$;
