SELECT EXISTS (SELECT FROM charter.inbox WHERE request_id = $1::bigint)
