GRANT EXECUTE ON FUNCTION charter.is_sealed(), charter.begin_maintenance(text) TO charter_user, charter_admin;

-- For the trigger on partitions, which runs with the writer's rights. Not for applications.
GRANT EXECUTE ON FUNCTION charter.is_my_maintenance() TO charter_user, charter_admin;

GRANT SELECT ON charter.seat_holders, charter.fallbacks TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.seal(),
    charter.break_glass(text),
    charter.activate_handler(text),
    charter.activate_handler(text, text),
    charter.activate_action(text, text),
    charter.retire_action(text)
TO charter_admin;
