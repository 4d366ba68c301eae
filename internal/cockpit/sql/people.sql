SELECT principal_id, coalesce(named.name, '') AS name, is_human, is_admin, is_auditor, suspended_at
FROM charter.principals LEFT JOIN charter.find_people(ARRAY(SELECT principal_id FROM charter.principals)) named USING (principal_id)
WHERE strpos(lower(principal_id), lower($3)) > 0 OR strpos(lower(named.name), lower($3)) > 0
ORDER BY lower(named.name), principal_id
LIMIT $1 OFFSET $2
