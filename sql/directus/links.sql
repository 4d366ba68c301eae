-- Records which Directus user a principal is, for administrators. NULL removes the link. It takes
-- effect at the next "pgcharter directus apply".
CREATE FUNCTION charter.link_directus_user(principal_id text, directus_user_id uuid) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    other text;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.find_principal(principal_id);

    SELECT p.principal_id INTO other FROM charter.principal_registry p
    WHERE p.directus_user_id = link_directus_user.directus_user_id AND p.principal_id <> link_directus_user.principal_id;
    IF FOUND THEN
        RAISE EXCEPTION 'Directus user % is already principal %', directus_user_id, quote_literal(other)
            USING ERRCODE = charter.errcode('already_exists'),
                  HINT = format('Call charter.link_directus_user(%L, NULL) first.', other);
    END IF;

    UPDATE charter.principal_registry p SET directus_user_id = link_directus_user.directus_user_id
    WHERE p.principal_id = link_directus_user.principal_id
      AND p.directus_user_id IS DISTINCT FROM link_directus_user.directus_user_id;
    IF FOUND THEN
        PERFORM charter.log('directus.user_linked', principal_id, jsonb_build_object('directus_user_id', directus_user_id));
    END IF;
END
$$;

-- Records which Directus policy stands for a role, for administrators. NULL removes the link.
-- "pgcharter directus apply" calls it.
CREATE FUNCTION charter.link_directus_policy(role_code text, directus_policy_id uuid) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    linked text;
BEGIN
    PERFORM charter.require_admin();
    linked := (charter.find_role(role_code)).role_code;

    UPDATE charter.org_role_registry r SET directus_policy_id = link_directus_policy.directus_policy_id
    WHERE r.role_code = linked AND r.directus_policy_id IS DISTINCT FROM link_directus_policy.directus_policy_id;
    IF FOUND THEN
        PERFORM charter.log('directus.policy_linked', linked, jsonb_build_object('directus_policy_id', directus_policy_id));
    END IF;
END
$$;
