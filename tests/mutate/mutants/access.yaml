AC1:
  - weakens: can ignores draft_only, unlike the guards
    file: sql/access/can.sql
    text: held.reach, held.draft_only, ARRAY
    with: held.reach, false, ARRAY
  - weakens: The policy takes a grant on own rows for one on the scope
    file: sql/access/policy_lookups.sql
    text: viewed_refs.resource AND h.reach = 'scope'
    with: viewed_refs.resource
  - weakens: The explanation shows an allow that misses the row as one that allows
    file: sql/access/explain.sql
    text: WHEN missed IS NOT NULL THEN 'misses'
    with: WHEN false THEN 'misses'

AC2:
  - weakens: A deny does not stop a write
    file: sql/access/policy_lookups.sql
    text: RETURN charter.no_rights(NULL);
    with: CONTINUE;
  - weakens: A deny does not hide a scope's rows
    file: sql/access/policy_lookups.sql
    text: RETURN '{}'::text[];
    with: RETURN array_remove(refs, NULL);
  - weakens: A deny does not hide own rows
    file: sql/access/policy_lookups.sql
    text: ORDER BY h.effect DESC
    with: ORDER BY h.effect
  - weakens: can says yes where no permission applies
    file: sql/access/can.sql
    text: RETURN lacking = '{}';
    with: RETURN true;

AC3:
  - weakens: The access guard lets every update through
    file: internal/compile/templates/guard_access.sql
    text: '    IF NOT allowed'
    with: "    IF TG_OP <> 'UPDATE' AND NOT allowed"
  - weakens: An insert can plant a row anywhere
    file: internal/compile/templates/policy.sql
    text: WITH CHECK ({{template
    with: 'WITH CHECK (true OR {{template'
  - weakens: The new row of an update is left to the policy
    file: internal/compile/guard_access.go
    text: "AND (operation = 'delete' OR "
    with: 'AND (true OR '
  - weakens: TRUNCATE is let through
    file: sql/guard/writes.sql
    text: ELSIF NOT charter.is_maintenance() THEN
    with: ELSIF false THEN
  - weakens: Cascades and triggers are not guarded
    file: internal/compile/guard_access.go
    text: pg_catalog.pg_trigger_depth() > 0
    with: pg_catalog.pg_trigger_depth() > 99
  - weakens: A draft_only right edits any row that stays where it is
    file: internal/compile/policy.go
    text: "'on', true) = 'on'"
    with: "'off', true) = 'off'"

AC4:
  - weakens: A refused delete raises nothing
    file: internal/compile/templates/guard_access.sql
    text: '    IF NOT allowed'
    with: "    IF TG_OP <> 'DELETE' AND NOT allowed"
  - weakens: A table that nobody deletes from lets a granted DELETE through
    file: sql/guard/writes.sql
    text: PERFORM charter.refuse_delete(resource);
    with: RETURN;

AC5:
  - weakens: A revoked grant still counts
    file: sql/access/copies.sql
    text: WHERE num_nulls(g.revoked_at) = 1
    with: WHERE true
  - weakens: Expiry is judged at the start of the transaction
    file: sql/access/rights.sql
    text: h.expires_at > clock_timestamp()
    with: h.expires_at > now()
  - weakens: A requested role never ends
    file: sql/approval/role_requests.sql
    text: ends_at, NULL)
    with: NULL, NULL)

AC6:
  - weakens: Partitions are left without row security
    file: sql/guard/partitions.sql
    text: WHERE NOT d.relrowsecurity
    with: WHERE false
  - weakens: A partition that was opened later takes a direct write
    file: sql/guard/partitions.sql
    text: IF row_security_active(governed) THEN
    with: IF false THEN
  - weakens: The owner writes a partition directly
    file: sql/guard/partitions.sql
    text: IS DISTINCT FROM 'BEFORE'
    with: "= 'never'"

AC7:
  - weakens: An agent can hold approve
    file: sql/access/rights.sql
    text: (s).verb IN ('approve', 'delegate')
    with: (s).verb = 'delegate'
  - weakens: An agent can lend a role
    file: sql/access/delegation.sql
    text: ' AND g.is_human'
    with: ''
  - weakens: A row can open approve to all
    file: sql/access/vocabulary.sql
    text: NOT open_to_all OR
    with: true OR

AC8:
  - weakens: A delegation reaches outside its source's scope
    file: sql/access/delegation.sql
    text: AND g.place = ANY (charter.with_outer(ARRAY['*', delegation_source.place]))
    with: ''
  - weakens: A delegation outlasts its source
    file: sql/access/delegation.sql
    text: ends_at > source.expires_at
    with: 'false'
  - weakens: A delegation counts before it starts
    file: sql/access/grants.sql
    text: d.starts_at <= clock_timestamp()
    with: 'true'
  - weakens: A delegation carries denies
    file: sql/access/delegation.sql
    text: RETURN FOUND
    with: RETURN FOUND AND effect = 'deny' OR FOUND
  - weakens: A delegation survives the grant that it came from
    file: sql/access/grants.sql
    text: NOT r.is_seat AND EXISTS (
    with: NOT r.is_seat OR EXISTS (
  - weakens: A seat can be delegated
    file: sql/access/delegation.sql
    text: IF role.is_seat THEN
    with: IF false THEN

AC9:
  - weakens: A role with nobody in scope gets the escalation
    file: sql/approval/escalate.sql
    text: AND claim.seat = 'holds:escalation')
    with: AND claim.seat = 'holds:escalation') OR true
  - weakens: An escalation with no addressee opens no issue
    file: sql/approval/escalate.sql
    text: IF next_up.role_code IS NULL THEN
    with: IF false THEN
  - weakens: A delegate answers their own delegator's escalation
    file: sql/access/delegation.sql
    text: AND d.granted_by IS DISTINCT FROM asker
    with: ''
  - weakens: An ignored escalation goes round in a circle
    file: sql/approval/escalate.sql
    text: AND above.role_code <> ALL (asked)
    with: ''
  - weakens: A step up belongs to whoever sweeps
    file: sql/approval/escalation_triggers.sql
    text: WHEN (NEW.addressed_to IS NOT NULL AND NEW.replaces IS NOT NULL)
    with: WHEN (false)

AC10:
  - weakens: PUBLIC keeps EXECUTE on the kit's functions
    file: sql/core/revoke_all.sql
    text: REVOKE ALL ON ALL FUNCTIONS IN SCHEMA charter FROM PUBLIC;
    with: ''
  - weakens: Default privileges on the kit stay
    file: sql/core/revoke_all.sql
    text: WHERE item.grantee NOT IN (0, object.owner)
    with: WHERE false
  - weakens: A definer function searches pg_temp first
    file: sql/access/explain.sql
    text: SECURITY DEFINER SET search_path = pg_catalog, pg_temp
    with: SECURITY DEFINER SET search_path = pg_catalog

AC11:
  - weakens: Writes go through when row security is off
    file: sql/guard/in_place.sql
    text: IF NOT row_security_active(TG_RELID) THEN
    with: IF false THEN
  - weakens: A table that has lost a guard takes writes
    file: sql/guard/in_place.sql
    text: IF guards < TG_NARGS THEN
    with: IF false THEN
  - weakens: Inheritance children get no guards
    file: sql/guard/in_place.sql
    text: IF guard.wanted IS NOT NULL THEN
    with: IF false THEN
    also:
      - file: sql/guard/in_place.sql
        text: ELSIF NOT has_children OR TG_OP = 'INSERT' THEN
        with: ELSIF true THEN
  - weakens: Any delete passes for half of a move between partitions
    file: sql/guard/moving_rows.sql
    text: "IS DISTINCT FROM 'on' THEN\n        RETURN false;"
    with: "IS DISTINCT FROM 'on' THEN\n        RETURN true;"
  - weakens: Half of a move that nobody judged goes unnoticed
    file: sql/guard/moving_rows.sql
    text: PERFORM charter.refuse_unpaired(m.resource) FROM
    with: PERFORM m.resource FROM

AC13:
  - weakens: Whoever may grant one role may grant any
    file: sql/access/source_checks.sql
    text: entry.role_code = ANY (r.may_grant)
    with: r.may_grant <> '{}'
  - weakens: An agent gives a role
    file: sql/access/source_checks.sql
    text: ' AND g.is_human'
    with: ''
  - weakens: A scope is taken from a place that its mover does not hold
    file: sql/access/source_checks.sql
    text: CASE WHEN operation = 'update' THEN coalesce(was.outer_place, '*') END
    with: 'NULL::text'
  - weakens: A link table links a scope that its writer does not hold
    file: sql/access/source_checks.sql
    text: CASE WHEN declared.is_link THEN
    with: CASE WHEN false THEN
  - weakens: A new row takes the id of another principal
    file: sql/access/source_checks.sql
    text: WHERE p.principal_id = new_id AND
    with: WHERE false AND

AC14:
  - weakens: A form has no escape for other kinds of caller
    file: internal/compile/policy_forms.go
    text: '"charter.needs_more(%s'
    with: '"false AND charter.needs_more(%s'
    rebuild: true
  - weakens: The escape shows every row
    file: internal/compile/policy_view.go
    text: 'found+"\nAND "+t.isViewed()'
    with: found
    rebuild: true
  - weakens: A caller with two scopes is taken for one with one
    file: sql/access/policy_forms.sql
    text: cardinality(needed) < 2 OR
    with: true OR
  - weakens: The exact test misses a row that names the caller in an inner scope
    file: sql/access/nested_views.sql
    text: places := charter.with_my_outer(places);
    with: ''
  - weakens: A plan is taken to serve an arm that its policy lacks
    file: sql/access/policy_forms.sql
    text: ' AND needed <@ policy'
    with: ''
  - weakens: A scan with too many parents to list finds no child rows
    file: sql/access/child_scans.sql
    text: "THEN 'keyed' ELSE 'many' END, true) WHEN 'keyed' THEN"
    with: "THEN 'keyed' ELSE 'keyed' END, true) WHEN 'keyed' THEN"

AC16:
  - weakens: Anyone can ask who can
    file: sql/access/who_can.sql
    text: PERFORM charter.require_auditor();
    with: ''
  - weakens: who_can lists those who are denied
    file: sql/access/who_can.sql
    text: HAVING bool_and(held.effect = 'allow') AND
    with: HAVING
  - weakens: A membership that has ended is forgotten
    file: sql/access/past_records.sql
    text: WHERE r.role_code = OLD.role_code
    with: WHERE false
  - weakens: A past answer takes the permissions of today
    file: sql/access/past.sql
    text: ' AND v.since <= at'
    with: ''
