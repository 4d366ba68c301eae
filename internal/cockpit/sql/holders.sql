WITH able AS (SELECT * FROM charter.who_can($3, $4, $5, $6) WITH ORDINALITY)
SELECT principal_id, role_code, grant_id, scope, delegated_by, terms, is_certain,
       (SELECT count(DISTINCT principal_id COLLATE "C") FROM able) AS total
FROM able
ORDER BY ordinality
LIMIT $1 OFFSET $2
