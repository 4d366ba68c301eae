ALTER TABLE charter.governed_table ADD hidden_columns text[], ADD readonly_columns text[], ADD ignored_columns text[], ADD ungated_rule text;
UPDATE charter.governed_table SET ignored_columns = '{}';
ALTER TABLE charter.governed_table ALTER ignored_columns SET DEFAULT '{}', ALTER ignored_columns SET NOT NULL;
CREATE TRIGGER approval_terms_are_sealed
    BEFORE UPDATE OF ignored_columns, ungated_rule ON charter.governed_table
    EXECUTE FUNCTION charter.guard_vocabulary('changing what a table''s requests need');
ALTER TABLE charter.quorum_rule ADD in_order boolean NOT NULL DEFAULT false, ADD not_owner boolean NOT NULL DEFAULT false;
ALTER TABLE charter.apr_action_types ADD replaced_rule text;
ALTER TABLE charter.approval_gate ADD from_state text NOT NULL DEFAULT '', ADD to_state text NOT NULL DEFAULT '', ADD tier integer NOT NULL DEFAULT 1,
    DROP CONSTRAINT approval_gate_pkey, ADD PRIMARY KEY (resource, operation, column_name, from_state, to_state, tier),
    DROP CONSTRAINT operation_is_known, ADD CONSTRAINT operation_is_known CHECK (operation IN ('insert', 'update', 'delete', 'move'));

-- Its marks mattered only to transactions that were open.
DROP TRIGGER open_request_is_watched ON charter.approval_requests;
DROP TRIGGER ended_request_is_not_watched ON charter.approval_requests;
DROP TABLE charter.watched_row;
CREATE UNLOGGED TABLE charter.watched_row (
    resource   text NOT NULL,
    key_digest bytea NOT NULL, -- of the row whose child rows were written, or of {} for the table itself
    writer     bigint NOT NULL DEFAULT txid_current(),
    written_at timestamptz NOT NULL DEFAULT transaction_timestamp(),
    PRIMARY KEY (resource, key_digest, writer)
);
CREATE INDEX watched_row_by_writer ON charter.watched_row (writer);

ALTER TABLE charter.chain_turn ADD turn integer PRIMARY KEY;

ALTER TABLE charter.admin_fallback_log DROP CONSTRAINT admin_fallback_log_review_code_fkey, ADD kind text NOT NULL DEFAULT 'break_glass', ADD client_role name;
ALTER TABLE charter.admin_fallback_log ALTER client_role SET DEFAULT charter.client_role();
DROP INDEX charter.fallback_by_transaction;
CREATE INDEX fallback_by_transaction ON charter.admin_fallback_log (transaction_mark, kind, fallback_id);
CREATE UNLOGGED TABLE charter.row_count_offset (
    transaction_mark text NOT NULL DEFAULT charter.transaction_mark(),
    part             oid NOT NULL,
    truncations      integer NOT NULL,
    relation         regclass NOT NULL,
    inserted         bigint NOT NULL,
    updated          bigint NOT NULL,
    deleted          bigint NOT NULL,
    truncated        bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (transaction_mark, part, truncations)
);
CREATE TABLE charter.recusal (
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    principal_id text NOT NULL,
    PRIMARY KEY (request_id, principal_id)
);
INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, resource, handler_ref, entry_point, lifetime, created_by_law)
VALUES ('maintenance_review', 'Review what the tables'' owner did under maintenance', 'review', 'high', 'amendment', 'governance',
        'charter.acknowledge', 'charter.begin_maintenance', NULL, NULL);

CREATE TABLE charter.recorded_name (
    relation        regclass PRIMARY KEY,
    schema_name     text NOT NULL,
    relation_name   text NOT NULL,
    columns         text[] NOT NULL,     -- by their numbers, with NULL for one that was dropped
    guarded_columns text[] NOT NULL,     -- those that decide a write
    reads           regclass[] NOT NULL, -- the other tables that its policies name
    schema_id       oid NOT NULL,
    origin          text NOT NULL        -- where these numbers hold
);

ALTER TABLE charter.approval_requests ADD former_names jsonb, ADD replaces text;
CREATE UNIQUE INDEX one_successor_per_request ON charter.approval_requests (replaces) WHERE replaces IS NOT NULL;
CREATE OR REPLACE TRIGGER request_is_never_edited
    BEFORE UPDATE OF request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, subject,
                     addressed_to, proposer, proposer_login, proposed_at, expires_at, idempotency_key, input_digest, salt,
                     digest, approved_by_rule, former_names, replaces
        OR DELETE OR TRUNCATE ON charter.approval_requests
    EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request and propose another.');

CREATE TABLE charter.vote_turn (
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    voter        text NOT NULL,
    cast_at      timestamptz NOT NULL,
    skipped_rows int4multirange, -- those that the voter could not approve, or was not shown
    PRIMARY KEY (request_id, voter, cast_at)
);

CREATE TRIGGER turn_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.vote_turn
    EXECUTE FUNCTION charter.refuse_rewrite('The proposer can withdraw the request.');

DROP TABLE charter.gate_pass;
CREATE UNLOGGED TABLE charter.gate_pass (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    pass_code      text NOT NULL,    -- its own, so that looking for it does not read all those before it
    trigger_depth  integer NOT NULL, -- of that statement's own guard: a write from a trigger is deeper
    resource       text NOT NULL,
    operation      text NOT NULL,
    row_key        jsonb NOT NULL,
    new_values     jsonb NOT NULL,
    was            jsonb,            -- these two have the columns that decide who may write
    will_be        jsonb,
    cascades       jsonb,
    rules          text[] NOT NULL,  -- those that the request met for this row
    approvers      text[] NOT NULL,
    is_spent       boolean NOT NULL DEFAULT false,
    PRIMARY KEY (transaction_id, pass_code)
);

CREATE UNLOGGED TABLE charter.moving_row (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    statement_at   timestamptz NOT NULL DEFAULT statement_timestamp(),
    address        text NOT NULL, -- the partition's oid and the old row's ctid
    -- These three are set once the row has left, and its guards are waiting for it to arrive.
    resource       text,
    trigger_depth  integer,
    old_row        text,
    PRIMARY KEY (transaction_id, statement_at, address)
);

ALTER TABLE charter.login_registry ADD is_group boolean NOT NULL DEFAULT false,
    ADD CONSTRAINT only_gateways_are_groups CHECK (NOT is_group OR acts_for IS NOT NULL);
CREATE INDEX login_of_a_group ON charter.login_registry (login) WHERE is_group;

CREATE TABLE charter.duty_holder (
    principal_id text NOT NULL REFERENCES charter.principal_registry,
    duty         text NOT NULL CONSTRAINT duty_is_known CHECK (duty IN ('admin', 'auditor')),
    PRIMARY KEY (principal_id, duty)
);

ALTER TABLE charter.principal_registry ADD row_count integer, ADD active_count integer, ADD is_suspended_by_row boolean NOT NULL DEFAULT false;
ALTER TABLE charter.scope_kind ADD is_declared boolean NOT NULL DEFAULT false, ADD outer_kinds text[] NOT NULL DEFAULT '{}';
ALTER TABLE charter.org_role_registry ADD may_grant text[] NOT NULL DEFAULT '{}';
ALTER TABLE charter.human_org_role DROP CONSTRAINT human_org_role_delegated_from_fkey, ADD starts_at timestamptz,
    ADD CONSTRAINT only_delegations_wait CHECK (starts_at IS NULL OR delegated_from IS NOT NULL);
-- Recent minors of Postgres refuse to add a column with a default while a SQL function's body uses the row type.
ALTER TABLE charter.human_org_permission ADD way text;
UPDATE charter.human_org_permission SET way = '';
ALTER TABLE charter.human_org_permission ALTER way SET DEFAULT '', ALTER way SET NOT NULL,
    DROP CONSTRAINT human_org_permission_pkey, ADD PRIMARY KEY (role_code, verb, resource, effect, reach, draft_only, way);
ALTER TABLE charter.resource_registry ADD editors_delete boolean;
UPDATE charter.resource_registry r SET editors_delete = EXISTS (SELECT FROM charter.governed_table t WHERE t.resource = r.resource AND t.editors_delete);
ALTER TABLE charter.resource_registry ALTER editors_delete SET DEFAULT false, ALTER editors_delete SET NOT NULL;
ALTER TABLE charter.verb DROP CONSTRAINT access_needs_a_permission,
    ADD CONSTRAINT access_needs_a_permission CHECK (NOT open_to_all OR verb NOT IN ('view', 'edit', 'approve', 'delegate', 'insert', 'update', 'delete'));
INSERT INTO charter.verb (verb, position, created_by_law) VALUES ('insert', 6, NULL), ('update', 7, NULL), ('delete', 8, NULL);
-- Rows keep the record that version 1 made of them, so that needs the new columns.
UPDATE charter.recorded_definition r SET definition = (r.definition::jsonb || added.columns::jsonb)::text
FROM (VALUES ('resource_registry', '{"editors_delete": false}'), ('scope_kind', '{"is_declared": false}')) AS added (object_name, columns)
WHERE r.kind = 'row' AND r.object_name = added.object_name;

CREATE TYPE charter.entry AS (
    holds        boolean,
    principal_id text,
    place        text,
    role_code    text,
    expires_at   timestamptz,
    outer_place  text,
    is_human     boolean,
    ref_type     text
);

CREATE TABLE charter.access_source (
    source      text PRIMARY KEY,
    kind        text NOT NULL CONSTRAINT source_kind_is_known CHECK (kind IN ('principals', 'members', 'within')),
    relation    regclass,
    entry       text NOT NULL,
    common_role text,
    is_invited  boolean NOT NULL,
    is_link     boolean NOT NULL
);

CREATE TABLE charter.holding (
    expires_at     timestamptz NOT NULL, -- infinity for never
    copies         integer NOT NULL,
    is_human       boolean,              -- NULL if the principal did not exist yet
    role_code      text NOT NULL,
    grant_id       uuid,                 -- NULL for a membership
    delegated_from uuid,
    place          text NOT NULL,
    scope_kind     text NOT NULL GENERATED ALWAYS AS (CASE place WHEN '*' THEN 'platform' ELSE split_part(place, ':', 1) END) STORED,
    scope_ref      text GENERATED ALWAYS AS (CASE WHEN place <> '*' THEN substr(place, strpos(place, ':') + 1) END) STORED,
    ref_type       text NOT NULL,
    principal_id   text NOT NULL,
    source         text NOT NULL,        -- the access_source of a membership, or the id of a grant
    since          timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (principal_id, place, role_code, expires_at, source)
);
CREATE INDEX holding_by_place ON charter.holding (place, role_code);

CREATE TABLE charter.scope_link (
    place       text NOT NULL,
    outer_place text NOT NULL,
    source      text NOT NULL,
    ref_type    text NOT NULL,
    copies      integer NOT NULL,
    since       timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (place, outer_place, source)
);
CREATE INDEX scope_by_outer ON charter.scope_link (outer_place);

CREATE TABLE charter.request_mark (
    mark        text COLLATE "C" NOT NULL,
    request_id  bigint NOT NULL,
    row_numbers int4multirange,
    PRIMARY KEY (mark, request_id)
);
CREATE TABLE charter.excerpt_row (
    request_id bigint NOT NULL,
    number     integer NOT NULL,
    kind       integer NOT NULL,
    kind_rows  integer NOT NULL,
    rules      text[] NOT NULL,
    change     jsonb NOT NULL,
    PRIMARY KEY (request_id, number)
);
ALTER TABLE charter.excerpt_row ALTER change SET STATISTICS 0;
CREATE INDEX first_of_a_kind ON charter.excerpt_row (request_id, number) WHERE number = kind;
CREATE INDEX erased_row ON charter.excerpt_row (request_id) WHERE change ? 'is_erased';
CREATE TABLE charter.ended_session (
    session_id uuid PRIMARY KEY,
    kept_until timestamptz NOT NULL
);
CREATE INDEX request_by_resource ON charter.approval_requests (resource);
CREATE INDEX vote_by_voter ON charter.apr_approvals (voter);

CREATE TABLE charter.person_column (
    detail      text PRIMARY KEY,
    relation    regclass NOT NULL,
    id_column   text NOT NULL,
    column_name text NOT NULL
);

CREATE TABLE charter.notification_channel (
    channel          text PRIMARY KEY,
    consumer         text NOT NULL REFERENCES charter.event_consumer ON DELETE CASCADE,
    seen_at          timestamptz NOT NULL DEFAULT now(),
    review_at        timestamptz NOT NULL DEFAULT now(),
    reviewed_through bigint NOT NULL DEFAULT 0
);

CREATE TABLE charter.notification (
    notification_id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    channel         text NOT NULL REFERENCES charter.notification_channel ON DELETE CASCADE,
    request_id      bigint NOT NULL REFERENCES charter.approval_requests,
    news            text NOT NULL,
    queued_at       timestamptz NOT NULL DEFAULT clock_timestamp(),
    due_at          timestamptz DEFAULT clock_timestamp(),
    attempts        integer NOT NULL DEFAULT 0
);
CREATE INDEX due_notification ON charter.notification (channel, due_at) WHERE due_at IS NOT NULL;
CREATE INDEX notification_by_request ON charter.notification (request_id);

CREATE TABLE charter.notification_recipient (
    notification_id uuid NOT NULL REFERENCES charter.notification ON DELETE CASCADE,
    principal_id    text NOT NULL,
    turn            text NOT NULL,
    PRIMARY KEY (notification_id, principal_id, turn)
);

CREATE TABLE charter.permission_way (
    resource    text NOT NULL REFERENCES charter.governed_table,
    way         text NOT NULL,
    terms       text NOT NULL,
    old_row     text,
    new_row     text,
    reads       text[] NOT NULL,
    is_personal boolean NOT NULL,
    limits_columns boolean NOT NULL,
    PRIMARY KEY (resource, way)
);

CREATE TABLE charter.request_comment (
    comment_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    author       text NOT NULL,
    author_login text NOT NULL,
    is_human     boolean NOT NULL,
    body         text NOT NULL,
    commented_at timestamptz NOT NULL
);
CREATE INDEX comment_by_request ON charter.request_comment (request_id, comment_id);

CREATE TRIGGER comment_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.request_comment
    EXECUTE FUNCTION charter.refuse_rewrite('A comment stands. Add another.');

ALTER TABLE charter.org_role_registry ADD request_rule text, ADD request_seconds integer,
    ADD CONSTRAINT requested_role_ends CHECK ((request_rule IS NULL) = (request_seconds IS NULL));
CREATE OR REPLACE TRIGGER seat_roles_are_sealed
    BEFORE UPDATE OF role_code, holder, is_seat, retired_at, request_rule, request_seconds OR TRUNCATE ON charter.org_role_registry
    EXECUTE FUNCTION charter.guard_vocabulary('changing a role');
INSERT INTO charter.apr_request_types (request_type, description, created_by_law) VALUES ('access_change', 'A role that is held for a while', NULL);
INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, validator_ref, rules_ref, handler_ref, allows_add, created_by_law)
VALUES ('role.request', 'Hold a role for a while', 'access_change', 'high', 'high',
        'charter.validate_role_request', 'charter.role_request_rules', 'charter.apply_role_request', false, NULL);
INSERT INTO charter.event_type_registry (event_code, description, created_by_law) VALUES
    ('request.commented', 'A request received a comment', NULL);
CREATE INDEX pending_request ON charter.approval_requests (request_id) WHERE status = 'pending';

CREATE TABLE charter.stored_right (
    resource           text NOT NULL,
    verb               text NOT NULL,
    effect             text NOT NULL,
    reach              text NOT NULL,
    draft_only         boolean NOT NULL,
    way                text NOT NULL,
    named_verb         text NOT NULL,
    named_resource     text NOT NULL,
    void_because       text,
    roles              text[] NOT NULL,
    human_member_roles text[],
    agent_member_roles text[],
    anyone             text,             -- '', which is every session's id, if one of the roles is theirs
    holds_everywhere   boolean NOT NULL,
    fixed_places       text[] NOT NULL,
    kinds_around       text[] NOT NULL,
    kinds_outside      text[],
    PRIMARY KEY (resource, verb, effect, reach, draft_only, way, named_verb, named_resource)
);

ALTER TABLE charter.governed_table ADD history_except text[];
CREATE INDEX entry_by_subject ON charter.registry_changelog (subject);
CREATE UNLOGGED TABLE charter.rewrite_in_flight (transaction_id bigint PRIMARY KEY DEFAULT txid_current());
CREATE TABLE charter.history_period (
    resource       text NOT NULL,
    relation       regclass NOT NULL,
    table_name     text NOT NULL,
    first_id       bigint PRIMARY KEY,
    end_id         bigint,
    key_columns    text[] NOT NULL,
    hidden_columns text[] NOT NULL,
    renames        jsonb NOT NULL DEFAULT '{}',
    whole_since    timestamptz
);
CREATE INDEX period_by_resource ON charter.history_period (resource);
CREATE TABLE charter.recorded_change (
    change_id    bigint PRIMARY KEY,
    changed_at   timestamptz NOT NULL,
    salt         uuid NOT NULL,
    table_name   text COLLATE "C" NOT NULL,
    login        text NOT NULL,
    principal_id text,
    request_code text,
    row_key      jsonb NOT NULL,
    former_key   jsonb,
    old_row      jsonb,
    new_row      jsonb
);
CREATE SEQUENCE charter.change_number;
CREATE INDEX change_by_key ON charter.recorded_change (table_name, row_key);
CREATE INDEX change_by_former_key ON charter.recorded_change (former_key, table_name) WHERE former_key IS NOT NULL;
ALTER TABLE charter.recorded_change
    ALTER login SET STATISTICS 0, ALTER principal_id SET STATISTICS 0, ALTER request_code SET STATISTICS 0, ALTER salt SET STATISTICS 0,
    ALTER row_key SET STATISTICS 0, ALTER former_key SET STATISTICS 0, ALTER old_row SET STATISTICS 0, ALTER new_row SET STATISTICS 0;
CREATE TRIGGER change_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.recorded_change
    EXECUTE FUNCTION charter.refuse_rewrite('History is append-only. charter.erase and charter.prune_history remove changes.');
CREATE TABLE charter.history_seal (
    position   bigint PRIMARY KEY,
    sealed_at  timestamptz NOT NULL,
    change_ids int8multirange NOT NULL,
    erased_ids int8multirange NOT NULL,
    open_ids   int8multirange NOT NULL,
    previous   bytea NOT NULL,
    hash       bytea NOT NULL,
    earliest   timestamptz
);
CREATE TABLE charter.erased_change (
    change_id bigint PRIMARY KEY,
    hash      bytea NOT NULL
);
CREATE TRIGGER seal_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.history_seal
    EXECUTE FUNCTION charter.refuse_rewrite('History is append-only. charter.prune_history removes old seals.');
CREATE SEQUENCE charter.seal_clock;
CREATE INDEX seal_by_earliest ON charter.history_seal (earliest);
CREATE TABLE charter.request_key (
    request_id bigint NOT NULL,
    resource   text NOT NULL,
    shape      bytea NOT NULL,
    key_digest bytea NOT NULL,
    PRIMARY KEY (request_id, resource, shape, key_digest)
);
CREATE INDEX request_by_key ON charter.request_key (resource, shape, key_digest);
ALTER TABLE charter.request_key ALTER key_digest SET STATISTICS 0;
CREATE INDEX every_escalation_by_matter ON charter.approval_requests ((payload ->> 'request_code')) WHERE action_code = 'escalation';
CREATE UNLOGGED TABLE charter.due_seal (change_id bigint PRIMARY KEY);

CREATE TABLE charter.former_membership (
    principal_id text REFERENCES charter.principal_registry,
    role_code    text NOT NULL,
    place        text NOT NULL,
    since        timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    span_id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);
CREATE INDEX former_membership_by_principal ON charter.former_membership ((coalesce(principal_id, '')));

CREATE TABLE charter.former_link (
    place       text NOT NULL,
    outer_place text NOT NULL,
    since       timestamptz NOT NULL,
    until       timestamptz NOT NULL,
    span_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY
);
CREATE INDEX former_link_by_place ON charter.former_link (place);

CREATE TABLE charter.former_suspension (
    principal_id text NOT NULL REFERENCES charter.principal_registry,
    since        timestamptz NOT NULL,
    until        timestamptz NOT NULL,
    PRIMARY KEY (principal_id, until)
);

CREATE TABLE charter.rules_version (
    resource text NOT NULL REFERENCES charter.resource_registry ON DELETE CASCADE,
    since    timestamptz NOT NULL,
    rules    jsonb NOT NULL,
    PRIMARY KEY (resource, since)
);
CREATE INDEX grant_by_principal ON charter.human_org_role (principal_id);
-- Version 1 kept a suspension that had ended only in the log.
INSERT INTO charter.former_suspension (principal_id, since, until)
SELECT l.subject, l.since, l.logged_at
FROM (SELECT l.*, lag(l.logged_at) OVER (PARTITION BY l.subject ORDER BY l.entry_id) AS since
      FROM charter.registry_changelog l WHERE l.kind IN ('principal.suspended', 'principal.reinstated')) l
WHERE l.kind = 'principal.reinstated' AND l.since IS NOT NULL
ON CONFLICT DO NOTHING;

CREATE TABLE charter.plan_hint (hint text PRIMARY KEY);

CREATE SCHEMA charter_plan_1;
CREATE SCHEMA charter_plan_2;
CREATE SCHEMA charter_plan_3;
CREATE SCHEMA charter_plan_4;
CREATE SCHEMA charter_plan_5;
CREATE SCHEMA charter_plan_6;
CREATE SCHEMA charter_plan_7;
CREATE SCHEMA charter_plan_8;
COMMENT ON SCHEMA charter_plan_1 IS 'pgcharter: these eight stay empty, and tell kinds of caller apart';

-- Default privileges may have let others create in them.
DO $$
DECLARE
    schema  regnamespace;
    grantee text;
BEGIN
    FOR schema, grantee IN
        SELECT DISTINCT n.oid, CASE item.grantee WHEN 0 THEN 'PUBLIC' ELSE item.grantee::regrole::text END
        FROM pg_catalog.pg_namespace n, aclexplode(n.nspacl) item WHERE n.nspname ~ '^charter_plan_[1-8]$' AND item.grantee <> n.nspowner
    LOOP
        EXECUTE format('REVOKE ALL ON SCHEMA %s FROM %s', schema, grantee);
    END LOOP;
END
$$;

-- functions and views
COMMENT ON FUNCTION charter.kept_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';
COMMENT ON FUNCTION charter.planned_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';

CREATE TRIGGER ended_is_kept AFTER UPDATE OF copies ON charter.holding FOR EACH ROW
    WHEN (OLD.grant_id IS NULL AND OLD.copies > 0 AND NEW.copies <= 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_membership();
CREATE TRIGGER removed_is_kept AFTER DELETE ON charter.holding FOR EACH ROW
    WHEN (OLD.grant_id IS NULL AND OLD.copies > 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_membership();
CREATE TRIGGER ended_is_kept AFTER UPDATE OF copies ON charter.scope_link FOR EACH ROW
    WHEN (OLD.copies > 0 AND NEW.copies <= 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_link();
CREATE TRIGGER removed_is_kept AFTER DELETE ON charter.scope_link FOR EACH ROW
    WHEN (OLD.copies > 0 AND OLD.since <> now()) EXECUTE FUNCTION charter.keep_link();
CREATE TRIGGER suspension_is_kept AFTER UPDATE OF suspended_at ON charter.principal_registry FOR EACH ROW
    WHEN (OLD.suspended_at < now() AND NEW.suspended_at IS NULL) EXECUTE FUNCTION charter.keep_suspension();

CREATE TRIGGER holdings_follow AFTER INSERT OR UPDATE OR DELETE ON charter.human_org_role FOR EACH ROW EXECUTE FUNCTION charter.follow_grant();
CREATE TRIGGER plans_follow AFTER INSERT OR UPDATE OF principal_id ON charter.login_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_principal();
CREATE TRIGGER plans_follow AFTER UPDATE ON charter.principal_registry
    FOR EACH ROW WHEN (OLD.suspended_at IS DISTINCT FROM NEW.suspended_at) EXECUTE FUNCTION charter.follow_principal();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.human_org_permission
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_truncate AFTER TRUNCATE ON charter.human_org_permission EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.resource_registry
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT ON charter.governed_table
    FOR EACH ROW WHEN (NEW.parent IS NOT NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_parent AFTER UPDATE ON charter.governed_table
    FOR EACH ROW WHEN (OLD.parent IS DISTINCT FROM NEW.parent) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OR DELETE ON charter.permission_way
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER UPDATE ON charter.org_role_registry
    FOR EACH ROW WHEN (OLD.holder <> NEW.holder OR OLD.is_seat <> NEW.is_seat OR OLD.may_delegate <> NEW.may_delegate)
    EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT ON charter.access_source FOR EACH ROW WHEN (NEW.relation IS NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_update AFTER UPDATE ON charter.access_source EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow_delete AFTER DELETE ON charter.access_source FOR EACH ROW WHEN (OLD.relation IS NULL) EXECUTE FUNCTION charter.follow_rights();
CREATE TRIGGER rights_follow AFTER INSERT OR UPDATE OF outer_kinds OR DELETE ON charter.scope_kind
    FOR EACH ROW EXECUTE FUNCTION charter.follow_rights();


CREATE CONSTRAINT TRIGGER fallback_is_reviewed AFTER INSERT ON charter.admin_fallback_log INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION charter.open_review();
CREATE OR REPLACE TRIGGER rejected_review_opens_an_issue
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action = 'review' AND NEW.resource = 'governance' AND NEW.status = 'rejected')
    EXECUTE FUNCTION charter.report_rejected_review();
CREATE TRIGGER request_is_keyed
    AFTER INSERT ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action_code = 'row_change' OR NEW.row_key IS NOT NULL) EXECUTE FUNCTION charter.store_keys();
CREATE TRIGGER request_is_keyed_again
    AFTER UPDATE OF payload, row_key, result ON charter.approval_requests FOR EACH ROW
    WHEN ((OLD.payload, OLD.row_key, coalesce(OLD.result -> 'row_keys', OLD.result -> 'row_key', OLD.row_key))
          IS DISTINCT FROM (NEW.payload, NEW.row_key, coalesce(NEW.result -> 'row_keys', NEW.result -> 'row_key', NEW.row_key)))
    EXECUTE FUNCTION charter.store_keys();
INSERT INTO charter.request_key SELECT k.* FROM charter.approval_requests r, charter.keys_of(r) k;
CREATE CONSTRAINT TRIGGER seal_when_due AFTER INSERT ON charter.due_seal INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION charter.seal_when_due();

CREATE TRIGGER request_is_marked
    AFTER INSERT OR UPDATE OF payload, resource, row_key, targets, result, proposer, subject ON charter.approval_requests
    FOR EACH ROW EXECUTE FUNCTION charter.mark_request();
CREATE TRIGGER many_rows_are_stored
    AFTER INSERT OR UPDATE OF payload ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action_code = 'row_change' AND NEW.row_key IS NULL AND NEW.payload ? 'changes') EXECUTE FUNCTION charter.store_rows();
INSERT INTO charter.request_mark SELECT borne.* FROM charter.approval_requests r, charter.marks_of(r) borne;
CREATE TRIGGER step_2_stamp_a_step_up
    BEFORE INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.addressed_to IS NOT NULL AND NEW.replaces IS NOT NULL)
    EXECUTE FUNCTION charter.keep_escalator();
CREATE TRIGGER step_6_conclude_escalation
    BEFORE UPDATE OF status ON charter.approval_requests FOR EACH ROW WHEN (NEW.addressed_to IS NOT NULL AND NEW.status IN ('expired', 'applied'))
    EXECUTE FUNCTION charter.conclude_escalation();
CREATE INDEX escalation_by_matter ON charter.approval_requests ((payload ->> 'request_code')) WHERE status = 'pending' AND addressed_to IS NOT NULL;
CREATE TRIGGER settled_request_ends_its_escalations
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW WHEN (NEW.status IN ('applied', 'rejected', 'withdrawn'))
    EXECUTE FUNCTION charter.settle_escalations();

-- The kit's tables become one object. It takes its number first, so that no code is used twice. A table keeps an
-- entry of its own only where a request or a reported finding names it.
SELECT charter.catalogue('kit', 'charter', 'kit');
UPDATE charter.system_issues i SET resolved_at = clock_timestamp(), resolution = 'The kit''s tables count as one object.'
FROM charter.meta_catalog o
WHERE i.issue_type = 'OWNER_GAP' AND i.resolved_at IS NULL AND o.catalog_code = i.details ->> 'catalog_code' AND o.origin = 'kit' AND o.object_type = 'table';
UPDATE charter.system_issues i SET resolved_at = clock_timestamp(), resolution = 'No agency has been founded.'
WHERE i.issue_type = 'OWNER_GAP' AND i.resolved_at IS NULL AND NOT EXISTS (SELECT FROM charter.governance_registry);
ALTER TABLE charter.meta_catalog DISABLE TRIGGER object_is_kept;
DELETE FROM charter.meta_catalog o
WHERE o.origin = 'kit' AND o.object_type = 'table'
  AND NOT EXISTS (SELECT FROM charter.approval_requests r
                  WHERE r.resource = 'governance' AND charter.object_key('table', r.payload ->> 'object_ref') = o.object_key)
  AND NOT EXISTS (SELECT FROM charter.system_issues i WHERE i.issue_type <> 'OWNER_GAP' AND i.details ->> 'catalog_code' = o.catalog_code);
ALTER TABLE charter.meta_catalog ENABLE TRIGGER object_is_kept;
