CREATE TABLE charter.registry_changelog (
    entry_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logged_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    login        text NOT NULL DEFAULT session_user,
    principal_id text,
    kind         text NOT NULL,
    subject      text NOT NULL,
    details      jsonb NOT NULL
);

CREATE FUNCTION charter.log(kind text, subject text, details jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.registry_changelog (principal_id, kind, subject, details)
    VALUES (charter.current_principal(), kind, subject, details);
END
$$;

-- Whether removing the kit would destroy more than the traces of migrations (MG1).
CREATE FUNCTION charter.holds_records() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.registry_changelog l WHERE NOT starts_with(l.kind, 'migration.'));
END
$$;
