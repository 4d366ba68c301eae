SELECT charter.has_session_ended($1::uuid) IS NOT FALSE
