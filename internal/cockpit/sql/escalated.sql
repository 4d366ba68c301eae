-- Only charter.requests passes over other kinds of request before it asks anything about them.
SELECT waiting.*
FROM (SELECT request_id FROM charter.requests
      WHERE request_id > coalesce($1::bigint, 0) AND action_code = 'escalation' AND status = 'pending' OFFSET 0) escalation,
LATERAL (SELECT * FROM charter.inbox i WHERE i.request_id = escalation.request_id OFFSET 0) waiting
ORDER BY waiting.request_id LIMIT $2
