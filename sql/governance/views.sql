-- Whether the caller may read the governance views: every active principal, administrators and auditors.
CREATE FUNCTION charter.may_read_governance() RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.may_read_vocabulary() OR charter.may_read_record();

-- Agencies, with the principals who speak for each. The duty is 'council', 'scanner' or NULL.
CREATE VIEW charter.agencies WITH (security_barrier) AS
SELECT a.gov_code, a.name, a.status, a.duty,
       ARRAY(SELECT s.principal_id FROM charter.agency_speaker s WHERE s.gov_code = a.gov_code ORDER BY 1)::text[] AS speakers,
       a.created_by_law
FROM charter.governance_registry a
WHERE (SELECT charter.may_read_governance());

-- The responsibilities that each object needs an owner for.
CREATE VIEW charter.governance_scopes WITH (security_barrier) AS
SELECT s.scope, s.description FROM charter.responsibility_scope s WHERE (SELECT charter.may_read_governance());

-- What no exception can waive.
CREATE VIEW charter.floors WITH (security_barrier) AS
SELECT f.floor_code, f.description FROM charter.governance_floor f WHERE (SELECT charter.may_read_governance());

-- The catalog of governed objects, retired ones too.
CREATE VIEW charter.objects WITH (security_barrier) AS
SELECT o.catalog_code, o.object_type, o.object_ref, o.origin, o.request_code, o.registered_at, o.retired_at, o.created_by_law
FROM charter.meta_catalog o
WHERE (SELECT charter.may_read_governance());

-- The registered axes.
CREATE VIEW charter.axis_list WITH (security_barrier) AS
SELECT a.axis_code, a.axis_family, a.vocabulary_law_ref, a.catalog_code, o.retired_at
FROM charter.axis_registry a
JOIN charter.meta_catalog o ON o.catalog_code = a.catalog_code
WHERE (SELECT charter.may_read_governance());

-- Every owner that an object has or had.
CREATE VIEW charter.ownership_history WITH (security_barrier) AS
SELECT w.ownership_id, w.catalog_code, o.object_type, o.object_ref, w.scope, w.owner_gov_code, w.owner_kind,
       w.request_code, w.started_at, w.ended_at
FROM charter.governance_object_ownership w
JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code
WHERE (SELECT charter.may_read_governance());

-- Every delegation of authority, ended ones too.
CREATE VIEW charter.delegations WITH (security_barrier) AS
SELECT d.delegation_id, w.catalog_code, o.object_type, o.object_ref, w.scope, w.owner_gov_code, d.delegate_gov_code,
       d.end_state_plan, d.request_code, d.started_at, d.expires_at, d.warned_at, d.ended_at, d.end_reason,
       (d.ended_at IS NULL AND d.expires_at > clock_timestamp())::boolean AS is_live
FROM charter.authority_delegation d
JOIN charter.governance_object_ownership w ON w.ownership_id = d.ownership_id
JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code
WHERE (SELECT charter.may_read_governance());

-- The shape of owners_at().
CREATE VIEW charter.owner_at_time AS
SELECT w.catalog_code, o.object_type, o.object_ref, w.scope, w.owner_gov_code, w.started_at AS owner_since,
       d.delegate_gov_code, d.expires_at AS delegated_until
FROM charter.governance_object_ownership w
JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code
LEFT JOIN charter.authority_delegation d ON d.ownership_id = w.ownership_id
WHERE false;

-- The accountable owner of each owned scope at a given time, and its delegate if it had one. A delegation of a domain
-- also covers the tables that the charter fixes in that domain, where the same agency owns them.
CREATE FUNCTION charter.owners_at(moment timestamptz) RETURNS SETOF charter.owner_at_time
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN QUERY
    SELECT w.catalog_code, o.object_type, o.object_ref, w.scope, w.owner_gov_code, w.started_at, acting.delegate_gov_code, acting.expires_at
    FROM charter.governance_object_ownership w
    JOIN charter.meta_catalog o ON o.catalog_code = w.catalog_code
    LEFT JOIN charter.governed_table t ON o.object_type = 'table' AND t.resource = o.object_ref
    LEFT JOIN charter.meta_catalog domain ON domain.object_type = 'domain' AND domain.object_key = t.fixed_attributes ->> 'domain'
    LEFT JOIN LATERAL (
        SELECT d.delegate_gov_code, d.expires_at
        FROM charter.governance_object_ownership source
        JOIN charter.authority_delegation d ON d.ownership_id = source.ownership_id
        WHERE source.catalog_code IN (w.catalog_code, domain.catalog_code) AND source.scope = w.scope AND source.owner_gov_code = w.owner_gov_code
          AND d.started_at <= moment AND moment < coalesce(d.ended_at, d.expires_at)
        ORDER BY source.catalog_code = w.catalog_code DESC
        LIMIT 1) acting ON true
    WHERE w.owner_kind = 'accountable' AND w.started_at <= moment AND (w.ended_at IS NULL OR moment < w.ended_at)
      AND (o.retired_at IS NULL OR moment < o.retired_at) AND (SELECT charter.may_read_governance());
END
$$;

-- The accountable owner of each owned scope now, and its delegate if it has one.
CREATE VIEW charter.effective_owners AS
SELECT n.catalog_code, n.object_type, n.object_ref, n.scope, n.owner_gov_code, n.owner_since, n.delegate_gov_code, n.delegated_until
FROM charter.owners_at(clock_timestamp()) AS n;

-- The exception register. The status is live, expired, voided, revoked, renewed or settled, with or without a sweep.
CREATE VIEW charter.exceptions WITH (security_barrier) AS
SELECT e.exception_id, e.catalog_code, o.object_type, o.object_ref, e.scope, e.status, e.issue_id, e.coalesce_key,
       e.exception_type, e.accountable_owner, e.reason, e.risk, e.approval_ref, e.review_cadence, e.rollback_ref,
       e.replacement_plan, e.issue_on_expiry, e.state_fingerprint, e.renewal_count, e.request_code,
       e.granted_at, e.expires_at, e.next_review_at, e.ended_at
FROM charter.exception_state e
JOIN charter.meta_catalog o ON o.catalog_code = e.catalog_code
WHERE (SELECT charter.may_read_governance());

-- Scopes with no accountable owner. issue_id is NULL until a scan has run, and while an exception waives the gap.
CREATE VIEW charter.owner_gaps WITH (security_barrier) AS
SELECT g.catalog_code, g.object_type, g.object_ref, g.scope, g.coalesce_key, i.issue_id, e.exception_id
FROM charter.unowned_scope g
LEFT JOIN charter.system_issues i ON i.coalesce_key = g.coalesce_key AND i.resolved_at IS NULL
LEFT JOIN charter.exception_state e ON e.coalesce_key = g.coalesce_key AND e.ended_at IS NULL AND e.status = 'live'
WHERE (SELECT charter.may_read_governance());

-- The open issues that an exception can waive, for those who speak for an agency, administrators and auditors.
CREATE VIEW charter.findings WITH (security_barrier) AS
SELECT i.issue_id, i.coalesce_key, i.issue_type, i.severity, o.catalog_code, o.object_type, o.object_ref,
       (i.details ->> 'scope')::text AS scope, i.summary, i.opened_at
FROM charter.system_issues i
JOIN charter.meta_catalog o ON o.catalog_code = i.details ->> 'catalog_code'
WHERE i.resolved_at IS NULL
  AND (SELECT charter.may_read_record() OR EXISTS (SELECT FROM charter.agency_speaker s WHERE s.principal_id = charter.current_principal()));

-- What falls due within 14 days. The kind is 'delegation', 'exception' or 'review', and the id is a delegation's or an exception's.
CREATE VIEW charter.expiring_soon WITH (security_barrier) AS
SELECT due.kind, due.id, due.object_type, due.object_ref, due.scope, due.gov_code, due.due_at
FROM (SELECT 'delegation'::text AS kind, d.delegation_id AS id, d.object_type, d.object_ref, d.scope, d.owner_gov_code AS gov_code, d.expires_at AS due_at
      FROM charter.delegations d WHERE d.is_live
      UNION ALL
      SELECT 'exception', e.exception_id, e.object_type, e.object_ref, e.scope, e.accountable_owner, e.expires_at
      FROM charter.exceptions e WHERE e.status = 'live'
      UNION ALL
      SELECT 'review', e.exception_id, e.object_type, e.object_ref, e.scope, e.accountable_owner, e.next_review_at
      FROM charter.exceptions e WHERE e.status = 'live' AND e.next_review_at < e.expires_at) AS due
WHERE due.due_at <= clock_timestamp() + charter.warning_period();
