SELECT operation, changed_at, login, principal_id, request_code,
       (SELECT json_agg(json_build_object('name', name, 'old', old_values ->> name, 'new', new_values ->> name) ORDER BY name)
        FROM jsonb_object_keys(coalesce(old_values, '{}') || coalesce(new_values, '{}')) name) AS fields
FROM charter.history_of($3, $4)
ORDER BY change_id DESC
LIMIT $1 OFFSET $2
