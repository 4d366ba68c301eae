-- What generated migrations call to describe a table. Only the kit's owner can.

CREATE FUNCTION charter.declare_table(resource text, class text, key_columns text[],
                                      attribute_columns jsonb DEFAULT '{}', fixed_attributes jsonb DEFAULT '{}',
                                      is_shared boolean DEFAULT false, parent text DEFAULT NULL,
                                      parent_columns jsonb DEFAULT NULL, access_from text DEFAULT NULL,
                                      draft_states text[] DEFAULT '{}', frozen_states text[] DEFAULT '{}',
                                      editors_delete boolean DEFAULT false, law text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.resource_registry (resource, class, access_from, is_shared, attributes, fixed_places,
                                  draft_states, frozen_states, created_by_law, editors_delete)
    VALUES (resource, class, coalesce(access_from, resource), is_shared,
            ARRAY(SELECT jsonb_object_keys(attribute_columns - 'state') ORDER BY 1),
            charter.fixed_places_of(resource, class, fixed_attributes),
            draft_states, frozen_states, law, editors_delete)
    ON CONFLICT ON CONSTRAINT resource_registry_pkey DO UPDATE
        SET class = excluded.class, access_from = excluded.access_from, is_shared = excluded.is_shared,
            attributes = excluded.attributes, fixed_places = excluded.fixed_places, draft_states = excluded.draft_states,
            frozen_states = excluded.frozen_states, created_by_law = excluded.created_by_law, editors_delete = excluded.editors_delete;

    INSERT INTO charter.governed_table (resource, relation, key_columns, attribute_columns, fixed_attributes,
                                        parent, parent_columns, editors_delete)
    VALUES (resource, resource::regclass, key_columns, attribute_columns, fixed_attributes, parent, parent_columns, editors_delete)
    ON CONFLICT ON CONSTRAINT governed_table_pkey DO UPDATE
        SET relation = excluded.relation, key_columns = excluded.key_columns, attribute_columns = excluded.attribute_columns,
            fixed_attributes = excluded.fixed_attributes, parent = excluded.parent,
            parent_columns = excluded.parent_columns, editors_delete = excluded.editors_delete;
END
$$;

-- The places that hold every row of a table.
CREATE FUNCTION charter.fixed_places_of(resource text, class text, fixed_attributes jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY['*', 'collection:' || resource, 'collection:' || class, 'collection:*']
        || ARRAY(SELECT a.key || ':' || a.value FROM jsonb_each_text(fixed_attributes) a ORDER BY 1);
END
$$;

CREATE FUNCTION charter.drop_table(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Children that stay governed are declared again later in the same migration.
    UPDATE charter.governed_table t SET parent = NULL, parent_columns = NULL WHERE t.parent = drop_table.resource;
    UPDATE charter.resource_registry r SET access_from = r.resource WHERE r.access_from = drop_table.resource;

    DELETE FROM charter.governed_table t WHERE t.resource = drop_table.resource;
    DELETE FROM charter.resource_registry r WHERE r.resource = drop_table.resource;
END
$$;

-- Column privileges hold a principal's own statements to these lists. Requests, which run as the owner, read them here.
CREATE FUNCTION charter.declare_columns(resource text, hidden text[] DEFAULT '{}', readonly text[] DEFAULT '{}') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET hidden_columns = hidden, readonly_columns = readonly
    WHERE t.resource = (charter.find_table(declare_columns.resource)).resource;
END
$$;

CREATE FUNCTION charter.drop_columns(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET hidden_columns = NULL, readonly_columns = NULL WHERE t.resource = drop_columns.resource;
END
$$;

CREATE FUNCTION charter.declare_approval(resource text, ignored_columns text[] DEFAULT '{}', ungated_rule text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET ignored_columns = declare_approval.ignored_columns, ungated_rule = declare_approval.ungated_rule
    WHERE t.resource = (charter.find_table(declare_approval.resource)).resource;
END
$$;

CREATE FUNCTION charter.drop_approval(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET ignored_columns = '{}', ungated_rule = NULL WHERE t.resource = drop_approval.resource;
END
$$;

CREATE FUNCTION charter.declare_move(resource text, from_state text, to_state text, rule_code text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.lifecycle_move (resource, from_state, to_state, rule_code) VALUES (resource, from_state, to_state, rule_code)
    ON CONFLICT ON CONSTRAINT lifecycle_move_pkey DO UPDATE SET rule_code = excluded.rule_code;
END
$$;

CREATE FUNCTION charter.drop_move(resource text, from_state text, to_state text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.lifecycle_move m
    WHERE (m.resource, m.from_state, m.to_state) = (drop_move.resource, drop_move.from_state, drop_move.to_state);
END
$$;

-- Undoes whatever the migrating role's default privileges gave away on the generated functions and their schema.
-- Principals keep the functions that policies and searches call for them, which they cannot name.
CREATE FUNCTION charter.hide_guards() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    guard   regprocedure;
    grantee regrole;
BEGIN
    FOR grantee IN
        SELECT item.grantee FROM pg_namespace n, aclexplode(n.nspacl) item
        WHERE n.nspname = 'charter_guard' AND item.grantee NOT IN (0, n.nspowner)
    LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA charter_guard FROM %s', grantee);
    END LOOP;

    FOR guard, grantee IN
        SELECT p.oid, item.grantee FROM pg_proc p, aclexplode(p.proacl) item
        WHERE p.pronamespace = to_regnamespace('charter_guard') AND item.grantee NOT IN (0, p.proowner)
          AND (item.grantee <> 'charter_user'::regrole OR p.proname !~ '_(new_row|(where|matches)_[0-9a-f]{8})$')
    LOOP
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM %s', guard, grantee);
    END LOOP;
END
$$;
