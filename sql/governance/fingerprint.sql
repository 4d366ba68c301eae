-- A fingerprint is made of names and stored values only. Oids, the owner's name and anything that Postgres
-- prints back (types, defaults, policy expressions) can differ after a restore, an upgrade or a SET.

CREATE FUNCTION charter.role_name(role_id oid) RETURNS text
LANGUAGE sql STABLE
RETURN coalesce((SELECT r.rolname::text FROM pg_catalog.pg_roles r WHERE r.oid = role_id), 'public');

CREATE FUNCTION charter.table_facts(name text) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    table_id oid := charter.table_named(name);
BEGIN
    RETURN QUERY
    SELECT jsonb_build_array('row security', c.relrowsecurity, c.relforcerowsecurity) FROM pg_class c WHERE c.oid = table_id
    UNION ALL
    SELECT jsonb_build_array('column', a.attname, n.nspname, t.typname, t.oid <> a.atttypid, a.atttypmod, a.attnotnull)
    FROM pg_attribute a
    JOIN pg_type declared ON declared.oid = a.atttypid
    JOIN pg_type t ON t.oid = CASE WHEN declared.typcategory = 'A' AND declared.typelem <> 0 THEN declared.typelem ELSE declared.oid END
    JOIN pg_namespace n ON n.oid = t.typnamespace
    WHERE a.attrelid = table_id AND a.attnum > 0 AND NOT a.attisdropped
    UNION ALL
    -- MAINTAIN exists only from Postgres 17.
    SELECT jsonb_build_array('grant', part.column_name, charter.role_name(item.grantee), item.privilege_type, item.is_grantable)
    FROM pg_class c,
         LATERAL (SELECT NULL::name, c.relacl
                  UNION ALL
                  SELECT a.attname, a.attacl FROM pg_attribute a WHERE a.attrelid = c.oid AND NOT a.attisdropped) AS part (column_name, acl),
         aclexplode(part.acl) AS item
    WHERE c.oid = table_id AND item.grantee <> c.relowner AND item.privilege_type <> 'MAINTAIN'
    UNION ALL
    SELECT jsonb_build_array('policy', p.polname, p.polcmd::text, p.polpermissive, charter.role_name(role_id))
    FROM pg_policy p, unnest(p.polroles) AS role_id
    WHERE p.polrelid = table_id
    UNION ALL
    SELECT jsonb_build_array('shape', r.class, r.is_shared, r.draft_states, r.frozen_states, t.attribute_columns,
                             t.fixed_attributes, t.parent, t.parent_columns, t.editors_delete)
    FROM charter.governed_table t JOIN charter.resource_registry r ON r.resource = t.resource
    WHERE t.relation = table_id::regclass
    UNION ALL
    SELECT jsonb_build_array('gate', g.operation, g.column_name, g.rule_code, g.condition)
           || to_jsonb(array_remove(ARRAY[g.from_state, g.to_state], ''))
    FROM charter.governed_table t JOIN charter.approval_gate g ON g.resource = t.resource
    WHERE t.relation = table_id::regclass
    UNION ALL
    SELECT jsonb_build_array('permission', charter.permission_ref(p))
    FROM charter.governed_table t
    JOIN charter.resource_registry own ON own.resource = t.resource
    JOIN charter.resource_registry deciding ON deciding.resource = own.access_from
    JOIN charter.human_org_permission p ON p.resource = ANY (charter.lineage(t.resource) || ARRAY[deciding.class, '*'])
    WHERE t.relation = table_id::regclass;
END
$$;

CREATE FUNCTION charter.object_fingerprint(catalog_code text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    object charter.meta_catalog := (SELECT o FROM charter.meta_catalog o WHERE o.catalog_code = object_fingerprint.catalog_code);
BEGIN
    RETURN (
        SELECT encode(sha256(string_agg(line, decode('0a', 'hex') ORDER BY line)), 'hex')
        FROM (
            SELECT DISTINCT convert_to(fact::text, 'UTF8')
            FROM (SELECT jsonb_build_array(object.object_type, object.object_key, object.retired_at IS NULL)
                  UNION ALL
                  SELECT f FROM charter.table_facts(object.object_ref) f WHERE object.object_type = 'table'
                  UNION ALL
                  SELECT jsonb_build_array(c.relname, f) FROM pg_class c, charter.table_facts(format('charter.%I', c.relname)) f
                  WHERE object.object_type = 'kit' AND c.relnamespace = 'charter'::regnamespace AND c.relkind = 'r'
                  UNION ALL
                  SELECT jsonb_build_array(r.holder, r.is_seat, r.may_delegate, r.escalates_to) || to_jsonb(r.may_grant)
                         || to_jsonb(array_remove(ARRAY[r.request_rule, r.request_seconds::text], NULL))
                  FROM charter.org_role_registry r WHERE object.object_type = 'role' AND r.role_code = object.object_ref
                  UNION ALL
                  SELECT jsonb_build_array('permission', charter.permission_ref(p))
                  FROM charter.human_org_permission p WHERE object.object_type = 'role' AND p.role_code = object.object_ref
                  UNION ALL
                  SELECT jsonb_build_array(a.axis_family, a.vocabulary_law_ref)
                  FROM charter.axis_registry a WHERE a.catalog_code = object.catalog_code) AS facts (fact)
        ) AS lines (line));
END
$$;

-- The present fingerprint of an object, to compare with an exception's. NULL for an unknown code.
CREATE FUNCTION charter.fingerprint_of(catalog_code text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN (SELECT charter.object_fingerprint(o.catalog_code) FROM charter.meta_catalog o
            WHERE o.catalog_code = fingerprint_of.catalog_code AND charter.may_read_governance());
END
$$;
