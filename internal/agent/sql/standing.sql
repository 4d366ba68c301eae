-- Whether the agent is suspended, the logins that are bound to it, and those that the kit knows otherwise.
SELECT EXISTS (SELECT FROM charter.principals p WHERE p.principal_id = $1::text AND p.suspended_at IS NOT NULL),
       ARRAY(SELECT l.login FROM charter.logins l WHERE l.principal_id = $1::text ORDER BY l.login),
       ARRAY(SELECT l.login FROM charter.logins l WHERE l.principal_id IS DISTINCT FROM $1::text)
