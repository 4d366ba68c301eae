SELECT p.principal_id, p.is_human, p.is_admin, p.is_auditor, p.suspended_at,
       charter.is_sealed() AND EXISTS (SELECT FROM charter.seat_holders s WHERE s.principal_id = p.principal_id) AS has_sealed_seat,
       ARRAY(SELECT r.role_code FROM charter.roles r
             WHERE r.holder IN ('any', CASE WHEN p.is_human THEN 'human' ELSE 'agent' END) AND NOT (r.is_seat AND charter.is_sealed())
             ORDER BY 1) AS grantable
FROM charter.principals p WHERE p.principal_id = $1
