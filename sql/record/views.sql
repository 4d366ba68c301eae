-- The log, for administrators and auditors. An entry that waits to be chained has no position and no hash.
CREATE VIEW charter.changelog WITH (security_barrier) AS
SELECT l.entry_id, l.logged_at, l.login, l.principal_id, l.kind, l.subject, l.details, l.position, l.hash
FROM charter.registry_changelog l
WHERE (SELECT charter.may_read_record());

-- Who may read the record besides administrators.
CREATE VIEW charter.auditor_logins WITH (security_barrier) AS
SELECT a.login, a.created_at FROM charter.auditor a WHERE (SELECT charter.may_read_record());

-- The events that can be emitted.
CREATE VIEW charter.event_types WITH (security_barrier) AS
SELECT t.event_code, t.description, t.is_built_in
FROM charter.event_type_registry t
WHERE t.retired_at IS NULL AND (SELECT charter.may_read_vocabulary() OR charter.may_read_record());

-- Consumers, with how many events each has yet to take. A login sees its own; administrators and auditors see all.
CREATE VIEW charter.consumers WITH (security_barrier) AS
SELECT c.consumer, c.login, c.prefixes, c.notify,
       (SELECT count(*) FROM charter.event_outbox e
        WHERE (e.position > c.position OR e.position IS NULL) AND e.event_code ^@ ANY (c.prefixes)
          AND e.event_id NOT IN (SELECT unnest(c.taken_early)))::bigint AS backlog
FROM charter.event_consumer c
WHERE (SELECT charter.may_read_record()) OR c.login = session_user::text COLLATE "default";

-- Every issue, resolved ones too, for administrators and auditors.
CREATE VIEW charter.issues WITH (security_barrier) AS
SELECT i.issue_id, i.issue_type, i.coalesce_key, i.severity, i.subject, i.summary, i.details, i.occurrences,
       i.opened_at, i.last_seen_at, i.resolved_at, i.resolution
FROM charter.system_issues i
WHERE (SELECT charter.may_read_record());

-- The issues that still need attention.
CREATE VIEW charter.open_issues WITH (security_barrier) AS
SELECT i.issue_id, i.issue_type, i.coalesce_key, i.severity, i.subject, i.summary, i.details, i.occurrences,
       i.opened_at, i.last_seen_at
FROM charter.issues i
WHERE i.resolved_at IS NULL;
