-- One of the claims in request.jwt.claims, as text, for the conditions of permissions. Any client can write that setting,
-- so it is believed only of a gateway that acts for anyone. For other logins every claim is NULL.
CREATE FUNCTION charter.claim(name text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
DECLARE
    acts_for text;
BEGIN
    SELECT l.acts_for INTO acts_for FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default";
    IF NOT FOUND THEN
        SELECT g.acts_for INTO acts_for FROM charter.session_group g;
    END IF;
    RETURN CASE WHEN acts_for = 'anyone' THEN nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> claim.name END;
END
$$;
