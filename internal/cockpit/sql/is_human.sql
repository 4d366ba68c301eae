SELECT EXISTS (SELECT FROM charter.principals WHERE principal_id = $1::text AND is_human)
