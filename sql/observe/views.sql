-- The kit's views for observers, which a charter grants with the key kit. They hold no payload, row key,
-- reason or result. They check no principal, so they are granted to observer roles alone, in one database.

-- Every request: who proposed what kind of thing, and how it ended.
CREATE VIEW charter.v_requests_observe WITH (security_barrier) AS
SELECT r.request_code, r.action_code, r.action, r.resource,
       (CASE WHEN r.status IN ('pending', 'approved') AND r.expires_at <= clock_timestamp() THEN 'expired' ELSE r.status END)::text AS status,
       r.rules, r.proposer, r.proposer_login, r.subject, r.proposed_at, r.expires_at, r.decided_at, r.approver, r.approved_by_rule
FROM charter.approval_requests r;

-- Every vote.
CREATE VIEW charter.v_votes_observe WITH (security_barrier) AS
SELECT r.request_code, v.voter, v.voter_login, v.decision, v.voted_at
FROM charter.apr_approvals v
JOIN charter.approval_requests r ON r.request_id = v.request_id;

-- Every owner that an object has or had.
CREATE VIEW charter.v_ownership_observe WITH (security_barrier) AS
SELECT w.catalog_code, o.object_type, o.object_ref, w.scope, w.owner_gov_code, w.owner_kind, w.request_code, w.started_at, w.ended_at
FROM charter.governance_object_ownership w
JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code;

-- Every entry of the log, without its details, or the hash against which they could be guessed.
CREATE VIEW charter.v_log_observe WITH (security_barrier) AS
SELECT l.entry_id, l.position, l.logged_at, l.login, l.principal_id, l.kind, l.subject
FROM charter.registry_changelog l;

-- The other two are joins, which Postgres does not write through.
CREATE TRIGGER charter_read_only INSTEAD OF INSERT OR UPDATE OR DELETE ON charter.v_requests_observe
    FOR EACH ROW EXECUTE FUNCTION charter.refuse_view_write();
CREATE TRIGGER charter_read_only INSTEAD OF INSERT OR UPDATE OR DELETE ON charter.v_log_observe
    FOR EACH ROW EXECUTE FUNCTION charter.refuse_view_write();
