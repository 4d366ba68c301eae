-- A cheap first look, with which a list passes over other people's requests. A request bears marks: its resource, its rules, and the
-- scopes and people of its targets. One that bears none of the caller's can give them no seat, and no sight of its row as it was.
-- A shared mark grants nothing: sight_of and has_seat decide.

-- Those of a request's marks that are neither its resource nor its rules. '*' is everyone's, for what cannot be told so simply.
CREATE FUNCTION charter.target_marks(action_code text, targets jsonb, payload jsonb, row_key jsonb, addressed_to text) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN action_code <> 'row_change' THEN
        CASE WHEN row_key IS NOT NULL OR addressed_to IS NOT NULL OR targets @? 'strict $[*].* ? (@.type() != "string")' THEN '["*"]'
             ELSE jsonb_path_query_array(targets, '$[*].*') || '"(any seat)"' END
    WHEN payload -> 'cascades' = '[]' THEN jsonb_path_query_array(targets, '$[*].*')
    WHEN payload ? 'changes' THEN
        jsonb_path_query_array(payload, '$.changes[*].targets[*].*') || jsonb_path_query_array(payload, '$.changes[*].resource')
        || jsonb_path_query_array(payload, '$.changes[*].cascades[*].** ? (@.type() == "string")')
    ELSE jsonb_path_query_array(targets, '$[*].*') || jsonb_path_query_array(payload, '$.cascades[*].** ? (@.type() == "string")')
END;

-- The marks of all that the caller could vote on, and with_view also of all that they can view.
CREATE FUNCTION charter.my_marks(with_view boolean) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.current_principal();
    my_seats  text[] := ARRAY(SELECT 'role:' || r.role_code FROM charter.standing_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
                              WHERE g.principal_id = principal AND r.is_seat);
    rules     text[];
    resources text[];
    places    text[];
BEGIN
    IF principal IS NULL THEN
        RETURN '{}'::text[];
    END IF;

    -- The caller's own id stands for what they own or are assigned, unless that is read from a child's columns.
    SELECT array_agg(DISTINCT h.resource) FILTER (WHERE h.place = '*'), array_agg(DISTINCT h.place) FILTER (WHERE h.place <> '*')
    INTO resources, places FROM charter.permissions_of(principal) h
    WHERE (h.verb = 'approve' OR with_view AND h.verb = 'view') AND h.effect = 'allow' AND h.void_because IS NULL
      AND (h.reach = 'scope' OR h.way <> '' AND cardinality(charter.lineage(h.resource)) > 1);

    -- A pending request's rules can differ from those that it was stored with, so a seat takes in each table that could need it.
    IF my_seats <> '{}' THEN
        rules := ARRAY(SELECT r.rule_code FROM charter.quorum_rule r, jsonb_array_elements(r.seats) seat
                       WHERE charter.seat_name(seat) = ANY (my_seats || 'holds:seat'::text));
        resources := resources || '(any seat)'::text || ARRAY(
            SELECT g.resource FROM charter.any_gate g WHERE g.rule_code = ANY (rules)
            UNION
            SELECT t.resource FROM charter.governed_table t WHERE coalesce(t.ungated_rule, (charter.find_action('row_change')).rule_code) = ANY (rules));
    END IF;
    RETURN ARRAY['*', principal] || resources || rules || ARRAY(
        SELECT DISTINCT unnest(charter.refs_inside(places, k.scope_kind, 'text')) FROM charter.scope_kind k WHERE places IS NOT NULL);
END
$$;

-- The rows of these tables that the caller can view now, since a row can move into sight after its request was made. It runs as the
-- caller, under row security. The answer's keys are a resource followed by a row's key, or a resource alone where that cannot be told.
CREATE FUNCTION charter.my_row_marks(resources text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    most   CONSTANT integer := 100000;
    marks  text[] := ARRAY['*'];
    listed record;
    keys   text[];
BEGIN
    FOR listed IN SELECT t.resource, t.key_columns FROM charter.table_list t WHERE t.resource = ANY (resources) AND t.key_columns <> '{}' LOOP
        keys := NULL;
        BEGIN
            -- Inside a definer function, other policies than the client's would answer.
            IF current_user = coalesce(nullif(current_setting('role'), 'none'), session_user) THEN
                EXECUTE format('SELECT ARRAY(SELECT $1 || jsonb_object($2, ARRAY[%s])::text FROM %s t LIMIT $3)',
                               (SELECT string_agg(format('t.%I::text', k), ', ') FROM unnest(listed.key_columns) k), listed.resource::regclass)
                INTO keys USING listed.resource, listed.key_columns, most;
            END IF;
        EXCEPTION WHEN OTHERS THEN
            keys := NULL; -- such as a key that the caller may not select
        END;
        marks := marks || CASE WHEN cardinality(keys) < most THEN keys ELSE ARRAY[listed.resource] END;
    END LOOP;
    RETURN jsonb_object(marks, array_fill(NULL::text, ARRAY[cardinality(marks)]));
END
$$;

-- The marks of the rows of a request for many, as my_row_marks has them. That covers only the tables in which some request begins.
CREATE FUNCTION charter.row_marks(resource text, payload jsonb, result jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_path_exists(payload, '$.changes[*] ? (@.resource != $first)', jsonb_build_object('first', resource)) THEN
        RETURN ARRAY['*'];
    END IF;
    RETURN ARRAY(SELECT resource || key::text FROM jsonb_path_query(payload, '$.changes[*].key') key
                 UNION ALL SELECT resource || key::text FROM jsonb_path_query(result, '$.row_keys[*]') key) || resource;
END
$$;

CREATE INDEX request_by_resource ON charter.approval_requests (resource);
CREATE INDEX vote_by_voter ON charter.apr_approvals (voter);
