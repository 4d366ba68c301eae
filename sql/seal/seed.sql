INSERT INTO charter.apr_action_types (action_code, description, request_type, rule_code, validator_ref, handler_ref,
                                      risk, resource, allows_add, amends, is_essential)
SELECT code, description, request_type, rule_code, 'charter.' || validator, 'charter.apply_' || code,
       'critical', 'governance', false, true, true
FROM (VALUES
    ('grant_seat', 'Grant a seat', 'seat_change', 'amendment', 'validate_grant_seat'),
    ('revoke_seat', 'Revoke a seat', 'seat_change', 'amendment', 'validate_revoke_seat'),
    ('bind_seat_login', 'Bind a login to a seat holder', 'seat_change', 'amendment', 'validate_bind_seat_login'),
    ('remove_seat_login', 'Unbind a seat holder''s login', 'seat_change', 'amendment', 'validate_remove_seat_login'),
    ('suspend_seat_holder', 'Suspend a seat holder', 'seat_change', 'amendment', 'validate_seat_holder'),
    ('reinstate_seat_holder', 'Reinstate a seat holder', 'seat_change', 'amendment', 'validate_seat_holder'),
    ('add_gateway', 'Add or change a gateway', 'seat_change', 'amendment', 'validate_add_gateway'),
    ('change_rule', 'Change the seats of a quorum rule', 'rule_change', 'amendment', 'validate_change_rule'),
    ('retire_action', 'Retire an action type', 'rule_change', 'amendment', 'validate_retire_action'),
    ('activate_handler', 'Activate a reserved action type', 'rule_change', 'sovereign', 'validate_activate_handler')
) AS amendments (code, description, request_type, rule_code, validator);

INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, resource, handler_ref, entry_point,
                                      lifetime, is_essential)
VALUES ('break_glass_review', 'Review a use of break-glass', 'review', 'critical', 'amendment', 'governance',
        'charter.acknowledge', 'charter.break_glass', NULL, true),
       ('maintenance_review', 'Review what the tables'' owner did under maintenance', 'review', 'high', 'amendment', 'governance',
        'charter.acknowledge', 'charter.begin_maintenance', NULL, false);

INSERT INTO charter.event_type_registry (event_code, description) VALUES
    ('charter.sealed', 'Founding ended'),
    ('glass.broken', 'An administrator set the rules aside for one transaction');
