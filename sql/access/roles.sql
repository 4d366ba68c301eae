CREATE TABLE charter.org_role_registry (
    role_code          text PRIMARY KEY,
    alias              text,
    holder             text NOT NULL CONSTRAINT holder_is_known CHECK (holder IN ('human', 'agent', 'any')),
    usual_scope        text REFERENCES charter.scope_kind,
    is_seat            boolean NOT NULL DEFAULT false,
    may_delegate       text[] NOT NULL DEFAULT '{}',
    escalates_to       text,
    is_built_in        boolean NOT NULL DEFAULT false, -- named by the kit's own quorum rules
    directus_policy_id uuid,
    retired_at         timestamptz,
    created_by_law     text DEFAULT charter.cited_law(),
    may_grant          text[] NOT NULL DEFAULT '{}',
    request_rule       text,    -- NULL unless principals may ask for the role
    request_seconds    integer, -- the longest that they may ask for
    CONSTRAINT requested_role_ends CHECK ((request_rule IS NULL) = (request_seconds IS NULL))
);

CREATE TABLE charter.human_org_permission (
    role_code      text NOT NULL REFERENCES charter.org_role_registry,
    verb           text NOT NULL REFERENCES charter.verb,
    resource       text NOT NULL REFERENCES charter.resource_registry,
    effect         text NOT NULL CONSTRAINT effect_is_known CHECK (effect IN ('allow', 'deny')),
    reach          text NOT NULL DEFAULT 'scope' CONSTRAINT reach_is_known CHECK (reach IN ('scope', 'own', 'assigned')),
    draft_only     boolean NOT NULL DEFAULT false,
    created_by_law text DEFAULT charter.cited_law(),
    way            text NOT NULL DEFAULT '', -- see permission_way
    PRIMARY KEY (role_code, verb, resource, effect, reach, draft_only, way),
    CONSTRAINT deny_holds_for_the_whole_resource CHECK (effect = 'allow' OR reach = 'scope' AND NOT draft_only)
);
CREATE INDEX permission_by_resource ON charter.human_org_permission (resource);

CREATE FUNCTION charter.find_role(name text) RETURNS charter.org_role_registry
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    match charter.org_role_registry;
BEGIN
    SELECT * INTO match FROM charter.org_role_registry r
    WHERE name IN (r.role_code, r.alias) AND r.retired_at IS NULL
    ORDER BY r.role_code = name DESC
    LIMIT 1;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'there is no role %', quote_nullable(left(name, 100))
            USING ERRCODE = charter.errcode('unknown_role'),
                  HINT = 'The view charter.roles lists them. New ones come from charter.yaml.';
    END IF;
    RETURN match;
END
$$;
