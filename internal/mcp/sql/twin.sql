-- The proposer's latest pending request before this one that shows the same changes. The payload of a request for many rows
-- has only their number, so those are compared one by one.
WITH made AS MATERIALIZED (SELECT * FROM charter.requests r WHERE r.request_code = $1::text),
alike AS MATERIALIZED (
    SELECT r.request_id, r.request_code, r.payload ? 'rows' AS has_many
    FROM charter.requests r, made
    WHERE r.proposer = (SELECT charter.current_principal()) AND r.status = 'pending' AND r.resource = (SELECT resource FROM made)
      AND r.request_id < made.request_id AND (r.action_code, r.action) = (made.action_code, made.action)
      AND (r.row_key, r.payload -> 'values', r.payload -> 'rows') IS NOT DISTINCT FROM (made.row_key, made.payload -> 'values', made.payload -> 'rows'))
SELECT alike.request_code
FROM alike
WHERE NOT alike.has_many OR NOT EXISTS (
    SELECT c.resource, c.operation, c.row_key, c.new_values FROM charter.request_rows c WHERE c.request_code = $1::text
    EXCEPT ALL
    SELECT c.resource, c.operation, c.row_key, c.new_values FROM charter.request_rows c WHERE c.request_code = alike.request_code)
ORDER BY alike.request_id DESC
LIMIT 1
