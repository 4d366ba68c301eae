SELECT principal_id, is_human, is_admin, is_auditor, suspended_at FROM charter.principals
WHERE strpos(lower(principal_id), lower($3)) > 0
ORDER BY principal_id
LIMIT $1 OFFSET $2
