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

-- The verbs that a permission can give a verb by. edit is insert and update, and delete where the table says so.
CREATE FUNCTION charter.verbs_giving(verb text, editors_delete boolean) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN ARRAY[verb, CASE WHEN verb IN ('insert', 'update') OR verb = 'delete' AND editors_delete THEN 'edit' END];

-- Whether an allow reaches a child. It does not where the role has the verb from a permission that names a lower table,
-- nor where it is for only some columns of a higher one.
CREATE FUNCTION charter.passes_down(allow charter.human_org_permission, resource text, verbs text[]) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    names text[] := charter.lineage(resource);
BEGIN
    RETURN allow.resource = resource OR NOT EXISTS (
        SELECT FROM charter.human_org_permission p
        WHERE p.role_code = allow.role_code AND p.verb = ANY (verbs) AND p.effect = 'allow'
          AND p.resource = ANY (names[:coalesce(array_position(names, allow.resource), cardinality(names)) - 1])
        UNION ALL
        SELECT FROM charter.permission_way w WHERE allow.way <> '' AND w.resource = ANY (names) AND w.way = allow.way AND w.limits_columns);
END
$$;

-- What each role's permissions come to on each resource, as package reach describes it to the compiler.
CREATE VIEW charter.role_right AS
SELECT p.role_code, r.resource, v.verb, p.effect, p.reach, p.draft_only, p.way, p.verb AS named_verb, p.resource AS named_resource,
       top.resource AS top_resource, top.fixed_places, top.is_shared,
       -- A class stands for what is no row of a table, which has every attribute that it is asked with.
       CASE WHEN top.resource <> top.class THEN top.attributes END::text[] AS attributes,
       -- Why the permission counts for nothing; NULL where it counts.
       CASE
           WHEN p.reach = 'own' AND p.way = '' AND NOT 'owner' = ANY (top.attributes) THEN 'no_owner'
           WHEN p.reach = 'assigned' AND p.way = '' AND NOT 'assignee' = ANY (top.attributes) THEN 'no_assignee'
           WHEN p.draft_only AND top.draft_states = '{}' THEN 'no_drafts'
       END::text AS void_because
FROM charter.resource_registry r
JOIN charter.resource_registry top ON top.resource = r.access_from
CROSS JOIN charter.verb v
CROSS JOIN LATERAL (SELECT charter.verbs_giving(v.verb, r.editors_delete) AS verbs) giving
JOIN charter.human_org_permission p
  ON p.verb = ANY (giving.verbs)
 AND p.resource = ANY (ARRAY[top.class, '*'] || CASE WHEN r.resource = top.resource THEN ARRAY[r.resource] ELSE charter.lineage(r.resource) END)
WHERE r.resource = top.resource OR p.effect = 'deny' OR charter.passes_down(p, r.resource, giving.verbs);
