CREATE TABLE charter.principal_registry (
    principal_id     text PRIMARY KEY CONSTRAINT principal_id_is_trimmed CHECK (principal_id = btrim(principal_id) AND principal_id <> ''),
    is_human         boolean NOT NULL,
    suspended_at     timestamptz,
    directus_user_id uuid CONSTRAINT one_principal_per_directus_user UNIQUE,
    created_at       timestamptz NOT NULL DEFAULT now(),
    -- How many rows of the application's table of principals have this id, and how many of them are active. NULL for none ever.
    row_count        integer,
    active_count     integer,
    is_suspended_by_row boolean NOT NULL DEFAULT false -- and by no administrator
);

-- Deleting is refused too, or an agent's id could come back as a human's (ID6).
CREATE TRIGGER principal_keeps_its_kind
    BEFORE UPDATE ON charter.principal_registry FOR EACH ROW
    WHEN (OLD.is_human <> NEW.is_human OR OLD.principal_id <> NEW.principal_id)
    EXECUTE FUNCTION charter.refuse_rewrite('A principal keeps its id and its kind. Add a new one.');
CREATE TRIGGER principal_is_kept
    BEFORE DELETE OR TRUNCATE ON charter.principal_registry
    EXECUTE FUNCTION charter.refuse_rewrite('Use charter.suspend_principal.');

-- Logins are kept by name, which survives a restore into another cluster.
CREATE TABLE charter.login_registry (
    login         text PRIMARY KEY,
    principal_id  text REFERENCES charter.principal_registry,
    acts_for      text CONSTRAINT gateway_limit_is_known CHECK (acts_for IN ('anyone', 'agents')),
    subject_claim text,
    created_at    timestamptz NOT NULL DEFAULT now(),
    is_group      boolean NOT NULL DEFAULT false, -- its members are gateways too
    CONSTRAINT login_is_bound_or_a_gateway CHECK ((principal_id IS NULL) <> (acts_for IS NULL)),
    CONSTRAINT only_gateways_read_claims CHECK (subject_claim IS NULL OR acts_for IS NOT NULL),
    CONSTRAINT only_gateways_are_groups CHECK (NOT is_group OR acts_for IS NOT NULL)
);
CREATE INDEX login_by_principal ON charter.login_registry (principal_id);
CREATE INDEX login_of_a_group ON charter.login_registry (login) WHERE is_group;

-- charter_admin is cluster-wide; this says which of its members administer this database (MG2).
CREATE TABLE charter.administrator (
    login      text PRIMARY KEY,
    created_at timestamptz NOT NULL DEFAULT now()
);
