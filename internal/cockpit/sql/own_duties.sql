SELECT coalesce(bool_or(is_admin OR is_auditor), false) AS audits, coalesce(bool_or(is_admin), false) AS administers
FROM charter.principals WHERE principal_id = (SELECT charter.current_principal())
