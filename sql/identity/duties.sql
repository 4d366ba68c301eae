-- People who have no login can administer and audit too, through a login that does (ID10). That login names the person with
-- act_as. It gains nothing by that, not even the person's roles or vote, which is why the seal has no say in it.
CREATE TABLE charter.duty_holder (
    principal_id text NOT NULL REFERENCES charter.principal_registry,
    duty         text NOT NULL CONSTRAINT duty_is_known CHECK (duty IN ('admin', 'auditor')),
    PRIMARY KEY (principal_id, duty)
);

-- Whom a login that is neither bound nor a gateway has named. Any client can write the setting, so it only ever narrows.
CREATE FUNCTION charter.named_person() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF starts_with(current_setting('charter.acting', true), charter.transaction_stamp()) IS NOT TRUE THEN
        RETURN NULL;
    END IF;
    RETURN CASE WHEN NOT EXISTS (SELECT FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default")
                     AND charter.gateway_groups(session_user) IS NULL
                THEN substr(current_setting('charter.acting'), 17) END;
END
$$;

-- Whether the login has named nobody, or an active person who has one of these duties.
CREATE FUNCTION charter.person_may(duties text[]) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person text := charter.named_person();
BEGIN
    RETURN person IS NULL
        OR EXISTS (SELECT FROM charter.duty_holder d WHERE d.principal_id = charter.if_active(person) AND d.duty = ANY (duties));
END
$$;

-- Whom the record names. A person who has just given up their own duty is still the one who did so.
CREATE FUNCTION charter.actor() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    actor text := charter.current_principal();
BEGIN
    IF actor IS NULL AND charter.named_person() IS NOT NULL THEN
        SELECT p.principal_id INTO actor FROM charter.principal_registry p
        WHERE p.principal_id = charter.named_person() AND p.is_human AND charter.login_audits();
    END IF;
    RETURN actor;
END
$$;

-- The principal in 'principal:ada', or NULL for what names a login.
CREATE FUNCTION charter.person_in(name text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN starts_with(name, 'principal:') AND NOT EXISTS (
                    SELECT FROM pg_roles r WHERE r.rolname::text = name
                    UNION ALL SELECT FROM charter.administrator a WHERE a.login = name
                    UNION ALL SELECT FROM charter.auditor a WHERE a.login = name)
                THEN substr(name, 11) END;
END
$$;

CREATE FUNCTION charter.add_duty(principal_id text, duty text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT (charter.find_principal(principal_id)).is_human THEN
        RAISE EXCEPTION '% is an agent, and only a human can be an %', quote_literal(principal_id), duty
            USING ERRCODE = charter.errcode('wrong_holder'), HINT = 'A program that needs this duty takes a login of its own.';
    END IF;
    INSERT INTO charter.duty_holder (principal_id, duty) VALUES (add_duty.principal_id, add_duty.duty) ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM charter.log(duty || '.added', principal_id, jsonb_build_object('principal_id', principal_id));
    END IF;
END
$$;

CREATE FUNCTION charter.remove_duty(principal_id text, duty text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.duty_holder d WHERE d.principal_id = remove_duty.principal_id AND d.duty = remove_duty.duty;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'principal % is not an %', quote_literal(principal_id), duty
            USING ERRCODE = charter.errcode('unknown_principal'), HINT = 'See the view charter.principals.';
    END IF;
    PERFORM charter.log(duty || '.removed', principal_id, jsonb_build_object('principal_id', principal_id));
END
$$;
