-- A range, because Postgres would sort the whole view for an ORDER BY with a LIMIT.
SELECT position, entry_id, hash, timestamptz_send(logged_at),
       convert_to(login, 'UTF8'), convert_to(principal_id, 'UTF8'), convert_to(kind, 'UTF8'),
       convert_to(subject, 'UTF8'), convert_to(details::text, 'UTF8')
FROM charter.changelog
WHERE position BETWEEN $1 AND $2
ORDER BY position, entry_id;
