SELECT * FROM charter.expiring_soon ORDER BY due_at, kind, id LIMIT $1 OFFSET $2
