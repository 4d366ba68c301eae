-- The places of a row with these attributes. A misspelt attribute is an error, not a quiet "no".
CREATE FUNCTION charter.places_of(attributes jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    places text[] := ARRAY['*'];
    scope  record;
BEGIN
    IF jsonb_typeof(attributes) IS DISTINCT FROM 'object' THEN
        RAISE EXCEPTION 'attributes must be a JSON object'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'For example: {"owner": "ada", "department": 5}';
    ELSIF attributes - ARRAY['owner', 'assignee', 'state'] = '{}' THEN
        RETURN places;
    END IF;

    FOR scope IN
        SELECT a.key, a.value, (SELECT k.is_attribute FROM charter.scope_kind k WHERE k.scope_kind = a.key) AS is_known
        FROM jsonb_each_text(attributes - ARRAY['owner', 'assignee', 'state']) a
    LOOP
        IF scope.is_known IS NOT TRUE THEN
            PERFORM charter.require_one_of('an attribute', scope.key,
                ARRAY['owner', 'assignee', 'state'] || ARRAY(SELECT k.scope_kind FROM charter.scope_kind k WHERE k.is_attribute ORDER BY 1));
        END IF;
        places := places || (scope.key || ':' || scope.value);
    END LOOP;
    RETURN places;
END
$$;

-- The decision for any principal. For a child table the attributes are those of its topmost parent's row.
CREATE FUNCTION charter.principal_can(principal_id text, verb text, resource text, attributes jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target charter.resource_registry := charter.deciding_resource(resource);
    places text[] := charter.places_of(attributes);
    state  text := attributes ->> 'state';
BEGIN
    IF (charter.find_verb(verb)).open_to_all THEN
        RETURN EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = principal_can.principal_id AND p.suspended_at IS NULL);
    ELSIF verb = 'edit' AND state = ANY (target.frozen_states) THEN
        RETURN false;
    END IF;
    RETURN charter.covers(charter.rights_of(principal_id, target.resource, verb), places,
                          attributes ->> 'owner', attributes ->> 'assignee', state = ANY (target.draft_states));
END
$$;

CREATE FUNCTION charter.can(verb text, resource text, attributes jsonb DEFAULT '{}') RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.principal_can(charter.current_principal(), verb, resource, coalesce(attributes, '{}'));
END
$$;

-- The shape of capabilities(): on how many rows of a resource the caller has a verb.
CREATE VIEW charter.capability AS
SELECT ''::text AS resource, ''::text AS verb, ''::text AS extent WHERE false;

-- For menus and toolbars. The extent is 'all', 'some' or 'none'. With no resource, every governed table.
CREATE FUNCTION charter.capabilities(resource text DEFAULT NULL) RETURNS SETOF charter.capability
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := charter.current_principal();
    chosen    text := CASE WHEN resource IS NOT NULL THEN (charter.find_resource(resource)).resource END;
BEGIN
    RETURN QUERY
    SELECT r.resource, v.verb,
           CASE
               WHEN v.open_to_all AND principal IS NOT NULL OR '*' = ANY (held.scope) THEN 'all'
               WHEN held.scope || held.own || held.assigned
                    || held.draft_scope || held.draft_own || held.draft_assigned <> '{}' THEN 'some'
               ELSE 'none'
           END
    FROM charter.resource_registry r, charter.verb v, charter.rights_of(principal, r.access_from, v.verb) held
    WHERE r.resource = chosen OR chosen IS NULL AND r.resource <> r.class
    ORDER BY r.resource, v.position;
END
$$;
