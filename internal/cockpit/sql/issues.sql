-- Every role and permission starts with a gap for each scope. Those take one line for each type, or they would bury the rest.
SELECT severity, object_type, min(object_ref) AS object_ref, count(DISTINCT object_ref) AS objects,
       CASE WHEN issue_type = 'OWNER_GAP' THEN '' ELSE summary END AS summary,
       array_remove(array_agg(DISTINCT scope ORDER BY scope), NULL) AS scopes
FROM charter.findings
GROUP BY 1, 2, 5, CASE WHEN issue_type <> 'OWNER_GAP' OR object_type NOT IN ('role', 'permission') THEN object_ref END
ORDER BY array_position('{critical,high,medium,low}', severity), object_type <> 'table', 2, 3, 5
LIMIT $1 OFFSET $2
