GRANT EXECUTE ON FUNCTION charter.find_people(text[], text[], text) TO charter_user, charter_admin;

-- For "pgcharter notify". Not for applications.
GRANT EXECUTE ON FUNCTION
    charter.queue_notifications(text[]),
    charter.take_notification(text),
    charter.settle_notification(uuid, text, integer)
TO charter_user, charter_admin;
