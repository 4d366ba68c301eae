-- Each column of each proposed row change whose values the caller may see, as text, before and after.
-- An insert has no row for a column that only the insert can fill in.
CREATE VIEW charter.request_changes WITH (security_barrier) AS
SELECT r.request_code,
       c.position::integer AS position,
       c.name::text AS column_name,
       (image.before ->> c.name)::text AS old_value,
       (image.after ->> c.name)::text AS new_value,
       (image.before -> c.name IS DISTINCT FROM image.after -> c.name)::boolean AS is_changed
FROM charter.approval_requests r,
LATERAL (SELECT r.payload -> 'before' AS before,
                coalesce(r.payload -> 'before', '{}') || (r.payload -> 'values') || (r.payload -> 'derived') AS after
         OFFSET 0) image,
jsonb_array_elements_text(r.payload -> 'columns') WITH ORDINALITY c (name, position)
WHERE r.action_code = 'row_change' AND charter.my_sight_of(r.request_id) = 'all' AND coalesce(image.before, image.after) ? c.name;

-- The changes that need a request. A move between states is an update of the state column.
CREATE VIEW charter.gates WITH (security_barrier) AS
SELECT g.resource, g.operation, g.column_name, ''::text AS from_state, ''::text AS to_state, g.rule_code, g.condition
FROM charter.approval_gate g
WHERE charter.may_read_vocabulary()
UNION ALL
SELECT m.resource, 'update', t.attribute_columns ->> 'state', m.from_state, m.to_state, m.rule_code, NULL
FROM charter.lifecycle_move m JOIN charter.governed_table t ON t.resource = m.resource
WHERE m.rule_code IS NOT NULL AND charter.may_read_vocabulary();
