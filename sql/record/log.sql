-- An entry is written with the change that it describes, and gets its position and hash from chain.sql.
CREATE TABLE charter.registry_changelog (
    entry_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logged_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    login        text NOT NULL DEFAULT session_user,
    principal_id text,
    kind         text NOT NULL,
    subject      text NOT NULL,
    details      jsonb NOT NULL,
    position     bigint,
    hash         bytea,
    CONSTRAINT chained_entry_has_a_hash CHECK ((position IS NULL) = (hash IS NULL))
);
CREATE UNIQUE INDEX chain_never_forks ON charter.registry_changelog (position) WHERE position IS NOT NULL;
CREATE INDEX waiting_entry ON charter.registry_changelog (entry_id) WHERE position IS NULL;
CREATE INDEX entry_by_subject ON charter.registry_changelog (subject);
CREATE INDEX pruning_entry ON charter.registry_changelog (entry_id) WHERE kind = 'log.pruned';

CREATE TRIGGER entry_is_never_edited
    BEFORE UPDATE OF entry_id, logged_at, login, principal_id, kind, subject, details OR TRUNCATE ON charter.registry_changelog
    EXECUTE FUNCTION charter.refuse_rewrite('The log is append-only. charter.prune_log removes old entries.');
CREATE TRIGGER entry_is_chained_once
    BEFORE UPDATE ON charter.registry_changelog FOR EACH ROW WHEN (OLD.position IS NOT NULL)
    EXECUTE FUNCTION charter.refuse_rewrite('The log is append-only.');

CREATE FUNCTION charter.log(kind text, subject text, details jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Bytes with no UTF-8 form must fail their own writer, and not everyone who later tries to chain them.
    IF getdatabaseencoding() <> 'UTF8' THEN
        PERFORM charter.hashed_field(concat_ws(' ', session_user, charter.actor(), kind, subject, details));
    END IF;
    INSERT INTO charter.registry_changelog (principal_id, kind, subject, details)
    VALUES (charter.actor(), kind, subject, details);
END
$$;

-- Whether removing the kit would destroy more than the traces of migrations (MG1). Every request is logged.
CREATE FUNCTION charter.holds_records() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.registry_changelog l WHERE NOT starts_with(l.kind, 'migration.'));
END
$$;
