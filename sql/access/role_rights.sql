-- A child table and the tables above it, from the bottom.
CREATE FUNCTION charter.lineage(resource text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    names text[] := '{}'::text[];
    next  text := resource;
BEGIN
    WHILE next <> ALL (names) LOOP
        names := names || next;
        next := (SELECT t.parent FROM charter.governed_table t WHERE t.resource = next);
    END LOOP;
    RETURN names;
END
$$;

-- edit is insert and update, and delete where the table says so. Other verbs are given only by their own name.
CREATE FUNCTION charter.also_given_by(verb text, editors_delete boolean) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN verb IN ('insert', 'update') OR verb = 'delete' AND editors_delete THEN 'edit' END;

-- Whether an allow reaches a child. It does not where the role has the verb from a permission that names a lower table,
-- nor where it is for only some columns of a higher one.
CREATE FUNCTION charter.passes_down(role_code text, named text, way text, resource text, verb text, editors_delete boolean) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    names text[] := charter.lineage(resource);
BEGIN
    RETURN named = passes_down.resource OR NOT EXISTS (
        SELECT FROM charter.human_org_permission p
        WHERE p.role_code = passes_down.role_code AND p.verb IN (passes_down.verb, charter.also_given_by(passes_down.verb, editors_delete)) AND p.effect = 'allow'
          AND p.resource = ANY (names[:coalesce(array_position(names, named), cardinality(names)) - 1])
        UNION ALL
        SELECT FROM charter.permission_way w WHERE passes_down.way <> '' AND w.resource = ANY (names) AND w.way = passes_down.way AND w.limits_columns);
END
$$;

-- For each resource and verb, each verb and the resources that a permission can name to bear on it, and what its topmost parent is like.
CREATE VIEW charter.question AS
SELECT r.resource, v.verb, r.editors_delete, giving.verb::text AS named_verb,
       (CASE WHEN r.resource = r.access_from THEN ARRAY[r.resource, r.class, '*']
             ELSE charter.lineage(r.resource) || ARRAY[r.class, '*'] END)::text[] AS names,
       (r.resource = r.access_from)::boolean AS is_top, coalesce(top.fixed_places, r.fixed_places)::text[] AS fixed_places,
       coalesce(top.is_shared, r.is_shared)::boolean AS is_shared, coalesce(top.attributes, r.attributes)::text[] AS attributes,
       coalesce(top.draft_states, r.draft_states)::text[] AS draft_states,
       -- A class stands for what is no row of a table, which can lie in any scope.
       (CASE WHEN r.resource <> r.class THEN coalesce(top.attributes, r.attributes) END)::text[] AS scope_kinds
FROM charter.resource_registry r
LEFT JOIN charter.resource_registry top ON top.resource = nullif(r.access_from, r.resource) -- which spares most tables a probe
CROSS JOIN charter.verb v
CROSS JOIN LATERAL (VALUES (v.verb), (charter.also_given_by(v.verb, r.editors_delete))) giving (verb)
WHERE giving.verb IS NOT NULL;

-- Why a permission counts for nothing on a table of this shape; NULL where it counts. One with a way was checked when it was generated.
CREATE FUNCTION charter.misfit(reach text, draft_only boolean, way text, attributes text[], draft_states text[]) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN reach = 'own' AND way = '' AND NOT 'owner' = ANY (attributes) THEN 'no_owner'
    WHEN reach = 'assigned' AND way = '' AND NOT 'assignee' = ANY (attributes) THEN 'no_assignee'
    WHEN draft_only AND draft_states = '{}' THEN 'no_drafts'
END;

-- What the roles' permissions come to on each resource, as package reach describes it to the compiler. Roles that have
-- the same permission share a row.
CREATE VIEW charter.derived_right AS
SELECT q.resource, q.verb, p.effect, p.reach, p.draft_only, p.way, p.verb AS named_verb, p.resource AS named_resource,
       charter.misfit(p.reach, p.draft_only, p.way, q.attributes, q.draft_states)::text AS void_because,
       array_agg(p.role_code ORDER BY p.role_code)::text[] AS roles,
       array_agg(p.role_code ORDER BY p.role_code) FILTER (WHERE charter.suits_member(r.holder, r.is_seat, true))::text[] AS human_member_roles,
       array_agg(p.role_code ORDER BY p.role_code) FILTER (WHERE charter.suits_member(r.holder, r.is_seat, false))::text[] AS agent_member_roles,
       min('') FILTER (WHERE p.role_code IN (SELECT s.common_role FROM charter.access_source s WHERE s.relation IS NULL))::text AS anyone,
       (q.is_shared AND q.verb = 'view')::boolean AS holds_everywhere, q.fixed_places,
       charter.kinds_around(q.scope_kinds)::text[] AS kinds_around, charter.kinds_outside(q.fixed_places)::text[] AS kinds_outside
FROM charter.question q
JOIN charter.human_org_permission p ON p.verb = q.named_verb AND p.resource = ANY (q.names)
JOIN charter.org_role_registry r ON r.role_code = p.role_code
WHERE q.is_top OR p.effect = 'deny' OR charter.passes_down(p.role_code, p.resource, p.way, q.resource, q.verb, q.editors_delete)
GROUP BY q.resource, q.verb, p.effect, p.reach, p.draft_only, p.way, p.verb, p.resource,
         q.attributes, q.draft_states, q.is_shared, q.fixed_places, q.scope_kinds;
