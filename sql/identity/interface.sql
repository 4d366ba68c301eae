GRANT EXECUTE ON FUNCTION
    charter.act_as(text),
    charter.current_principal(),
    charter.require_agent_login(),
    charter.claim(text),
    charter.is_admin()
TO charter_user, charter_admin;

GRANT SELECT ON charter.principals TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.add_principal(text, boolean),
    charter.suspend_principal(text, text),
    charter.reinstate_principal(text),
    charter.bind_login(text, text),
    charter.add_gateway(text, text),
    charter.add_gateway_group(text, text),
    charter.use_jwt_claim(text, text),
    charter.remove_login(text),
    charter.add_admin(text),
    charter.remove_admin(text)
TO charter_admin;

GRANT SELECT ON charter.logins TO charter_user, charter_admin;

-- For act_as, which runs with the caller's rights. Not for applications.
GRANT EXECUTE ON FUNCTION charter.name_principal(text, text) TO charter_user, charter_admin;
