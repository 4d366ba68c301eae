-- can, turned round: from a resource's rights to those who hold them. It takes the steps that can does, permission_from, covers and
-- a way's own condition, for all holders of a right at once (AC16).

-- The shape of who_can(). Text that does not apply is empty.
CREATE VIEW charter.able_principal AS
SELECT ''::text AS principal_id, -- empty for a session that has no principal
       ''::text AS role_code,
       NULL::uuid AS grant_id,   -- NULL where the role comes from the application's tables
       ''::text AS scope,
       ''::text AS delegated_by,
       ''::text AS terms,        -- what the permission is limited to
       false::boolean AS is_certain
WHERE false;

-- Whether a condition's answer can depend on a token, which only its bearer's session has.
CREATE FUNCTION charter.reads_claims(way charter.permission_way) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN (way).is_personal AND (way).terms COLLATE "C" ~* 'claim"? *[(]';

-- Whether a row meets the condition that a right had at that time, or NULL where there is no telling. Where that
-- depends on who asks, it gives the way to ask instead.
CREATE FUNCTION charter.judge_condition(s charter.stored_right, judged_on text, image jsonb, at timestamptz,
                                        OUT is_met boolean, OUT personal charter.permission_way)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was  charter.permission_way := (SELECT w FROM charter.ways_at(s.resource, at) w WHERE w.way = s.way LIMIT 1);
    -- Only today's conditions have functions to call. A table's new name gives its ways new codes.
    same charter.permission_way := (SELECT w FROM charter.permission_way w WHERE w.resource = judged_on AND w.terms = was.terms
                                    ORDER BY w.way = s.way DESC LIMIT 1);
BEGIN
    IF s.effect = 'deny' OR (CASE s.verb WHEN 'insert' THEN was.new_row ELSE was.old_row END) IS NULL THEN
        is_met := true;
    ELSIF same.is_personal THEN
        personal := same;
    ELSIF same.way IS NOT NULL THEN
        is_met := charter.meets_way(judged_on, same.way, s.verb = 'insert', NULL, image);
    END IF;
END
$$;

-- Those whom one right reaches. With no facts it is any row that they may reach, and is_certain if they reach every row.
CREATE FUNCTION charter.holders_of(s charter.stored_right, top charter.resource_registry, facts jsonb, places text[], at timestamptz)
RETURNS TABLE (asker text, role_code text, grant_id uuid, place text, is_delegated boolean, is_certain boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_custom_plan SET work_mem = '64MB'
SET enable_nestloop = on AS $$
DECLARE
    judged_on  text := charter.judged_on(s.way, s.named_resource, top);
    people     jsonb := charter.people_of(judged_on, top, facts);
    is_any_row boolean := facts IS NULL;
    is_deny    boolean := s.effect = 'deny';
    image      jsonb := coalesce(facts -> 'rows' -> charter.depth_of(judged_on), '{}');
    condition  record := charter.judge_condition(s, judged_on, image, at);
    personal   charter.permission_way := condition.personal;
BEGIN
    IF NOT condition.is_met THEN
        RETURN;
    ELSIF s.kinds_outside IS NOT NULL THEN
        s.fixed_places := charter.with_outer_at(s.fixed_places, at);
        s.kinds_outside := NULL;
    END IF;

    RETURN QUERY
    WITH held AS MATERIALIZED (
        SELECT h.principal_id, h.role_code, h.grant_id, h.place, h.delegated_from IS NOT NULL AS is_delegated,
               is_deny OR charter.covers(charter.with_places(charter.no_rights(p.principal_id), p.reach, p.draft_only, ARRAY[p.place]), places,
                                         people ->> 'owner', people ->> 'assignee', facts ->> 'state' = ANY (top.draft_states)) AS is_covered
        FROM charter.holdings_at(at) h,
        charter.permission_from(s, h, h.delegated_from IS NULL OR charter.carried_at(h.grant_id, s, at)) p
        WHERE charter.brings(h, s) AND p.void_because IS NULL AND (is_deny OR p.place IS NOT NULL)
          -- These only spare the reading of those who are sure to be missed.
          AND h.role_code = ANY (s.roles)
          AND (is_deny OR is_any_row OR s.holds_everywhere OR h.place = ANY (places || s.fixed_places))
          AND (is_deny OR is_any_row OR s.reach = 'scope' OR h.principal_id IN (people ->> 'owner', people ->> 'assignee'))
    ), reached AS MATERIALIZED (
        SELECT held.principal_id AS asker, held.* FROM held WHERE held.is_covered OR is_any_row
        UNION ALL
        SELECT p.principal_id, held.* FROM held, charter.active_at(at) p WHERE held.principal_id = '' AND (held.is_covered OR is_any_row)
    ), asked AS (
        SELECT array_agg(DISTINCT reached.asker) AS askers FROM reached WHERE personal.way IS NOT NULL AND reached.is_covered HAVING count(*) > 0
    )
    SELECT reached.asker, reached.role_code, reached.grant_id, reached.place, reached.is_delegated,
           reached.is_covered AND coalesce(condition.is_met, answer.is_met, false)
    FROM reached
    LEFT JOIN (SELECT a.* FROM asked,
               unnest(asked.askers, charter.each_meets_way(personal, s.verb = 'insert', array_replace(asked.askers, '', NULL), image)) a (asker, is_met)
              ) answer ON answer.asker = reached.asker
    WHERE answer.is_met IS NOT FALSE OR charter.reads_claims(personal);
END
$$;

CREATE FUNCTION charter.able_principals(verb text, resource text, facts jsonb, at timestamptz) RETURNS SETOF charter.able_principal
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_custom_plan SET work_mem = '64MB'
SET enable_nestloop = off AS $$ -- nothing tells the planner how many hold a right
DECLARE
    top    charter.resource_registry := charter.deciding_resource(resource);
    verbs  text[] := charter.verbs_asked(verb);
    parent text := (SELECT t.parent FROM charter.governed_table t WHERE t.resource = able_principals.resource AND verb = 'view');
    places text[] := charter.with_outer_at(ARRAY(
        SELECT place FROM unnest(charter.places_of(coalesce(facts, '{}'))) place
        WHERE place = '*' OR facts ->> charter.kind_of(place) = charter.ref_of(place)), at);
BEGIN
    RETURN QUERY
    WITH rights AS MATERIALIZED (
        SELECT s, s.verb, s.effect,
               concat_ws(', ', nullif(s.reach, 'scope') || ' rows', CASE WHEN s.draft_only THEN 'drafts only' END,
                         (SELECT nullif(min(w.terms), '') FROM charter.ways_at(able_principals.resource, at) w WHERE w.way = s.way)) AS terms
        FROM charter.rights_at(able_principals.resource, at) s WHERE s.verb = ANY (verbs) AND s.void_because IS NULL
    ), held AS MATERIALIZED (
        SELECT h.*, r.verb, r.effect, r.terms FROM rights r, charter.holders_of(r.s, top, facts, places, at) h
    ), above AS (
        SELECT a.principal_id, bool_or(a.is_certain) AS is_certain
        FROM charter.able_principals('view', parent, facts, at) a WHERE parent IS NOT NULL GROUP BY a.principal_id
    ), able AS (
        SELECT held.asker, bool_or(held.verb = verbs[1] AND held.is_certain) AND bool_or(held.verb = verbs[cardinality(verbs)] AND held.is_certain) AS is_certain
        FROM held GROUP BY held.asker
        HAVING bool_and(held.effect = 'allow') AND bool_or(held.verb = verbs[1]) AND bool_or(held.verb = verbs[cardinality(verbs)])
    )
    SELECT held.asker, held.role_code, held.grant_id, concat_ws(' ', charter.kind_of(held.place), charter.ref_of(held.place)),
           CASE WHEN held.is_delegated THEN (SELECT g.granted_by FROM charter.human_org_role g WHERE g.grant_id = held.grant_id) ELSE '' END,
           held.terms, bool_or(held.is_certain AND able.is_certain AND above.is_certain IS NOT FALSE)
    FROM held JOIN able ON able.asker = held.asker LEFT JOIN above ON above.principal_id = held.asker
    WHERE parent IS NULL OR above.principal_id IS NOT NULL
    GROUP BY held.asker, held.role_code, held.grant_id, held.place, held.is_delegated, held.terms;
END
$$;

-- Says what an answer cannot know. image_at says the same of the row.
CREATE FUNCTION charter.tell_limits(verb text, resource text, has_row boolean, at timestamptz) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    first     timestamptz := (SELECT min(v.since) FROM charter.rules_version v WHERE v.resource = tell_limits.resource);
    condition charter.permission_way;
BEGIN
    IF at < first THEN
        RAISE NOTICE 'the permissions on % are recorded only from %, so this answer takes those of that time', resource, first;
    END IF;
    IF at < charter.forgotten_until() THEN
        RAISE NOTICE 'the log was pruned up to %, so this answer misses the memberships, nestings and suspensions that had ended by then', charter.forgotten_until();
    END IF;
    IF has_row AND charter.rules_at(resource, at) -> 'shape' <> charter.present_rules(resource) -> 'shape' THEN
        RAISE NOTICE 'the charter has since changed which columns or states of % decide access, and this answer takes those of today', resource;
    END IF;

    IF has_row AND at IS NOT NULL AND EXISTS (SELECT FROM charter.registry_changelog l WHERE l.kind IN ('principal.renamed', 'principal.retired')
                                              AND l.logged_at > at) THEN
        RAISE NOTICE 'a principal has since been given another id, so this answer misses what it could do where the row named it by the old one';
    END IF;

    FOR condition IN
        SELECT DISTINCT ON (w.terms) w.* FROM unnest(CASE verb WHEN 'view' THEN charter.lineage(resource) ELSE ARRAY[resource] END) name,
        charter.rights_at(name, at) s, charter.ways_at(name, at) w
        WHERE has_row AND s.verb = ANY (charter.verbs_asked(tell_limits.verb)) AND w.way = s.way
          AND CASE s.verb WHEN 'insert' THEN w.new_row ELSE w.old_row END IS NOT NULL
    LOOP
        IF NOT EXISTS (SELECT FROM charter.permission_way w WHERE w.resource = ANY (charter.lineage(tell_limits.resource)) AND w.terms = condition.terms) THEN
            RAISE NOTICE 'the charter no longer has the condition "%", so whoever needed it is listed as not certain', condition.terms;
        ELSIF charter.reads_claims(condition) THEN
            RAISE NOTICE 'the condition "%" reads claims, which are not stored, so whoever needs one is listed as not certain', condition.terms;
        ELSIF at IS NOT NULL THEN
            RAISE NOTICE 'if the condition "%" reads the clock or other rows, it read those of today', condition.terms;
        END IF;
    END LOOP;
END
$$;

-- Each principal that can use a verb on a row, or with no key on some row, once for each grant that allows it. is_certain is false where
-- it depends on the row or cannot be told. With a time in the past, who could then; notices say what that answer cannot know.
-- For administrators and auditors.
CREATE FUNCTION charter.who_can(verb text, resource text, row_key jsonb DEFAULT NULL, at timestamptz DEFAULT NULL)
RETURNS SETOF charter.able_principal
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    asked     charter.verb;
    governed  charter.governed_table;
    image     jsonb;
    facts     jsonb;
    is_frozen boolean;
BEGIN
    PERFORM charter.require_auditor();
    asked := charter.find_verb(verb);
    resource := (charter.find_resource(resource)).resource;
    IF at IS NOT NULL THEN
        PERFORM charter.require_past('at', at);
    END IF;

    IF row_key IS NOT NULL THEN
        governed := charter.find_table(resource);
        PERFORM charter.require_key(governed, row_key);
        image := charter.image_at(governed, row_key, at);
        IF image IS NULL THEN
            RAISE EXCEPTION '% has no row %', resource, concat_ws(' on record at ', row_key, at)
                USING ERRCODE = charter.errcode('no_such_row'), HINT = 'Check the key, or leave it out to ask about any row.';
        END IF;
        SELECT s.attributes, s.is_frozen INTO facts, is_frozen FROM charter.row_standing(resource, image, at) s;
    END IF;

    PERFORM charter.tell_limits(verb, resource, row_key IS NOT NULL, at);
    IF asked.open_to_all THEN
        RETURN QUERY SELECT p.principal_id, '', NULL::uuid, '', '', '', true FROM charter.active_at(at) p ORDER BY p.principal_id COLLATE "C";
    ELSIF is_frozen AND charter.changes_row(verb) THEN
        RAISE NOTICE 'nobody can % a frozen row', verb;
    ELSE
        RETURN QUERY SELECT * FROM charter.able_principals(verb, resource, facts, at) a
        ORDER BY a.principal_id COLLATE "C", a.is_certain DESC, a.role_code, a.scope, a.terms, a.grant_id;
    END IF;
END
$$;
