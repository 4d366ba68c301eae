-- One of the claims in request.jwt.claims, as text, for the conditions of permissions. Any client can write that setting,
-- so it is believed only of a gateway that acts for anyone. For other logins every claim is NULL.
CREATE FUNCTION charter.claim(name text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
BEGIN
    RETURN (SELECT nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> claim.name
            FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default" AND l.acts_for = 'anyone');
END
$$;
