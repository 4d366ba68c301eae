INSERT INTO charter.responsibility_scope (scope, description) VALUES
    ('policy', 'Sets the rules for the object'),
    ('health', 'Keeps it sound, and answers its issues'),
    ('execution', 'Runs it'),
    ('render', 'Decides how it is shown'),
    ('approval', 'Sees that changes to it are approved'),
    ('audit', 'Checks its record');

INSERT INTO charter.governance_floor (floor_code, description) VALUES
    ('write_outside_governed_path', 'A write that goes around the governed path'),
    ('local_approval', 'An approval given anywhere but the one approval path'),
    ('ui_as_source_of_truth', 'A user interface that holds what the database does not'),
    ('unregistered_event', 'An event of a type that is not registered'),
    ('reconstruction_integrity', 'Data that cannot be rebuilt from its source'),
    ('vector_integrity', 'Vectors that do not match their source');

INSERT INTO charter.catalog_prefix (object_type, prefix) VALUES ('table', 'TBL'), ('permission', 'PRM'), ('axis', 'AXS');

INSERT INTO charter.apr_request_types (request_type, description) VALUES
    ('reclassify', 'A change to what an object is, or to who answers for it');

-- These four are reserved until they are activated (GV1).
INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, resource, allows_add, planned_handler, validator_ref)
SELECT code, description, request_type, 'high', 'high', 'governance', false, 'charter.apply_' || code, 'charter.validate_' || code
FROM (VALUES ('assign_governance_owner', 'Make an agency the owner of one scope of an object', 'reclassify'),
             ('grant_governance_exception', 'Waive one finding for a limited time', 'rule_change'),
             ('delegate_authority', 'Let another agency act for an owner for a limited time', 'rule_change'),
             ('assign_axis_owner', 'Make an agency the owner of one scope of an axis', 'reclassify')) AS a (code, description, request_type);

INSERT INTO charter.apr_action_types (action_code, description, request_type, risk, rule_code, resource, handler_ref, validator_ref)
SELECT code, description, 'reclassify', risk, risk, 'governance', 'charter.apply_' || code, 'charter.validate_' || code
FROM (VALUES ('register_object', 'Put an object in the catalog', 'medium'),
             ('retire_object', 'Retire an object from the catalog', 'high'),
             ('change_agency', 'Add or change an agency, its duty or its speakers', 'high'),
             ('change_axis', 'Register, change or retire an axis', 'high')) AS a (code, description, risk);

INSERT INTO charter.event_type_registry (event_code, description) VALUES
    ('governance.owner.assigned', 'An agency became the owner of one scope of an object'),
    ('governance.owner.conflict', 'An assignment was refused because the scope has another owner'),
    ('governance.exception.granted', 'An exception was granted or renewed'),
    ('governance.exception.revoked', 'An exception was revoked'),
    ('governance.exception.voided', 'An exception ended because its object changed'),
    ('governance.exception.expired', 'An exception reached its expiry'),
    ('governance.authority.delegated', 'An owner delegated one scope of an object'),
    ('governance.delegation.expiring', 'A delegation will end soon'),
    ('governance.delegation.ended', 'A delegation reached its expiry, or was ended early'),
    ('governance.axis.owner_assigned', 'An agency became the owner of one scope of an axis');
