-- The governed tables, with the columns that name a row in a request, and the moves that need no request.
CREATE VIEW charter.table_list WITH (security_barrier) AS
SELECT t.resource, t.key_columns,
       (SELECT coalesce(jsonb_agg(jsonb_build_object('column', t.attribute_columns -> 'state', 'from', m.from_state, 'to', m.to_state)
                                  ORDER BY m.from_state, m.to_state), '[]')
        FROM charter.lifecycle_move m
        WHERE m.resource = t.resource AND NOT EXISTS (
            SELECT FROM charter.any_gate g
            WHERE (g.resource, g.operation, g.from_state, g.to_state) = (m.resource, 'move', m.from_state, m.to_state) AND g.condition IS NULL))::jsonb AS direct_moves
FROM charter.governed_table t
WHERE charter.may_read_vocabulary();

-- The idempotency keys that the caller has used, and the request of each.
CREATE VIEW charter.my_idempotency_keys WITH (security_barrier) AS
SELECT r.idempotency_key::text AS idempotency_key, r.request_code
FROM charter.approval_requests r
WHERE r.proposer = (SELECT charter.current_principal()) AND r.idempotency_key IS NOT NULL;
