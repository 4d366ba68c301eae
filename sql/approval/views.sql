-- Each payload without its cascades and hidden columns. A column that is gone may be a hidden one that was renamed.
CREATE VIEW charter.shown_payload AS
SELECT r.request_id,
       (CASE WHEN r.action_code <> 'row_change' THEN r.payload
             WHEN r.payload ? 'changes' THEN jsonb_build_object('rows', jsonb_array_length(r.payload -> 'changes')) ELSE (
           SELECT jsonb_object_agg(part.key, CASE WHEN part.key IN ('before', 'values', 'derived') THEN part.value - hidden.names ELSE part.value END)
           FROM jsonb_each(r.payload - 'cascades') part,
           (SELECT ARRAY(SELECT name FROM charter.governed_table t, jsonb_array_elements_text(r.payload -> 'columns') name
                         WHERE t.resource = r.resource AND t.hidden_columns <> '{}'
                           AND name <> ALL (ARRAY(SELECT c.name::text FROM charter.listed_column c WHERE c.resource = r.resource AND NOT c.is_hidden))) AS names
            OFFSET 0) hidden) END)::jsonb AS payload
FROM charter.approval_requests r;

-- The requests that the caller proposed, voted on, can vote on or is the subject of, and the changes
-- proposed to rows that the caller can view. Administrators and auditors see all. Where shows_values is false, the
-- values and the reason are NULL, and so is the key of a row that the caller cannot view. One is stale as soon
-- as its rows change, and outcome says how. blocked_because says why nobody could complete a pending one, and is otherwise NULL.
CREATE VIEW charter.requests WITH (security_barrier) AS
WITH mine AS MATERIALIZED (SELECT charter.my_marks(with_view => true) AS marks),
     voted AS MATERIALIZED (
        SELECT range_agg(int8range(v.request_id, v.request_id + 1)) AS ids FROM charter.apr_approvals v WHERE v.voter = (SELECT charter.current_principal())),
     viewed AS MATERIALIZED (
        SELECT charter.my_row_marks(ARRAY(
            SELECT t.resource FROM charter.governed_table t, mine
            WHERE t.resource <> ALL (mine.marks)
              AND t.resource = (SELECT min(r.resource) FROM charter.approval_requests r WHERE r.resource >= t.resource))) AS marks)
SELECT r.request_id, r.request_code, r.action_code,
       (SELECT a.request_type FROM charter.apr_action_types a WHERE a.action_code = r.action_code)::text AS request_type,
       r.action, r.resource,
       coalesce(open.lapse ->> 'status', r.status)::text AS status,
       coalesce(CASE WHEN r.status = 'pending' THEN charter.visible_rules(r.request_id) END, r.rules)::text[] AS rules,
       r.proposer, r.proposer_login, r.subject, r.addressed_to, r.proposed_at, r.expires_at, r.decided_at,
       r.approver, r.approved_by_rule,
       (CASE WHEN r.status IN ('pending', 'approved') THEN open.lapse ->> 'outcome' ELSE r.outcome END)::text AS outcome,
       encode(r.digest, 'hex')::text AS digest,
       (sight.extent = 'all')::boolean AS shows_values,
       (CASE WHEN sight.extent IN ('all', 'key') THEN r.row_key END)::jsonb AS row_key,
       (SELECT same.reason FROM charter.approval_requests same
        WHERE same.request_id = r.request_id AND (sight.extent = 'all' OR r.addressed_to IS NOT NULL)) AS reason,
       (CASE WHEN sight.extent = 'all' THEN (SELECT s.payload FROM charter.shown_payload s WHERE s.request_id = r.request_id) END)::jsonb AS payload,
       (CASE WHEN sight.extent = 'all' THEN r.result END)::jsonb AS result,
       (SELECT same.error_detail FROM charter.approval_requests same
        WHERE same.request_id = r.request_id AND (SELECT charter.may_read_record())) AS error_detail,
       r.replaces,
       (SELECT later.request_code FROM charter.approval_requests later WHERE later.replaces = r.request_code) AS replaced_by,
       (CASE WHEN r.status = 'pending' THEN charter.visible_obstacle(r.request_id) END)::text AS blocked_because,
       EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = r.proposer AND p.suspended_at IS NOT NULL)::boolean AS is_proposer_suspended,
       EXISTS (SELECT FROM charter.principal_registry p WHERE p.principal_id = r.proposer AND p.is_human)::boolean AS is_proposer_human
-- The rows are put in order first, so that no plan asks the caller's sight of more than one page takes.
FROM (SELECT request_id, request_code, action_code, action, resource, status, rules, proposer, proposer_login, subject, addressed_to,
             proposed_at, expires_at, decided_at, approver, approved_by_rule, outcome, digest, row_key, result, replaces, targets, payload
      FROM charter.approval_requests ORDER BY request_id DESC) r
-- One expression, in which a hidden request takes every step, so that a plan's counts tell nothing of its marks.
CROSS JOIN LATERAL (SELECT coalesce(
    CASE WHEN (SELECT charter.may_read_record()) OR (SELECT charter.current_principal()) = ANY (ARRAY[r.proposer, r.subject])
              OR r.resource = ANY ((SELECT marks FROM mine)::text[]) OR r.rules && (SELECT marks FROM mine)
              OR charter.target_marks(r.action_code, r.targets, r.payload, r.row_key, r.addressed_to) ?| (SELECT marks FROM mine)
         THEN nullif(charter.my_sight_of(r.request_id), 'none') END,
    CASE WHEN (SELECT ids FROM voted) @> r.request_id
              OR (SELECT marks FROM viewed) ?| CASE
                 WHEN r.row_key IS NULL AND r.action_code = 'row_change' AND r.payload ? 'changes' THEN charter.row_marks(r.resource, r.payload, r.result)
                 ELSE ARRAY[r.resource, r.resource || coalesce(nullif(r.result -> 'row_key', '{}'), r.row_key)::text] END
         THEN charter.my_sight_of(r.request_id) END) AS extent) asked
-- Open requests come first, so that a filter on the status passes over ended ones before any sight is asked.
CROSS JOIN LATERAL (SELECT seen.extent, CASE WHEN seen.extent <> 'none' THEN to_jsonb(charter.visible_lapse(r.request_id)) END AS lapse
                    FROM (SELECT CASE WHEN r.status IN ('pending', 'approved') THEN asked.extent END AS extent OFFSET 0) seen OFFSET 0) open
CROSS JOIN LATERAL (SELECT CASE WHEN r.status IN ('pending', 'approved') THEN open.extent ELSE asked.extent END AS extent OFFSET 0) sight
WHERE sight.extent <> 'none'
ORDER BY r.request_id DESC; -- a reader's ORDER BY does not cross the barrier, and a page of the newest must not read them all

CREATE INDEX pending_request ON charter.approval_requests (request_id) WHERE status = 'pending';

-- The pending requests that the caller can vote on and has not, oldest first.
CREATE VIEW charter.inbox WITH (security_barrier) AS
WITH mine AS MATERIALIZED (SELECT charter.my_marks(with_view => false) AS marks)
SELECT r.request_id, q.request_code, q.action_code, q.request_type, q.action, q.resource, r.status, q.rules,
       q.proposer, q.proposer_login, q.subject, q.addressed_to, q.proposed_at, q.expires_at, q.decided_at,
       q.approver, q.approved_by_rule, r.outcome, q.digest, q.shows_values, q.row_key, q.reason, q.payload, q.result, q.error_detail,
       q.replaces, q.replaced_by, q.blocked_because, q.is_proposer_suspended, q.is_proposer_human
FROM (SELECT request_id, status, outcome, resource, rules, action_code, targets, payload, row_key, addressed_to
      FROM charter.approval_requests WHERE status = 'pending' ORDER BY request_id) r,
LATERAL (SELECT * FROM charter.requests seen
         WHERE seen.request_id = r.request_id
           AND CASE WHEN r.resource = ANY ((SELECT marks FROM mine)::text[]) OR r.rules && (SELECT marks FROM mine)
                         OR charter.target_marks(r.action_code, r.targets, r.payload, r.row_key, r.addressed_to) ?| (SELECT marks FROM mine)
                    THEN charter.awaits_my_vote(r.request_id) END OFFSET 0) q
ORDER BY r.request_id;

-- The requests that the caller proposed.
CREATE VIEW charter.my_requests WITH (security_barrier) AS
SELECT mine.request_id, q.request_code, q.action_code, q.request_type, q.action, q.resource, q.status, q.rules,
       q.proposer, q.proposer_login, q.subject, q.addressed_to, q.proposed_at, q.expires_at, q.decided_at,
       q.approver, q.approved_by_rule, q.outcome, q.digest, q.shows_values, q.row_key, q.reason, q.payload, q.result, q.error_detail,
       q.replaces, q.replaced_by, q.blocked_because, q.is_proposer_suspended, q.is_proposer_human
-- The ids are put in order first, so that a page asks what the caller may see of its own rows only.
FROM (SELECT r.request_id FROM charter.approval_requests r
      WHERE r.proposer = (SELECT charter.current_principal()) ORDER BY r.request_id DESC) mine,
LATERAL (SELECT * FROM charter.requests seen WHERE seen.request_id = mine.request_id OFFSET 0) q
ORDER BY mine.request_id DESC;

-- The votes on the requests that the caller sees. An agent's approve is an endorsement.
CREATE VIEW charter.votes WITH (security_barrier) AS
SELECT r.request_code, v.voter, v.voter_login, p.is_human, v.decision,
       -- Not a join, below which a reader's filter would run, where EXPLAIN ANALYZE counts the rows that pass it.
       (SELECT same.reason FROM charter.apr_approvals same
        WHERE same.request_id = v.request_id AND same.voter = v.voter AND sight.extent = 'all') AS reason,
       v.voted_at
FROM charter.approval_requests r
JOIN charter.apr_approvals v ON v.request_id = r.request_id
JOIN charter.principal_registry p ON p.principal_id = v.voter
CROSS JOIN LATERAL charter.my_sight_of(r.request_id) sight (extent)
WHERE sight.extent <> 'none';

-- For each pending request that the caller sees, the seats of its rules: filled, by whom, and missing. Under a
-- rule with in_order, a seat is_open once those with a lower position are filled.
CREATE VIEW charter.request_seats WITH (security_barrier) AS
SELECT r.request_code,
       (chair ->> 'rule_code')::text AS rule_code,
       (chair ->> 'seat')::text AS seat,
       count(*)::integer AS needed,
       (count(*) - count(chair ->> 'voter'))::integer AS missing,
       array_remove(array_agg(chair ->> 'voter' ORDER BY chair ->> 'voter'), NULL)::text[] AS filled_by,
       bool_and((chair ->> 'is_open')::boolean)::boolean AS is_open,
       min((chair ->> 'position')::integer)::integer AS position
FROM charter.approval_requests r, jsonb_array_elements(charter.visible_seating(r.request_id)) chair
WHERE r.status = 'pending'
GROUP BY r.request_code, chair ->> 'rule_code', chair ->> 'seat';

-- The quorum rules in force.
CREATE VIEW charter.rules WITH (security_barrier) AS
SELECT r.rule_code, r.seats, r.created_by_law, r.in_order, r.not_owner
FROM charter.quorum_rule r
WHERE r.retired_at IS NULL AND charter.may_read_vocabulary();

-- What can be requested. The status is reserved, active or retired.
CREATE VIEW charter.action_types WITH (security_barrier) AS
SELECT a.action_code, a.description, a.request_type, a.risk, a.rule_code, a.resource, a.status, a.handler_ref, a.validator_ref,
       a.needs_executor, a.auto_approve_add, a.lifetime, a.is_built_in, a.created_by_law
FROM charter.apr_action_types a
WHERE charter.may_read_vocabulary();

-- The groups that action types fall into.
CREATE VIEW charter.request_types WITH (security_barrier) AS
SELECT t.request_type, t.description, t.created_by_law
FROM charter.apr_request_types t
WHERE charter.may_read_vocabulary();
