INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, handler_ref, rules_ref, entry_point,
                                      holds_row_values, is_essential)
VALUES ('row_change', 'Insert, update or delete one row of a governed table', 'data_change', 'medium', 'low',
        'charter.apply_row_change', 'charter.row_change_rules', 'charter.propose_change', true, true);
