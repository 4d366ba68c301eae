GRANT EXECUTE ON FUNCTION
    charter.may_read_record(),
    charter.take_events(text, integer)
TO charter_user, charter_admin;

GRANT SELECT ON
    charter.changelog, charter.auditor_logins, charter.events, charter.event_types, charter.consumers,
    charter.issues, charter.open_issues
TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.add_auditor(text),
    charter.remove_auditor(text),
    charter.add_consumer(text, text, text[], boolean),
    charter.remove_consumer(text),
    charter.resolve_issue(bigint, text),
    charter.chain_log(),
    charter.prune_log(timestamptz),
    charter.prune_events(timestamptz)
TO charter_admin;

-- For the cockpit. Not for applications.
GRANT EXECUTE ON FUNCTION charter.latest_entries(integer, bigint, text, text, text, timestamptz, timestamptz) TO charter_user, charter_admin;
