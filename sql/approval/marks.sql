-- A first look, with which a list passes over other people's requests. A request bears marks: its proposer and subject, its resources,
-- and for each the scopes, people and keys of its rows. One that bears none of the caller's can give them no seat, and
-- no sight unless they have voted. A shared mark grants nothing: sight_of and has_seat decide.

-- Triggers keep this in step with each request, so what is erased or renamed there is here too.
CREATE TABLE charter.request_mark (
    mark        text COLLATE "C" NOT NULL,
    request_id  bigint NOT NULL,
    row_numbers int4multirange, -- those that bear it; NULL for a key or a party
    PRIMARY KEY (mark, request_id)
);

-- An index entry has a limit, so a mark is cut short.
CREATE FUNCTION charter.attribute_mark(resource text, name text, value text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN left(resource || ' ' || name || ':' || value, 500);

CREATE FUNCTION charter.party_mark(principal text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN left('(party) ' || principal, 500);

-- The marks of one change and its cascades, or of another request whose payload is given as {"resource": ...}.
-- '*' is everyone's, for what cannot be told so simply.
CREATE FUNCTION charter.target_marks(action_code text, targets jsonb, payload jsonb, row_key jsonb, addressed_to text) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    resource text := payload ->> 'resource';
    pairs    jsonb := jsonb_path_query_array(targets, '$[*].keyvalue() ? (@.value.type() == "string" && @.key != "state")', silent => true);
    marks    text[] := ARRAY[resource];
    reached  jsonb;
BEGIN
    IF action_code <> 'row_change' THEN
        marks := array_append(marks, CASE WHEN row_key IS NOT NULL OR addressed_to IS NOT NULL OR targets @? 'strict $[*].* ? (@.type() != "string")'
                                          THEN '*' ELSE '(any seat)' END);
    END IF;
    FOR i IN 0 .. coalesce(jsonb_array_length(pairs), 0) - 1 LOOP
        marks := array_append(marks, charter.attribute_mark(resource, pairs -> i ->> 'key', pairs -> i ->> 'value'));
    END LOOP;
    pairs := to_jsonb(marks);
    FOR i IN 0 .. coalesce(jsonb_array_length(payload -> 'cascades'), 0) - 1 LOOP
        reached := payload -> 'cascades' -> i;
        pairs := pairs || charter.target_marks(action_code, reached -> 'targets', reached, NULL, NULL);
    END LOOP;
    RETURN pairs;
END
$$;

-- The marks of the keys that a row change names or has made, as my_row_marks has them.
CREATE FUNCTION charter.row_marks(resource text, payload jsonb, result jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changes jsonb := payload -> 'changes';
    made    jsonb := coalesce(result -> 'row_keys', jsonb_build_array(result -> 'row_key'));
    marks   text[] := '{}'::text[];
    key     jsonb;
BEGIN
    FOR i IN 0 .. jsonb_array_length(changes) - 1 LOOP
        key := coalesce(nullif(nullif(made -> i, 'null'), '{}'), changes -> i -> 'key');
        CONTINUE WHEN key IS NULL;
        marks := array_append(marks, left(coalesce(changes -> i ->> 'resource', resource) || key::text, 500));
    END LOOP;
    RETURN marks;
END
$$;

CREATE FUNCTION charter.marks_of(request charter.approval_requests) RETURNS SETOF charter.request_mark
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    changes jsonb := CASE WHEN request.action_code = 'row_change' THEN charter.changes_of(request)
                          ELSE jsonb_build_array(jsonb_build_object('resource', request.resource, 'targets', request.targets)) END;
    keys    text[] := charter.row_marks(request.resource, jsonb_build_object('changes', changes),
                                        CASE WHEN request.action_code = 'row_change' THEN request.result END);
BEGIN
    RETURN QUERY
    SELECT borne.mark COLLATE "C", request.request_id, range_agg(borne.numbers)
    FROM (SELECT jsonb_array_elements_text(charter.target_marks(request.action_code, c.change -> 'targets', c.change, request.row_key, request.addressed_to)),
                 int4range(c.n::integer, c.n::integer + 1)
          FROM jsonb_array_elements(changes) WITH ORDINALITY c (change, n)
          UNION ALL
          SELECT unnest(keys || array_remove(ARRAY[charter.party_mark(request.proposer), charter.party_mark(request.subject)], NULL)), NULL) borne (mark, numbers)
    GROUP BY 1;
END
$$;

CREATE FUNCTION charter.mark_request() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        IF OLD.status <> NEW.status AND OLD.result IS NULL AND (NEW.result IS NULL OR NEW.result -> 'row_key' = NEW.row_key
               OR NEW.result -> 'row_keys' = jsonb_path_query_array(NEW.payload, '$.changes[*].key')) THEN
            RETURN NULL; -- it has ended, and each row has the key that it had
        END IF;
        DELETE FROM charter.request_mark m WHERE m.mark = ANY (ARRAY(SELECT borne.mark FROM charter.marks_of(OLD) borne)) AND m.request_id = OLD.request_id;
    END IF;
    INSERT INTO charter.request_mark SELECT * FROM charter.marks_of(NEW);
    RETURN NULL;
END
$$;

CREATE TRIGGER request_is_marked
    AFTER INSERT OR UPDATE OF payload, resource, row_key, targets, result, proposer, subject ON charter.approval_requests
    FOR EACH ROW EXECUTE FUNCTION charter.mark_request();

-- The marks of all that the caller could vote on, and with_view also of all that they can view. A resource or a rule stands for all of its requests.
CREATE FUNCTION charter.my_marks(with_view boolean) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.current_principal();
    my_seats  text[] := ARRAY(SELECT 'role:' || r.role_code FROM charter.standing_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
                              WHERE g.principal_id = principal AND r.is_seat);
    marks     text[] := ARRAY['*'] || CASE WHEN with_view THEN ARRAY[charter.party_mark(principal)] END;
    rules     text[];
    held      record;
BEGIN
    IF principal IS NULL THEN
        RETURN '{}'::text[];
    END IF;

    -- What the caller owns or is assigned goes by their id, unless that is read from a child's columns.
    FOR held IN
        SELECT one.places, one.people, array_agg(one.resource) AS resources
        FROM (SELECT h.resource, array_agg(DISTINCT h.place) FILTER (WHERE is_by_place) AS places,
                     array_agg(DISTINCT CASE h.reach WHEN 'own' THEN 'owner' ELSE 'assignee' END) FILTER (WHERE NOT is_by_place) AS people
              FROM charter.permissions_of(principal) h,
                   LATERAL (SELECT h.reach = 'scope' OR h.way <> '' AND cardinality(charter.lineage(h.resource)) > 1) how (is_by_place)
              WHERE (h.verb = 'approve' OR with_view AND h.verb = 'view') AND h.effect = 'allow' AND h.void_because IS NULL AND h.place IS NOT NULL
              GROUP BY h.resource) one
        WHERE charter.has_requests(one.resource)
        GROUP BY one.places, one.people
    LOOP
        IF '*' = ANY (held.places) THEN
            marks := marks || held.resources;
            CONTINUE;
        END IF;
        marks := marks || ARRAY(
            SELECT charter.attribute_mark(resource, borne.name, borne.value)
            FROM (SELECT unnest(held.people), principal
                  UNION
                  SELECT k.scope_kind, unnest(charter.refs_inside(held.places, k.scope_kind, 'text')) FROM charter.scope_kind k WHERE held.places IS NOT NULL)
                 borne (name, value), unnest(held.resources) resource);
    END LOOP;

    -- A pending request's rules can differ from those that it was stored with, so a seat takes in each table that could need it.
    IF my_seats <> '{}' THEN
        rules := ARRAY(SELECT r.rule_code FROM charter.quorum_rule r, jsonb_array_elements(r.seats) seat
                       WHERE charter.seat_name(seat) = ANY (my_seats || 'holds:seat'::text));
        marks := marks || rules || '(any seat)'::text || ARRAY(
            SELECT g.resource FROM charter.any_gate g WHERE g.rule_code = ANY (rules)
            UNION
            SELECT t.resource FROM charter.governed_table t WHERE coalesce(t.ungated_rule, (charter.find_action('row_change')).rule_code) = ANY (rules));
    END IF;
    RETURN marks;
END
$$;

CREATE FUNCTION charter.has_requests(resource text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.request_mark m WHERE m.mark = resource COLLATE "C");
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
                EXECUTE format('SELECT ARRAY(SELECT left($1 || jsonb_object($2, ARRAY[%s])::text, 500) FROM %s t LIMIT $3)',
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

CREATE INDEX request_by_resource ON charter.approval_requests (resource);
CREATE INDEX vote_by_voter ON charter.apr_approvals (voter);
