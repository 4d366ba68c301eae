-- Each column of each proposed row change whose values the caller may see, as text, before and after.
-- An insert has no row for a column that only the insert can fill in. A hidden column has one only
-- where the request writes it, and then without values.
CREATE VIEW charter.request_changes WITH (security_barrier) AS
SELECT r.request_code,
       c.position::integer AS position,
       c.name::text AS column_name,
       (image.before ->> c.name)::text AS old_value,
       (image.after ->> c.name)::text AS new_value,
       (image.before -> c.name IS DISTINCT FROM image.after -> c.name OR r.payload -> 'values' ? c.name)::boolean AS is_changed
FROM charter.approval_requests r,
LATERAL (SELECT shown.payload -> 'before' AS before,
                coalesce(shown.payload -> 'before', '{}') || (shown.payload -> 'values') || (shown.payload -> 'derived') AS after
         FROM (SELECT s.payload FROM charter.shown_payload s WHERE s.request_id = r.request_id OFFSET 0) shown
         OFFSET 0) image,
jsonb_array_elements_text(r.payload -> 'columns') WITH ORDINALITY c (name, position)
WHERE r.action_code = 'row_change' AND charter.my_sight_of(r.request_id) = 'all'
  AND (coalesce(image.before, image.after) ? c.name OR r.payload -> 'values' ? c.name);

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
