SELECT * FROM charter.latest_entries($1, $2, $3, $4, $5, $6, $7) ORDER BY entry_id DESC
