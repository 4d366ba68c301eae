GRANT EXECUTE ON FUNCTION charter.is_sealed() TO charter_user, charter_admin;

GRANT SELECT ON charter.seat_holders, charter.fallbacks TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.seal(),
    charter.break_glass(text),
    charter.activate_handler(text),
    charter.activate_handler(text, text),
    charter.activate_action(text, text),
    charter.retire_action(text)
TO charter_admin;
