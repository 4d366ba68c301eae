GRANT EXECUTE ON FUNCTION charter.find_people(text[], text[], text) TO charter_user, charter_admin;

-- For "pgcharter cockpit". Not for applications.
GRANT EXECUTE ON FUNCTION charter.end_session(uuid), charter.has_session_ended(uuid) TO charter_user, charter_admin;

-- For "pgcharter notify". Not for applications.
GRANT EXECUTE ON FUNCTION
    charter.queue_notifications(text[]),
    charter.take_notification(text),
    charter.settle_notification(uuid, text, integer)
TO charter_user, charter_admin;
