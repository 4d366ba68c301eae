-- Where a table's columns stand under the attribute rows: at its depth, which outlasts a rename. The topmost parent's is 1.
CREATE FUNCTION charter.depth_of(resource text) RETURNS text
LANGUAGE sql STABLE
RETURN cardinality(charter.lineage(resource))::text;

-- Attributes as the functions below take them: what a caller gives under row goes under rows.
CREATE FUNCTION charter.facts_of(resource text, attributes jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN CASE WHEN attributes ? 'row'
            THEN attributes - 'row' || jsonb_build_object('rows', jsonb_build_object(charter.depth_of(resource), attributes -> 'row'))
            ELSE attributes END;

-- The table on whose row a permission is judged: the topmost parent, unless it has a way on a lower one.
CREATE FUNCTION charter.judged_on(way text, named_resource text, top charter.resource_registry) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN way <> '' AND named_resource NOT IN ((top).resource, (top).class, '*') THEN named_resource ELSE (top).resource END;

CREATE FUNCTION charter.child_attributes(child text, facts jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT jsonb_object_agg(a.key, facts -> 'rows' -> charter.depth_of(child) -> a.value)
            FROM charter.governed_table t, jsonb_each_text(t.attribute_columns) a WHERE t.resource = child);
END
$$;

-- The attributes of that row, for its owner and assignee.
CREATE FUNCTION charter.people_of(judged_on text, top charter.resource_registry, facts jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN CASE WHEN judged_on = (top).resource THEN facts ELSE charter.child_attributes(judged_on, facts) END;

-- Why an allow that a principal holds does not reach a row in these places, or NULL where it does. Only covers and
-- the way's own condition decide; the rest finds the words. The asker is active, or NULL.
CREATE FUNCTION charter.why_missed(held charter.held_permission, asker text, top charter.resource_registry, facts jsonb, places text[])
RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    judged_on text := charter.judged_on(held.way, held.named_resource, top);
    people    jsonb := charter.people_of(judged_on, top, facts);
    is_draft  boolean := facts ->> 'state' = ANY (top.draft_states);
    rights    charter.rights := charter.with_places(charter.no_rights(held.principal_id), held.reach, held.draft_only, ARRAY[held.place]);
BEGIN
    IF NOT charter.covers(rights, array_remove(places, NULL), people ->> 'owner', people ->> 'assignee', is_draft) THEN
        RETURN CASE
            WHEN held.place IS NULL THEN format('no row of %s is in this scope', top.resource)
            WHEN (held.place = ANY (places)) IS NOT TRUE THEN 'the row is outside this scope'
            WHEN held.reach = 'own' AND people ->> 'owner' IS DISTINCT FROM held.principal_id THEN 'the principal does not own the row'
            WHEN held.reach = 'assigned' AND people ->> 'assignee' IS DISTINCT FROM held.principal_id THEN 'the row is not assigned to the principal'
            ELSE 'the row is not a draft'
        END;
    ELSIF held.way = '' THEN
        RETURN NULL;
    END IF;
    RETURN CASE charter.meets_way(judged_on, held.way, held.verb = 'insert', asker, coalesce(facts -> 'rows' -> charter.depth_of(judged_on), '{}'))
        WHEN true THEN NULL
        WHEN false THEN 'the row does not meet the condition'
        ELSE 'the condition reads columns that were not given under row'
    END;
END
$$;

-- The verbs that a question is about.
CREATE FUNCTION charter.verbs_asked(verb text) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN CASE verb WHEN 'edit' THEN ARRAY['insert', 'update'] ELSE ARRAY[verb] END;

-- Whether a verb writes, which a frozen row forbids.
CREATE FUNCTION charter.changes_row(verb text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN verb IN ('edit', 'insert', 'update', 'delete');

-- The decision for an active principal, or with NULL for a session that has none. For a child table the attributes are those of its
-- topmost parent's row. Whatever is misspelt, or spelt another way, is sorted out only where the usual spelling finds nothing.
CREATE FUNCTION charter.asker_can(asker text, verb text, resource text, attributes jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    known   record;
    places  text[];
    facts   jsonb;
    lacking text[] := charter.verbs_asked(verb);
    held    charter.held_permission;
BEGIN
    SELECT r AS top, v.open_to_all, NULL::text AS parent INTO known
    FROM charter.resource_registry r CROSS JOIN charter.verb v
    WHERE r.resource = asker_can.resource AND v.verb = asker_can.verb;
    IF NOT FOUND THEN
        RETURN charter.asker_can(asker, (charter.find_verb(verb)).verb, (charter.find_resource(resource)).resource, attributes);
    ELSIF (known.top).access_from <> resource THEN
        known.parent := (charter.find_table(resource)).parent;
        known.top := charter.deciding_resource(resource);
    END IF;

    places := charter.places_of(attributes);
    facts := charter.facts_of(resource, attributes);
    IF known.open_to_all THEN
        RETURN asker IS NOT NULL;
    ELSIF charter.changes_row(verb) AND facts ? 'state' AND charter.is_frozen(known.top, facts ->> 'state') THEN
        RETURN false;
    END IF;

    FOR held IN
        SELECT h.* FROM charter.permissions_of(asker) h
        WHERE h.resource = asker_can.resource
          AND h.verb = ANY (charter.verbs_asked(asker_can.verb)) AND h.void_because IS NULL AND (h.effect = 'deny' OR h.place = ANY (places))
    LOOP
        IF held.effect = 'deny' THEN
            RETURN false;
        ELSIF held.verb = ANY (lacking) AND charter.why_missed(held, asker, known.top, facts, places) IS NULL THEN
            lacking := array_remove(lacking, held.verb);
        END IF;
    END LOOP;
    IF lacking = '{}' AND known.parent IS NOT NULL AND verb = 'view' THEN
        RETURN charter.asker_can(asker, verb, known.parent, facts);
    END IF;
    RETURN lacking = '{}';
END
$$;

-- The same for any principal. The caller has pinned search_path.
CREATE FUNCTION charter.principal_can(principal_id text, verb text, resource text, attributes jsonb) RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.asker_can(charter.if_active(principal_id), verb, resource, attributes);

-- Whether the caller may use a verb on a row with these attributes: owner, assignee, state, scope kinds, and
-- under row the columns that conditions read.
CREATE FUNCTION charter.can(verb text, resource text, attributes jsonb DEFAULT '{}') RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
BEGIN
    RETURN charter.asker_can((SELECT nullif(s.principal_id, '') FROM charter.session_principal s), verb, resource, coalesce(attributes, '{}'));
END
$$;

-- The shape of capabilities(): on how many rows of a resource the caller has a verb.
CREATE VIEW charter.capability AS
SELECT ''::text AS resource, ''::text AS verb, ''::text AS extent WHERE false;

-- For menus and toolbars. The extent is 'all', 'some' or 'none'. With no resource, every governed table.
-- insert, update and delete are listed where the charter uses any of them.
CREATE FUNCTION charter.capabilities(resource text DEFAULT NULL) RETURNS SETOF charter.capability
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    parts     CONSTANT text[] := ARRAY['insert', 'update', 'delete'];
    principal text := charter.current_principal();
    chosen    text := CASE WHEN resource IS NOT NULL THEN (charter.find_resource(resource)).resource END;
BEGIN
    RETURN QUERY
    SELECT r.resource, v.verb,
           CASE
               WHEN v.open_to_all AND principal IS NOT NULL OR held.is_all THEN 'all'
               WHEN held.is_some THEN 'some'
               ELSE 'none'
           END
    FROM charter.resource_registry r, charter.verb v,
    LATERAL (SELECT bool_and('*' = ANY (h.scope)) AS is_all,
                    bool_and(h.scope || h.own || h.assigned || h.draft_scope || h.draft_own || h.draft_assigned <> '{}') AS is_some
             FROM unnest(charter.verbs_asked(v.verb)) asked, charter.my_rights(r.resource, asked) h) held
    WHERE (r.resource = chosen OR chosen IS NULL AND r.resource <> r.class)
      AND (v.verb <> ALL (parts) OR EXISTS (SELECT FROM charter.human_org_permission p WHERE p.verb = ANY (parts)))
    ORDER BY r.resource, v.position;
END
$$;
