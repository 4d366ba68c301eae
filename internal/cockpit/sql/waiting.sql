SELECT * FROM charter.inbox WHERE request_id > coalesce($1::bigint, 0) ORDER BY request_id LIMIT $2
