DO $$
DECLARE
    groups text := (SELECT string_agg(quote_ident(l.login), ', ' ORDER BY l.login) FROM charter.login_registry l WHERE l.is_group);
BEGIN
    IF groups IS NOT NULL AND current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
        RAISE EXCEPTION 'kit version 1 has no gateway groups, so the members of % would be locked out', groups
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'Register each member with charter.add_gateway, and remove the group with charter.remove_login.';
    END IF;
END
$$;

DO $$
DECLARE
    waiting uuid[] := ARRAY(SELECT g.grant_id FROM charter.human_org_role g WHERE g.starts_at > clock_timestamp() AND g.revoked_at IS NULL);
BEGIN
    IF waiting <> '{}' AND current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
        RAISE EXCEPTION 'kit version 1 has no delegations that start later, so these would be revoked: %', array_to_string(waiting, ', ')
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'End each with charter.revoke_role.';
    END IF;
    PERFORM charter.end_grant(grant_id) FROM unnest(waiting) grant_id;
END
$$;

DO $$
BEGIN
    IF (EXISTS (SELECT FROM charter.request_comment) OR EXISTS (SELECT FROM charter.approval_requests r WHERE r.action_code = 'role.request'))
       AND current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
        RAISE EXCEPTION 'kit version 1 has no comments and no requests for roles, so those made here would be lost'
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'Back them up, and run this Down with charter.force_down = on.';
    END IF;
END
$$;

DO $$
BEGIN
    IF EXISTS (SELECT FROM charter.admin_fallback_log f WHERE f.kind = 'maintenance')
       AND current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
        RAISE EXCEPTION 'kit version 1 has no maintenance, so the reviews of it would be lost'
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'Back them up, and run this Down with charter.force_down = on.';
    END IF;
END
$$;
DROP TRIGGER fallback_is_reviewed ON charter.admin_fallback_log;
DROP VIEW charter.fallbacks; -- it loses columns

DO $$
BEGIN
    IF EXISTS (SELECT FROM charter.recorded_change) AND current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
        RAISE EXCEPTION 'kit version 1 keeps no history of rows, so the changes recorded here would be lost'
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'Copy out charter.row_history, and run this Down with charter.force_down = on.';
    END IF;
    PERFORM charter.log('history.dropped', 'history', '{}') WHERE EXISTS (SELECT FROM charter.history_seal);
END
$$;
DROP TRIGGER seal_when_due ON charter.due_seal;

DROP TABLE charter.watched_row;
CREATE TABLE charter.watched_row (
    request_id bigint PRIMARY KEY,
    resource   text NOT NULL,
    key_digest bytea NOT NULL,
    is_touched boolean NOT NULL DEFAULT false
);
CREATE INDEX watched_row_by_key ON charter.watched_row (resource, key_digest);

INSERT INTO charter.watched_row (request_id, resource, key_digest)
SELECT r.request_id, r.resource, charter.key_digest(r.row_key) FROM charter.approval_requests r
WHERE r.status IN ('pending', 'approved') AND r.row_key IS NOT NULL AND r.payload ? 'children';

DO $$
BEGIN
    IF current_setting('charter.force_down', true) IS DISTINCT FROM 'on'
       AND EXISTS (SELECT FROM charter.approval_requests r WHERE charter.has_many_rows(r)) THEN
        RAISE EXCEPTION 'kit version 1 has no requests for many rows, and would show all of one to whoever can view its first'
            USING ERRCODE = charter.errcode('would_lose_records'), HINT = 'Stay on version 2, or SET charter.force_down = on.';
    END IF;
END
$$;
DROP VIEW charter.request_changes; -- it loses a column

DROP VIEW charter.principals;
DROP VIEW charter.logins, charter.rules, charter.inbox, charter.my_requests, charter.requests, charter.request_seats; -- they lose columns

DROP TRIGGER request_is_marked ON charter.approval_requests;
DROP TRIGGER many_rows_are_stored ON charter.approval_requests;
DROP TRIGGER step_2_stamp_a_step_up ON charter.approval_requests;
DROP TRIGGER step_6_conclude_escalation ON charter.approval_requests;
DROP TRIGGER request_is_keyed ON charter.approval_requests;
DROP TRIGGER request_is_keyed_again ON charter.approval_requests;
DROP TRIGGER settled_request_ends_its_escalations ON charter.approval_requests;
DROP INDEX charter.escalation_by_matter, charter.pending_request;

DROP FUNCTION charter.follow_rights(), charter.follow_grant(), charter.follow_principal() CASCADE; -- with their triggers
DROP FUNCTION charter.keep_membership(), charter.keep_link(), charter.keep_suspension() CASCADE;
DROP SCHEMA charter_plan_1, charter_plan_2, charter_plan_3, charter_plan_4, charter_plan_5, charter_plan_6, charter_plan_7, charter_plan_8;

-- A view cannot lose columns in place. All that goes with these is made again below.
DROP VIEW charter.held_permission, charter.my_view_permission, charter.roles, charter.org_role_grant, charter.grants CASCADE;
-- functions and views
CREATE TRIGGER open_request_is_watched
    AFTER INSERT ON charter.approval_requests FOR EACH ROW WHEN (NEW.row_key IS NOT NULL AND NEW.payload ? 'children')
    EXECUTE FUNCTION charter.keep_watch();
CREATE TRIGGER ended_request_is_not_watched
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.row_key IS NOT NULL AND NEW.status NOT IN ('pending', 'approved'))
    EXECUTE FUNCTION charter.keep_watch();

ALTER TABLE charter.login_registry DROP is_group;
DROP TABLE charter.duty_holder;

CREATE OR REPLACE TRIGGER request_is_never_edited
    BEFORE UPDATE OF request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, subject,
                     addressed_to, proposer, proposer_login, proposed_at, expires_at, idempotency_key, input_digest, salt,
                     digest, approved_by_rule
        OR DELETE OR TRUNCATE ON charter.approval_requests
    EXECUTE FUNCTION charter.refuse_rewrite('Withdraw the request and propose another.');
ALTER TABLE charter.approval_requests DROP former_names, DROP replaces;

DROP INDEX charter.request_by_resource, charter.vote_by_voter;
DROP TABLE charter.request_mark, charter.excerpt_row, charter.ended_session;
DROP TABLE charter.notification_recipient, charter.notification, charter.notification_channel, charter.person_column;

DROP TABLE charter.vote_turn, charter.gate_pass;
CREATE UNLOGGED TABLE charter.gate_pass (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    trigger_depth  integer NOT NULL,
    resource       text NOT NULL,
    operation      text NOT NULL,
    row_key        jsonb NOT NULL,
    new_values     jsonb NOT NULL,
    rules          text[] NOT NULL,
    PRIMARY KEY (transaction_id, trigger_depth)
);

DROP TABLE charter.recusal, charter.row_count_offset;
ALTER TABLE charter.admin_fallback_log DISABLE TRIGGER fallback_is_never_edited;
DELETE FROM charter.admin_fallback_log f WHERE f.kind = 'maintenance';
ALTER TABLE charter.admin_fallback_log ENABLE TRIGGER fallback_is_never_edited, DROP kind, DROP client_role,
    ADD FOREIGN KEY (review_code) REFERENCES charter.approval_requests (request_code);
CREATE INDEX fallback_by_transaction ON charter.admin_fallback_log (transaction_mark);
CREATE OR REPLACE TRIGGER rejected_review_opens_an_issue
    AFTER UPDATE OF status ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action_code = 'break_glass_review' AND NEW.status = 'rejected')
    EXECUTE FUNCTION charter.report_rejected_review();

DROP TABLE charter.request_comment;
ALTER TABLE charter.apr_approvals DISABLE TRIGGER vote_is_never_edited;
ALTER TABLE charter.approval_requests DISABLE TRIGGER request_is_never_edited;
ALTER TABLE charter.apr_action_types DISABLE TRIGGER action_type_is_retired_instead;
DELETE FROM charter.apr_approvals v USING charter.approval_requests r WHERE r.request_id = v.request_id AND r.action_code IN ('role.request', 'maintenance_review');
DELETE FROM charter.approval_requests r WHERE r.action_code IN ('role.request', 'maintenance_review');
DELETE FROM charter.apr_action_types a WHERE a.action_code IN ('role.request', 'maintenance_review');
ALTER TABLE charter.apr_approvals ENABLE TRIGGER vote_is_never_edited;
ALTER TABLE charter.approval_requests ENABLE TRIGGER request_is_never_edited;
ALTER TABLE charter.apr_action_types ENABLE TRIGGER action_type_is_retired_instead;
DELETE FROM charter.apr_request_types t WHERE t.request_type = 'access_change';
DELETE FROM charter.event_type_registry t WHERE t.event_code = 'request.commented';
DELETE FROM charter.recorded_definition r
WHERE r.kind = 'row' AND r.part IN ('{"action_code": "role.request"}', '{"action_code": "maintenance_review"}', '{"event_code": "request.commented"}');
CREATE OR REPLACE TRIGGER seat_roles_are_sealed
    BEFORE UPDATE OF role_code, holder, is_seat, retired_at OR TRUNCATE ON charter.org_role_registry
    EXECUTE FUNCTION charter.guard_vocabulary('changing a role');
ALTER TABLE charter.org_role_registry DROP request_rule, DROP request_seconds;

ALTER TABLE charter.chain_turn DROP turn;

DROP TABLE charter.recorded_name;

DROP TABLE charter.history_period, charter.recorded_change, charter.history_seal, charter.erased_change, charter.due_seal, charter.rewrite_in_flight;
DROP SEQUENCE charter.change_number, charter.seal_clock;
DROP TABLE charter.request_key;
DROP INDEX charter.entry_by_subject, charter.every_escalation_by_matter;
ALTER TABLE charter.governed_table DROP history_except;

-- Version 1 lists the kit's tables one by one.
UPDATE charter.meta_catalog o SET retired_at = now() WHERE o.object_type = 'kit';

DROP TRIGGER approval_terms_are_sealed ON charter.governed_table;
ALTER TABLE charter.governed_table DROP hidden_columns, DROP readonly_columns, DROP ignored_columns, DROP ungated_rule;
ALTER TABLE charter.quorum_rule DROP in_order, DROP not_owner;
ALTER TABLE charter.apr_action_types DROP replaced_rule;
ALTER TABLE charter.approval_gate DROP CONSTRAINT approval_gate_pkey, DROP from_state, DROP to_state, DROP tier,
    ADD PRIMARY KEY (resource, operation, column_name),
    DROP CONSTRAINT operation_is_known, ADD CONSTRAINT operation_is_known CHECK (operation IN ('insert', 'update', 'delete'));

DROP TABLE charter.moving_row;

DROP TABLE charter.former_membership, charter.former_link, charter.former_suspension, charter.rules_version;
DROP INDEX charter.grant_by_principal;
DROP TABLE charter.stored_right, charter.permission_way, charter.scope_link, charter.holding, charter.access_source;
DROP TYPE charter.entry;

UPDATE charter.recorded_definition r SET definition = (r.definition::jsonb - '{editors_delete,is_declared}'::text[])::text
WHERE r.kind = 'row' AND r.object_name IN ('resource_registry', 'scope_kind');
DELETE FROM charter.recorded_definition r WHERE r.kind = 'row' AND r.object_name = 'verb' AND r.part ~ '"(insert|update|delete)"';
DELETE FROM charter.verb WHERE verb IN ('insert', 'update', 'delete');
ALTER TABLE charter.verb DROP CONSTRAINT access_needs_a_permission,
    ADD CONSTRAINT access_needs_a_permission CHECK (NOT open_to_all OR verb NOT IN ('view', 'edit', 'approve', 'delegate'));
ALTER TABLE charter.resource_registry DROP editors_delete;
ALTER TABLE charter.human_org_permission DROP CONSTRAINT human_org_permission_pkey, DROP way,
    ADD PRIMARY KEY (role_code, verb, resource, effect, reach, draft_only);
-- Delegations from memberships have ended with them, and stay in the log.
DELETE FROM charter.human_org_role g WHERE g.delegated_from NOT IN (SELECT source.grant_id FROM charter.human_org_role source);
ALTER TABLE charter.human_org_role DROP starts_at, ADD FOREIGN KEY (delegated_from) REFERENCES charter.human_org_role;
ALTER TABLE charter.org_role_registry DROP may_grant;
ALTER TABLE charter.scope_kind DROP is_declared, DROP outer_kinds;
DROP TABLE charter.plan_hint;
ALTER TABLE charter.principal_registry DROP row_count, DROP active_count, DROP is_suspended_by_row;
