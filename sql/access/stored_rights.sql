-- derived_right, worked out when the charter changes and not in each statement. It grows with tables and roles, and
-- never with principals: grants are read where they are.
CREATE TABLE charter.stored_right (
    resource           text NOT NULL,
    verb               text NOT NULL,
    effect             text NOT NULL,
    reach              text NOT NULL,
    draft_only         boolean NOT NULL,
    way                text NOT NULL,
    named_verb         text NOT NULL,
    named_resource     text NOT NULL,
    void_because       text,
    roles              text[] NOT NULL,
    human_member_roles text[],
    agent_member_roles text[],
    anyone             text,             -- '', which is every session's id, if one of the roles is theirs
    holds_everywhere   boolean NOT NULL,
    fixed_places       text[] NOT NULL,
    kinds_around       text[] NOT NULL,
    kinds_outside      text[],
    PRIMARY KEY (resource, verb, effect, reach, draft_only, way, named_verb, named_resource)
);

CREATE VIEW charter.role_right AS
SELECT role_code::text AS role_code, s.resource, s.verb, s.effect, s.reach, s.draft_only, s.way, s.named_verb, s.named_resource, s.void_because
FROM charter.stored_right s, unnest(s.roles) role_code;

-- Works out again the rights that a permission on this resource bears on: those of one verb, or with NULL of all.
CREATE FUNCTION charter.store_rights(named text, named_verb text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    verbs   text[] := ARRAY(SELECT v.verb FROM charter.verb v WHERE named_verb IS NULL OR named_verb IN (v.verb, charter.also_given_by(v.verb, true)));
    top     text := (SELECT r.access_from FROM charter.resource_registry r WHERE r.resource = named);
    touched text;
BEGIN
    -- Two such changes take turns, and one with an old snapshot fails. A migration has done this already.
    UPDATE charter.constitution c SET is_the_row = true WHERE c.is_the_row AND NOT charter.is_migrating();

    PERFORM charter.drop_plans(NULL);
    FOR touched IN
        SELECT named
        UNION SELECT r.resource FROM charter.resource_registry r WHERE named = '*'
        UNION SELECT r.resource FROM charter.resource_registry r WHERE r.class = named
        UNION SELECT r.resource FROM charter.resource_registry r WHERE r.access_from = top AND named = ANY (charter.lineage(r.resource))
    LOOP
        DELETE FROM charter.stored_right s WHERE s.resource = touched AND s.verb = ANY (verbs);
        INSERT INTO charter.stored_right SELECT * FROM charter.derived_right d WHERE d.resource = touched AND d.verb = ANY (verbs);
        PERFORM charter.keep_rules(touched);
    END LOOP;
END
$$;
