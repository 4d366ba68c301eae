-- What anyone who sees a request sees of its row.
CREATE VIEW charter.request_outline AS
SELECT a.request_id, a.request_code, a.action_code, a.action, a.resource, a.status, a.rules, a.proposer, a.proposer_login, a.subject,
       a.addressed_to, a.proposed_at, a.expires_at, a.decided_at, a.approver, a.approved_by_rule, a.digest, a.replaces
FROM charter.approval_requests a;

-- The requests that the caller proposed, voted on, can vote on or is the subject of, and the changes
-- proposed to rows that the caller can view. Administrators and auditors see all. Where shows_values is false, the
-- values and the reason are NULL, and so is the key of a row that the caller cannot view. One is stale as soon
-- as its rows change, and outcome says how. blocked_because says why nobody could complete a pending one, and is otherwise NULL.
-- Of more than 20 rows, these go by a few: the first 20, and the first of each table and of each set of rules.
CREATE VIEW charter.requests WITH (security_barrier) AS
WITH mine AS MATERIALIZED (SELECT charter.my_marks(with_view => true) AS marks),
     -- A few requests are fetched by their ids. One who may see many, or holds a seat, finds a page sooner by reading them in order.
     marked AS MATERIALIZED (SELECT ARRAY(SELECT m.request_id FROM charter.request_mark m WHERE m.mark = ANY ((SELECT marks FROM mine)::text[]) ORDER BY m.mark LIMIT 2000) AS ids),
     reach AS MATERIALIZED (SELECT charter.may_read_record() OR (SELECT '(any seat)' = ANY (marks) FROM mine) OR (SELECT cardinality(ids) = 2000 FROM marked) AS is_wide),
     -- Those that the caller voted on, and those about rows that they view now. This is worked out only for a request that bears no mark of theirs.
     others AS MATERIALIZED (SELECT ARRAY(
        SELECT v.request_id FROM charter.apr_approvals v WHERE v.voter = (SELECT charter.current_principal())
        UNION ALL
        SELECT m.request_id FROM charter.request_mark m WHERE m.mark = ANY (ARRAY(SELECT jsonb_object_keys(charter.my_row_marks(ARRAY(
            SELECT t.resource FROM charter.governed_table t, mine
            WHERE t.resource <> ALL (mine.marks) AND t.resource = (SELECT min(used.mark) FROM charter.request_mark used WHERE used.mark >= t.resource))))))) AS ids)
SELECT r.request_id, r.request_code, r.action_code, q.request_type::text AS request_type, r.action, r.resource, asked.status::text AS status,
       coalesce(CASE WHEN r.status = 'pending' THEN charter.visible_rules(r.request_id) END, r.rules)::text[] AS rules,
       r.proposer, r.proposer_login, r.subject, r.addressed_to, r.proposed_at, r.expires_at, r.decided_at, r.approver, r.approved_by_rule,
       q.outcome::text AS outcome, encode(r.digest, 'hex')::text AS digest, q.shows_values::boolean AS shows_values, q.row_key::jsonb AS row_key,
       q.reason::text AS reason, q.payload::jsonb AS payload, q.result::jsonb AS result, q.error_detail::text AS error_detail, r.replaces,
       q.replaced_by::text AS replaced_by,
       (CASE WHEN r.status = 'pending' THEN charter.visible_obstacle(r.request_id) END)::text AS blocked_because,
       q.is_proposer_suspended::boolean AS is_proposer_suspended, q.is_proposer_human::boolean AS is_proposer_human
-- The rows are put in order first, so that no plan asks the caller's sight of more than one page takes.
FROM ((SELECT a.* FROM charter.request_outline a
       WHERE NOT (SELECT is_wide FROM reach)
         AND (a.request_id = ANY ((SELECT ids FROM marked)::bigint[]) OR a.request_id = ANY ((SELECT ids FROM others)::bigint[]))
       ORDER BY a.request_id DESC)
      UNION ALL
      (SELECT a.* FROM charter.request_outline a
       WHERE (SELECT is_wide FROM reach)
         AND ((SELECT charter.may_read_record()) OR a.resource = ANY ((SELECT marks FROM mine)::text[]) OR a.rules && (SELECT marks FROM mine)
              OR CASE WHEN (SELECT cardinality(ids) < 2000 FROM marked) THEN a.request_id IN (SELECT unnest(ids) FROM marked)
                      ELSE EXISTS (SELECT FROM charter.request_mark m WHERE m.mark = ANY ((SELECT marks FROM mine)::text[]) AND m.request_id = a.request_id OFFSET 0) END
              OR a.request_id IN (SELECT unnest(ids) FROM others))
       ORDER BY a.request_id DESC)
      ORDER BY request_id DESC) r,
-- Each status that it could have comes apart, so that a filter on the status passes over a request before anything is asked about it.
LATERAL (WITH once AS MATERIALIZED (SELECT s.status, s AS seen FROM charter.request_as_seen(r.request_id, only_awaited => false) s)
         SELECT possible.status::text AS status, actual.seen::charter.seen_request AS seen
         FROM (SELECT r.status::text AS status
               UNION ALL SELECT 'stale' WHERE r.status IN ('pending', 'approved')
               UNION ALL SELECT 'expired' WHERE r.status IN ('pending', 'approved')) possible,
              LATERAL (SELECT (SELECT once.seen FROM once WHERE once.status = possible.status)::charter.seen_request AS seen OFFSET 0) actual
         WHERE (actual.seen).status IS NOT NULL) asked,
LATERAL (SELECT (asked.seen).*) q
ORDER BY r.request_id DESC; -- a reader's ORDER BY does not cross the barrier, and a page of the newest must not read them all

CREATE INDEX pending_request ON charter.approval_requests (request_id) WHERE status = 'pending';

-- The pending requests that the caller can vote on and has not, oldest first.
CREATE VIEW charter.inbox WITH (security_barrier) AS
WITH mine AS MATERIALIZED (SELECT charter.my_marks(with_view => false) AS marks),
     -- Where many bear a mark of the caller's, each is looked up, so that a page does not list them all.
     marked AS MATERIALIZED (SELECT ARRAY(SELECT m.request_id FROM charter.request_mark m WHERE m.mark = ANY ((SELECT marks FROM mine)::text[]) ORDER BY m.mark LIMIT 1000) AS ids)
SELECT r.request_id, r.request_code, r.action_code, q.request_type::text AS request_type, r.action, r.resource, r.status,
       coalesce(charter.visible_rules(r.request_id), r.rules)::text[] AS rules,
       r.proposer, r.proposer_login, r.subject, r.addressed_to, r.proposed_at, r.expires_at, r.decided_at, r.approver, r.approved_by_rule,
       q.outcome::text AS outcome, encode(r.digest, 'hex')::text AS digest, q.shows_values::boolean AS shows_values, q.row_key::jsonb AS row_key,
       q.reason::text AS reason, q.payload::jsonb AS payload, q.result::jsonb AS result, q.error_detail::text AS error_detail, r.replaces,
       q.replaced_by::text AS replaced_by,
       charter.visible_obstacle(r.request_id)::text AS blocked_because,
       q.is_proposer_suspended::boolean AS is_proposer_suspended, q.is_proposer_human::boolean AS is_proposer_human
-- The rows are put in order before their marks are looked up, which a page then does only for those that it passes.
FROM (SELECT a.* FROM charter.request_outline a WHERE a.status = 'pending' ORDER BY request_id) r,
     charter.request_as_seen(r.request_id, only_awaited => true) q
WHERE r.resource = ANY ((SELECT marks FROM mine)::text[]) OR r.rules && (SELECT marks FROM mine)
   OR CASE WHEN (SELECT cardinality(ids) < 1000 FROM marked) THEN r.request_id IN (SELECT unnest(ids) FROM marked)
           ELSE EXISTS (SELECT FROM charter.request_mark m WHERE m.mark = ANY ((SELECT marks FROM mine)::text[]) AND m.request_id = r.request_id OFFSET 0) END
ORDER BY r.request_id;

-- The requests that the caller proposed.
CREATE VIEW charter.my_requests WITH (security_barrier) AS
SELECT mine.request_id, q.request_code, q.action_code, q.request_type, q.action, q.resource, q.status, q.rules,
       q.proposer, q.proposer_login, q.subject, q.addressed_to, q.proposed_at, q.expires_at, q.decided_at,
       q.approver, q.approved_by_rule, q.outcome, q.digest, q.shows_values, q.row_key, q.reason, q.payload, q.result, q.error_detail,
       q.replaces, q.replaced_by, q.blocked_because, q.is_proposer_suspended, q.is_proposer_human
-- The ids are put in order first, so that a page reads only its own rows. The second ORDER BY keeps the join a loop, and unlike OFFSET lets filters in.
FROM (SELECT r.request_id FROM charter.approval_requests r
      WHERE r.proposer = (SELECT charter.current_principal()) ORDER BY r.request_id DESC) mine,
LATERAL (SELECT * FROM charter.requests seen WHERE seen.request_id = mine.request_id ORDER BY seen.request_id) q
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
