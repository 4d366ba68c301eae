GRANT EXECUTE ON FUNCTION
    charter.owner_of(text, text, text),
    charter.owners_at(timestamptz),
    charter.fingerprint_of(text),
    charter.end_delegation(bigint, text),
    charter.revoke_exception(bigint, text),
    charter.review_exception(bigint, text),
    charter.report_finding(text, text, text, text, text, text),
    charter.scan_coverage(),
    charter.sweep()
TO charter_user, charter_admin;

GRANT SELECT ON
    charter.agencies, charter.governance_scopes, charter.floors, charter.objects, charter.axis_list, charter.ownership_history,
    charter.effective_owners, charter.delegations, charter.exceptions, charter.owner_gaps, charter.findings, charter.expiring_soon
TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.add_agency(text, text, text),
    charter.appoint_agency(text, text),
    charter.add_speaker(text, text),
    charter.remove_speaker(text, text),
    charter.add_axis(text, text, text),
    charter.register_object(text, text),
    charter.add_floor(text, text)
TO charter_admin;

-- For views, which call functions with the caller's rights. Not for applications.
GRANT EXECUTE ON FUNCTION charter.may_read_governance(), charter.warning_period() TO charter_user, charter_admin;
