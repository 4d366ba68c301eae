GV1:
  - weakens: The four actions allow add
    file: sql/governance/seed.sql
    text: "'governance', false,"
    with: "'governance', true,"
  - weakens: A payload is not validated again when applied
    file: sql/governance/owners.sql
    text: PERFORM charter.validate_assign_governance_owner(payload, (charter.find_request(request_code)).proposer);
    with: ''
    also:
      - file: sql/approval/apply.sql
        text: IF action_type.entry_point IS NULL THEN
        with: IF false THEN

GV2:
  - weakens: A second owner is not refused as a conflict
    file: sql/governance/owners.sql
    text: IF conflict IS NOT NULL THEN
    with: IF false THEN
  - weakens: Governance changes do not take turns
    file: sql/governance/turn.sql
    text: DO UPDATE SET taken_at = now() WHERE t.taken_at <> now()
    with: DO NOTHING

GV3:
  - weakens: A draft or retired agency can own
    file: sql/governance/owners.sql
    text: require_agency(payload ->> 'owner_gov_code')
    with: require_agency(payload ->> 'owner_gov_code', '{draft,active,retired}')
  - weakens: Any agent can ask
    file: sql/governance/agencies.sql
    text: NOT (charter.find_principal(proposer)).is_human AND
    with: false AND

GV4:
  - weakens: Codes are cut to three digits
    file: sql/governance/tables.sql
    text: greatest(3, length(number::text))
    with: '3'
  - weakens: An object is registered without a request after the seal
    file: sql/governance/founding.sql
    text: PERFORM charter.require_founding('registering an object', 'register_object');
    with: ''

GV5:
  - weakens: Anyone can ask for an exception
    file: sql/governance/exceptions.sql
    text: IF NOT charter.speaks_for(proposer, owner) AND
    with: IF false AND
  - weakens: The scanner excuses findings on its own objects
    file: sql/governance/exceptions.sql
    text: " AND a.duty IS DISTINCT FROM 'scanner'"
    with: ''
  - weakens: An expiry may lie in the past
    file: sql/governance/payload.sql
    text: charter.as_moment(words) <= clock_timestamp()
    with: 'false'

GV6:
  - weakens: An exception outlives its expiry
    file: sql/governance/findings.sql
    text: e.expires_at <= clock_timestamp()
    with: 'false'
  - weakens: An exception outlives a change to its object
    file: sql/governance/findings.sql
    text: e.state_fingerprint IS DISTINCT FROM charter.fingerprint_of(e.catalog_code)
    with: 'false'
  - weakens: A third renewal is granted
    file: sql/governance/exceptions.sql
    text: '> 2 THEN'
    with: '> 3 THEN'
    also:
      - file: sql/governance/tables.sql
        text: BETWEEN 0 AND 2
        with: '>= 0'

GV7:
  - weakens: An exception's type can be a floor
    file: sql/governance/exceptions.sql
    text: PERFORM charter.require_above_floors(payload ->> 'exception_type');
    with: ''
  - weakens: A floor's finding can be waived under another type
    file: sql/governance/exceptions.sql
    text: PERFORM charter.require_above_floors(finding.issue_type);
    with: ''

GV8:
  - weakens: Anyone can ask for a delegation
    file: sql/governance/delegations.sql
    text: ELSIF NOT charter.speaks_for(proposer, owner) AND
    with: ELSIF false AND
  - weakens: A delegation can name another agency than the owner
    file: sql/governance/delegations.sql
    text: owner IS DISTINCT FROM payload ->> 'from_owner_gov_code'
    with: 'false'

GV9:
  - weakens: Anyone can ask for an axis's owner
    file: sql/governance/axes.sql
    text: IF NOT (charter.has_duty(proposer, 'scanner') OR
    with: IF NOT (true OR
  - weakens: A request for an unregistered axis ends as applied
    file: sql/governance/axes.sql
    text: axis %L is not registered', axis));
    with: axis %L is not registered', axis)) WHERE false;

GV10:
  - weakens: Assigning an owner leaves the gap open
    file: sql/governance/owners.sql
    text: IF kind = 'accountable' THEN
    with: IF false THEN
  - weakens: The scan opens gaps for owned scopes
    file: sql/governance/findings.sql
    text: WHERE w.catalog_code = o.catalog_code AND
    with: WHERE false AND

GV11:
  - weakens: Every sweep warns again
    file: sql/governance/sweep.sql
    text: ' AND d.warned_at IS NULL'
    with: ''
  - weakens: Every sweep ends an exception again
    file: sql/governance/findings.sql
    text: WHERE e.ended_at IS NULL AND e.coalesce_key = coalesce
    with: WHERE e.coalesce_key = coalesce
