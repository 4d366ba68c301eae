SELECT entry_id, logged_at, login, principal_id, kind, subject, position IS NOT NULL AS is_chained,
       (SELECT json_agg(json_build_object('name', d.key, 'value', d.value))
        FROM jsonb_each_text(CASE jsonb_typeof(details) WHEN 'object' THEN details ELSE jsonb_build_object('details', details) END) d
        WHERE d.value IS NOT NULL) AS details
FROM charter.latest_entries($1, $2, $3, $4, $5, $6, $7)
ORDER BY entry_id DESC
