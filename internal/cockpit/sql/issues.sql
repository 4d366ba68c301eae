-- An object without owners has an issue for each scope, and takes one line here.
SELECT issue_type, severity, object_type, object_ref, CASE WHEN issue_type = 'OWNER_GAP' THEN 'It has no owner' ELSE summary END AS summary,
       array_remove(array_agg(scope ORDER BY scope), NULL) AS scopes
FROM charter.findings
GROUP BY 1, 2, 3, 4, 5
ORDER BY array_position('{critical,high,medium,low}', severity), object_type <> 'table', 3, 4, 1, 5
LIMIT $1 OFFSET $2
