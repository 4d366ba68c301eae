SELECT * FROM charter.exceptions ORDER BY status <> 'live', exception_id DESC LIMIT $1 OFFSET $2
