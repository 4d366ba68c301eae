SELECT * FROM charter.inbox WHERE request_id > coalesce($1::bigint, 0) AND action_code = 'escalation' ORDER BY request_id LIMIT $2
