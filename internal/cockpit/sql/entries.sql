SELECT * FROM charter.log_of($3, $4) ORDER BY entry_id DESC LIMIT $1 OFFSET $2
