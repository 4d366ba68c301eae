-- The rows of each request for a row change that the caller sees, numbered from 1 in the order in which they apply. The values
-- are text, before and after, without hidden columns. Of a row that the caller cannot view there is only the table and the operation.
CREATE VIEW charter.request_rows WITH (security_barrier) AS
SELECT r.request_code, shown.row_number::integer AS row_number, shown.resource::text AS resource, shown.operation::text AS operation,
       shown.shows_values::boolean AS shows_values, shown.row_key::jsonb AS row_key, shown.columns::text[] AS columns,
       shown.old_values::jsonb AS old_values, shown.new_values::jsonb AS new_values, shown.changed_columns::text[] AS changed_columns,
       shown.total_rows::integer AS total_rows
FROM charter.approval_requests r, charter.visible_rows(r.request_id) shown
WHERE r.action_code = 'row_change';

-- At most max_rows of one request's request_rows, after the row with that number. Unlike a filter on the view, it works out no others.
CREATE FUNCTION charter.request_page(request_code text, after_row integer, max_rows integer) RETURNS SETOF charter.request_rows
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.listed_request(charter.id_of_request(request_code));
BEGIN
    IF request.action_code = 'row_change' THEN
        RETURN QUERY SELECT request.request_code, shown.* FROM charter.show_rows(request, charter.row_span(request, after_row, max_rows)) shown;
    END IF;
END
$$;

-- What it takes to sum up one request's request_rows: of more than 20, those whose values the caller sees, and the first of each table
-- and operation. Here total_rows counts the rows of that table and operation.
CREATE FUNCTION charter.request_summary(request_code text) RETURNS SETOF charter.request_rows
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.listed_request(charter.id_of_request(request_code));
    totals  jsonb;
    firsts  integer[];
BEGIN
    IF charter.is_excerpt(request) THEN
        SELECT jsonb_object_agg(t.operation || ' ' || t.resource, t.total), array_agg(t.first) INTO totals, firsts
        FROM (SELECT s.change ->> 'operation' AS operation, s.change ->> 'resource' AS resource, sum(s.kind_rows) AS total, min(s.number) AS first
              FROM charter.excerpt_row s WHERE s.request_id = request.request_id AND s.number = s.kind GROUP BY 1, 2) t;
    END IF;
    RETURN QUERY
    SELECT request.request_code, s.row_number, s.resource, s.operation, s.shows_values, s.row_key, s.columns, s.old_values, s.new_values, s.changed_columns,
           coalesce((totals ->> concat(s.operation, ' ', s.resource))::integer, count(*) OVER (PARTITION BY s.operation, s.resource)::integer)
    FROM charter.show_rows(request, CASE WHEN totals IS NULL OR charter.may_read_record() THEN charter.row_span(request)
        ELSE ARRAY(SELECT unnest(charter.numbers_in(charter.my_rows(request))) UNION SELECT unnest(firsts)
                   UNION SELECT e.number FROM charter.excerpt_row e WHERE e.request_id = request.request_id AND e.change ? 'is_erased' ORDER BY 1) END) s
    WHERE request.action_code = 'row_change' AND (totals IS NULL OR s.shows_values OR s.row_number = ANY (firsts))
    ORDER BY s.row_number;
END
$$;

-- Each column of each proposed row change whose values the caller may see, as text, before and after.
-- An insert has no row for a column that only the insert can fill in. A hidden column has one only
-- where the request writes it, and then without values.
CREATE VIEW charter.request_changes WITH (security_barrier) AS
SELECT r.request_code,
       c.position::integer AS position,
       c.name::text AS column_name,
       (r.old_values ->> c.name)::text AS old_value,
       (r.new_values ->> c.name)::text AS new_value,
       (c.name = ANY (r.changed_columns))::boolean AS is_changed,
       r.row_number
FROM charter.request_rows r, unnest(r.columns) WITH ORDINALITY c (name, position)
WHERE coalesce(r.old_values, r.new_values) ? c.name OR c.name = ANY (r.changed_columns);

-- What foreign keys would delete or update along with each row change that the caller sees. row_count counts the rows
-- that the caller can view, and row_keys has the keys of the first ten.
CREATE VIEW charter.request_cascades WITH (security_barrier) AS
SELECT r.request_code,
       (entry ->> 'resource')::text AS resource,
       (entry ->> 'operation')::text AS operation,
       coalesce(sum((entry ->> 'rows')::bigint), 0)::bigint AS row_count,
       jsonb_path_query_array(jsonb_path_query_array(jsonb_agg(entry), '$[*].keys[*]'), '$[0 to 9]')::jsonb AS row_keys,
       bool_or(NOT entry ? 'rows')::boolean AS has_hidden_rows
FROM charter.approval_requests r, jsonb_array_elements(charter.visible_cascades(r.request_id)) entry
GROUP BY r.request_code, entry ->> 'resource', entry ->> 'operation';

-- The changes that need a request. A move between states is an update of the state column.
CREATE VIEW charter.gates WITH (security_barrier) AS
SELECT g.resource, (CASE g.operation WHEN 'move' THEN 'update' ELSE g.operation END)::text AS operation,
       (CASE g.operation WHEN 'move' THEN t.attribute_columns ->> 'state' ELSE g.column_name END)::text AS column_name,
       g.from_state, g.to_state, g.rule_code, g.condition
FROM charter.any_gate g JOIN charter.governed_table t ON t.resource = g.resource
WHERE charter.may_read_vocabulary();
