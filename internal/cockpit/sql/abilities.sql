SELECT resource,
       min(extent) FILTER (WHERE verb = 'view') AS view, min(extent) FILTER (WHERE verb = 'edit') AS edit,
       min(extent) FILTER (WHERE verb = 'approve') AS approve, min(extent) FILTER (WHERE verb = 'delegate') AS delegate
FROM charter.capabilities()
GROUP BY resource
HAVING bool_or(extent <> 'none' AND verb <> 'escalate')
ORDER BY resource
LIMIT $1 OFFSET $2
