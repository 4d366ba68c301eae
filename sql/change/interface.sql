GRANT EXECUTE ON FUNCTION
    charter.propose_change(text, text, jsonb, jsonb, text),
    charter.propose_change(text, text, jsonb, jsonb, text, text)
TO charter_user, charter_admin;

GRANT SELECT ON charter.request_changes, charter.gates TO charter_user, charter_admin;

-- For generated propose queries. Not for applications.
GRANT EXECUTE ON FUNCTION charter.from_text(jsonb) TO charter_user, charter_admin;
