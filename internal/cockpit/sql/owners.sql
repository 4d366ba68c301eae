SELECT * FROM charter.effective_owners ORDER BY object_type, object_ref, scope LIMIT $1 OFFSET $2
