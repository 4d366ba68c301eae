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
