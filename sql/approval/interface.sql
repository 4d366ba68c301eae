GRANT EXECUTE ON FUNCTION
    charter.propose(text, jsonb, text),
    charter.propose(text, jsonb, text, text),
    charter.vote(text, text, text),
    charter.apply(text),
    charter.withdraw(text),
    charter.request_status(text),
    charter.comment(text, text),
    charter.request_role(text, text, text, interval, text),
    charter.escalate(text, text, jsonb),
    charter.escalate_request(text, text)
TO charter_user, charter_admin;

GRANT SELECT ON
    charter.requests, charter.inbox, charter.my_requests, charter.votes, charter.request_seats,
    charter.rules, charter.action_types, charter.request_types, charter.comments
TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION charter.set_request_lifetime(text, interval) TO charter_admin;

-- For the views, which run with the caller's rights. Not for applications.
GRANT EXECUTE ON FUNCTION
    charter.target_marks(text, jsonb, jsonb, jsonb, text),
    charter.row_marks(text, jsonb, jsonb),
    charter.my_marks(boolean),
    charter.my_row_marks(text[]),
    charter.my_sight_of(bigint),
    charter.request_as_seen(bigint, boolean),
    charter.awaits_my_vote(bigint),
    charter.visible_rules(bigint),
    charter.visible_lapse(bigint),
    charter.visible_obstacle(bigint),
    charter.visible_seating(bigint)
TO charter_user, charter_admin;
