CREATE TABLE charter.governance_registry (
    gov_code       text PRIMARY KEY,
    name           text NOT NULL,
    status         text NOT NULL CONSTRAINT agency_status_is_known CHECK (status IN ('draft', 'active', 'retired')),
    duty           text CONSTRAINT duty_is_known CHECK (duty IN ('council', 'scanner')) CONSTRAINT one_agency_per_duty UNIQUE,
    created_at     timestamptz NOT NULL DEFAULT now(),
    created_by_law text DEFAULT charter.cited_law()
);

CREATE TABLE charter.agency_speaker (
    principal_id text NOT NULL REFERENCES charter.principal_registry,
    gov_code     text NOT NULL REFERENCES charter.governance_registry,
    PRIMARY KEY (principal_id, gov_code)
);

CREATE TABLE charter.responsibility_scope (
    scope          text PRIMARY KEY,
    description    text NOT NULL,
    created_by_law text DEFAULT charter.cited_law()
);

-- What no exception can waive (GV7).
CREATE TABLE charter.governance_floor (
    floor_code     text PRIMARY KEY,
    description    text NOT NULL,
    created_by_law text DEFAULT charter.cited_law()
);

-- A type that is not listed takes its first three letters.
CREATE TABLE charter.catalog_prefix (
    object_type text PRIMARY KEY,
    prefix      text NOT NULL
);

-- Rows are retired and never deleted, so an object that comes back has its old code and its old owners.
CREATE TABLE charter.meta_catalog (
    catalog_code   text PRIMARY KEY GENERATED ALWAYS AS (
                       prefix || '-' || lpad(number::text, greatest(3, length(number::text)), '0')) STORED,
    prefix         text NOT NULL,
    number         bigint NOT NULL,
    object_type    text NOT NULL,
    object_ref     text NOT NULL,
    object_key     text NOT NULL, -- the same for every spelling of a table's name
    origin         text NOT NULL CONSTRAINT origin_is_known CHECK (origin IN ('kit', 'migration', 'founding', 'request')),
    request_code   text,
    registered_at  timestamptz NOT NULL DEFAULT now(),
    retired_at     timestamptz,
    created_by_law text DEFAULT charter.cited_law(),
    CONSTRAINT one_object_per_number UNIQUE (prefix, number),
    CONSTRAINT one_code_per_object UNIQUE (object_type, object_key),
    CONSTRAINT birth_names_its_request CHECK ((origin = 'request') = (request_code IS NOT NULL))
);

-- An axis is a way to classify things. Its values live wherever the application keeps them.
CREATE TABLE charter.axis_registry (
    axis_code          text PRIMARY KEY,
    axis_family        text NOT NULL,
    vocabulary_law_ref text,
    catalog_code       text NOT NULL REFERENCES charter.meta_catalog,
    created_by_law     text DEFAULT charter.cited_law()
);

CREATE TABLE charter.governance_object_ownership (
    ownership_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    catalog_code   text NOT NULL REFERENCES charter.meta_catalog,
    scope          text NOT NULL REFERENCES charter.responsibility_scope,
    owner_gov_code text NOT NULL REFERENCES charter.governance_registry,
    owner_kind     text NOT NULL CONSTRAINT owner_kind_is_known CHECK (owner_kind IN ('accountable', 'supporting')),
    request_code   text NOT NULL,
    started_at     timestamptz NOT NULL,
    ended_at       timestamptz
);
CREATE UNIQUE INDEX one_accountable_owner_per_scope ON charter.governance_object_ownership (catalog_code, scope)
    WHERE owner_kind = 'accountable' AND ended_at IS NULL;
CREATE INDEX ownership_by_object ON charter.governance_object_ownership (catalog_code, scope, started_at);

-- ended_at is set by sweep or by an early end. A delegation is over at expires_at either way.
CREATE TABLE charter.authority_delegation (
    delegation_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    ownership_id      bigint NOT NULL REFERENCES charter.governance_object_ownership,
    delegate_gov_code text NOT NULL REFERENCES charter.governance_registry,
    end_state_plan    text NOT NULL,
    request_code      text NOT NULL,
    started_at        timestamptz NOT NULL,
    expires_at        timestamptz NOT NULL CONSTRAINT delegation_expires CHECK (isfinite(expires_at)),
    warned_at         timestamptz,
    ended_at          timestamptz,
    end_reason        text
);
CREATE UNIQUE INDEX one_delegate_per_ownership ON charter.authority_delegation (ownership_id) WHERE ended_at IS NULL;
CREATE INDEX delegation_by_ownership ON charter.authority_delegation (ownership_id, started_at);

-- A renewal is a new row for the same finding.
CREATE TABLE charter.exception_register (
    exception_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    catalog_code      text NOT NULL REFERENCES charter.meta_catalog,
    scope             text NOT NULL REFERENCES charter.responsibility_scope,
    issue_id          bigint NOT NULL REFERENCES charter.system_issues,
    coalesce_key      text NOT NULL,
    exception_type    text NOT NULL,
    accountable_owner text NOT NULL REFERENCES charter.governance_registry,
    reason            text NOT NULL,
    risk              text NOT NULL,
    approval_ref      text NOT NULL,
    review_cadence    text NOT NULL,
    rollback_ref      text NOT NULL,
    replacement_plan  text NOT NULL,
    issue_on_expiry   text NOT NULL,
    state_fingerprint text NOT NULL,
    renewal_count     integer NOT NULL CONSTRAINT exception_renews_twice_at_most CHECK (renewal_count BETWEEN 0 AND 2),
    request_code      text NOT NULL,
    granted_at        timestamptz NOT NULL DEFAULT clock_timestamp(),
    expires_at        timestamptz NOT NULL CONSTRAINT exception_expires CHECK (isfinite(expires_at)),
    next_review_at    timestamptz NOT NULL,
    ended_at          timestamptz,
    outcome           text CONSTRAINT outcome_is_known CHECK (outcome IN ('expired', 'voided', 'revoked', 'renewed', 'settled')),
    CONSTRAINT ended_exception_says_how CHECK ((ended_at IS NULL) = (outcome IS NULL)),
    CONSTRAINT each_renewal_happens_once UNIQUE (coalesce_key, renewal_count)
);
CREATE UNIQUE INDEX one_exception_per_finding ON charter.exception_register (coalesce_key) WHERE ended_at IS NULL;

CREATE TRIGGER object_is_kept
    BEFORE UPDATE OF prefix, number, object_type, object_key OR DELETE OR TRUNCATE ON charter.meta_catalog
    EXECUTE FUNCTION charter.refuse_rewrite('An object keeps its code for good. It can be retired.');
CREATE TRIGGER ownership_is_kept
    BEFORE UPDATE OF catalog_code, scope, owner_gov_code, owner_kind, request_code, started_at OR DELETE OR TRUNCATE
    ON charter.governance_object_ownership
    EXECUTE FUNCTION charter.refuse_rewrite('Propose assign_governance_owner with supersedes_owner_gov_code.');
CREATE TRIGGER delegation_is_kept
    BEFORE UPDATE OF ownership_id, delegate_gov_code, end_state_plan, request_code, started_at, expires_at OR DELETE OR TRUNCATE
    ON charter.authority_delegation
    EXECUTE FUNCTION charter.refuse_rewrite('Call charter.end_delegation, or propose delegate_authority again.');
CREATE TRIGGER exception_is_kept
    BEFORE UPDATE OF catalog_code, scope, coalesce_key, state_fingerprint, renewal_count, expires_at OR DELETE OR TRUNCATE
    ON charter.exception_register
    EXECUTE FUNCTION charter.refuse_rewrite('Call charter.revoke_exception, or propose a renewal.');
