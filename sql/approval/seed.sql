INSERT INTO charter.quorum_rule (rule_code, seats) VALUES
    ('low', '[{"holds": "approve"}]'),
    ('medium', '[{"role": "president"}]'),
    ('high', '[{"role": "president"}, {"role": "ai_council", "count": 2}]'),
    ('cross_sign', '[{"holds": "approve", "count": 2}]'),
    ('sovereign', '[{"role": "president"}, {"role": "ai_council", "count": 2}, {"role": "sovereign"}]'),
    ('amendment', '[{"holds": "seat", "count": 2}]'),
    ('addressee', '[{"holds": "escalation"}]');

INSERT INTO charter.apr_request_types (request_type, description) VALUES
    ('custom', 'An action of the application''s own'),
    ('data_change', 'A change to a row of a governed table'),
    ('seat_change', 'A change to who holds a seat, or can act for one who does'),
    ('rule_change', 'A change to a rule, an action type or a law'),
    ('access_change', 'A role that is held for a while'),
    ('review', 'A matter that needs a decision and changes nothing');

INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, handler_ref, entry_point, is_essential) VALUES
    ('escalation', 'A matter for the next role up', 'review', 'low', 'addressee', 'charter.acknowledge', 'charter.escalate', true);

INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, resource, allows_add) VALUES
    ('amend_law', 'Amend a law', 'rule_change', 'high', 'high', 'governance', false),
    ('enact_nrm', 'Enact a normative document', 'rule_change', 'high', 'high', 'governance', false);

INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, validator_ref, rules_ref, handler_ref, allows_add)
VALUES ('role.request', 'Hold a role for a while', 'access_change', 'high', 'high',
        'charter.validate_role_request', 'charter.role_request_rules', 'charter.apply_role_request', false);

INSERT INTO charter.event_type_registry (event_code, description) VALUES
    ('request.proposed', 'A request was proposed'),
    ('request.voted', 'A request received a vote'),
    ('request.commented', 'A request received a comment'),
    ('request.approved', 'Every seat of a request was filled, or its action type approved it by rule'),
    ('request.applied', 'An approved request was applied'),
    ('request.rejected', 'A voter rejected a request'),
    ('request.withdrawn', 'The proposer withdrew a request'),
    ('request.expired', 'A request was not decided and applied in time'),
    ('request.stale', 'What a request was about had changed, so it was not applied'),
    ('request.failed', 'A request could not be applied');
