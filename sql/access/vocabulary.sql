CREATE TABLE charter.verb (
    verb           text PRIMARY KEY,
    position       integer NOT NULL,
    open_to_all    boolean NOT NULL DEFAULT false, -- every active principal has it, with no permission row
    created_by_law text DEFAULT charter.cited_law(),
    CONSTRAINT access_needs_a_permission CHECK (NOT open_to_all OR verb NOT IN ('view', 'edit', 'approve', 'delegate', 'insert', 'update', 'delete'))
);

CREATE TABLE charter.scope_kind (
    scope_kind     text PRIMARY KEY,
    reference      text NOT NULL CONSTRAINT reference_rule_is_known CHECK (reference IN ('required', 'optional', 'never')),
    is_attribute   boolean NOT NULL, -- a table can map it to a column or a constant
    created_by_law text DEFAULT charter.cited_law(),
    is_declared    boolean NOT NULL DEFAULT false, -- by the charter, where the others come with the kit
    outer_kinds    text[] NOT NULL DEFAULT '{}'    -- those that a scope of this kind can lie inside, at any depth
);

-- What a permission can name: a governed table, a class of tables, or '*'.
--
-- A place is where a grant holds and where a row lies: '*', or a scope as in 'department:5'.
CREATE TABLE charter.resource_registry (
    resource       text PRIMARY KEY,
    alias          text CONSTRAINT one_resource_per_alias UNIQUE,
    class          text NOT NULL REFERENCES charter.resource_registry,
    -- The topmost parent for a child table, and otherwise the resource itself.
    access_from    text NOT NULL REFERENCES charter.resource_registry,
    is_shared      boolean NOT NULL DEFAULT false,
    attributes     text[] NOT NULL DEFAULT '{}', -- those that differ by row: owner, assignee, scope kinds
    fixed_places   text[] NOT NULL DEFAULT '{}', -- those that hold every row
    draft_states   text[] NOT NULL DEFAULT '{}',
    frozen_states  text[] NOT NULL DEFAULT '{}',
    created_by_law text DEFAULT charter.cited_law(),
    editors_delete boolean NOT NULL DEFAULT false -- as in governed_table, where lookups would need another probe for it
);
CREATE INDEX resource_by_class ON charter.resource_registry (class);
CREATE INDEX resource_by_access ON charter.resource_registry (access_from);

-- Takes a table's name in any spelling that SQL would, a class, or a class's alias.
CREATE FUNCTION charter.find_resource(name text) RETURNS charter.resource_registry
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    match charter.resource_registry;
    parts text[];
BEGIN
    SELECT * INTO match FROM charter.resource_registry r WHERE r.resource = name;
    IF FOUND THEN
        RETURN match;
    END IF;

    BEGIN
        parts := parse_ident(name);
    EXCEPTION WHEN invalid_parameter_value THEN
        parts := NULL;
    END;
    SELECT * INTO match FROM charter.resource_registry r
    WHERE r.alias = upper(name COLLATE "C")
       OR CASE WHEN r.resource <> '*' THEN parse_ident(r.resource) IN (parts, 'public'::text || parts) END
    ORDER BY r.resource = r.class DESC
    LIMIT 1;
    IF NOT FOUND THEN
        RAISE EXCEPTION '% is not a governed table or a class', quote_nullable(left(name, 200))
            USING ERRCODE = charter.errcode('unknown_resource'),
                  HINT = 'Write schema.table as in SQL. The view charter.resources lists them.';
    END IF;
    RETURN match;
END
$$;

-- The resource whose permissions decide for the one named.
CREATE FUNCTION charter.deciding_resource(name text) RETURNS charter.resource_registry
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    named charter.resource_registry := charter.find_resource(name);
BEGIN
    RETURN CASE WHEN named.access_from = named.resource THEN named ELSE charter.find_resource(named.access_from) END;
END
$$;

CREATE FUNCTION charter.find_verb(name text) RETURNS charter.verb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    match charter.verb;
BEGIN
    SELECT * INTO match FROM charter.verb v WHERE v.verb = name;
    IF NOT FOUND THEN
        PERFORM charter.require_one_of('verb', name, ARRAY(SELECT v.verb FROM charter.verb v ORDER BY v.position));
    END IF;
    RETURN match;
END
$$;
