SELECT p.principal_id, coalesce((SELECT name FROM charter.find_people(ARRAY[p.principal_id])), '') AS name,
       p.is_human, p.is_admin, p.is_auditor, p.suspended_at,
       charter.is_sealed() AND EXISTS (SELECT FROM charter.seat_holders s WHERE s.principal_id = p.principal_id) AS has_sealed_seat,
       suited.roles AS grantable, suited.seats AS grantable_seats
FROM charter.principals p,
LATERAL (SELECT array_agg(r.role_code ORDER BY r.role_code) FILTER (WHERE NOT r.is_seat) AS roles,
                array_agg(r.role_code ORDER BY r.role_code) FILTER (WHERE r.is_seat AND NOT charter.is_sealed()) AS seats
         FROM charter.roles r WHERE r.holder IN ('any', CASE WHEN p.is_human THEN 'human' ELSE 'agent' END)) suited
WHERE p.principal_id = $1
