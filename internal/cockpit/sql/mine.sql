SELECT * FROM charter.my_requests WHERE request_id < coalesce($1::bigint, 9223372036854775807) ORDER BY request_id DESC LIMIT $2
