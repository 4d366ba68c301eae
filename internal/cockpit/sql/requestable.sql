SELECT * FROM charter.roles WHERE request_rule IS NOT NULL AND holder <> 'agent' ORDER BY role_code LIMIT $1 OFFSET $2
