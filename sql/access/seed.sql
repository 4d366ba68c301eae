INSERT INTO charter.verb (verb, position, open_to_all) VALUES
    ('view', 1, false),
    ('edit', 2, false),
    ('approve', 3, false),
    ('delegate', 4, false),
    ('escalate', 5, true),
    ('insert', 6, false),
    ('update', 7, false),
    ('delete', 8, false);

INSERT INTO charter.scope_kind (scope_kind, reference, is_attribute) VALUES
    ('collection', 'required', false),
    ('department', 'required', true),
    ('specialty', 'required', true),
    ('domain', 'required', true),
    ('company', 'optional', true),
    ('platform', 'never', false);

-- A class is a resource too, for what is not a row of a table: it has every attribute that it is asked with.
INSERT INTO charter.resource_registry (resource, alias, class, access_from, attributes, fixed_places)
SELECT class, alias, class, class,
       ARRAY['owner', 'assignee', 'department', 'specialty', 'domain', 'company'],
       ARRAY['*', 'collection:' || class, 'collection:*']
FROM (VALUES ('*', NULL), ('work', NULL), ('workflow', 'MOW'), ('task', 'MOT'), ('input_template', 'MOIT'),
             ('output_template', 'MOUT'), ('config', NULL), ('technical', NULL), ('governance', NULL)) AS classes (class, alias);

INSERT INTO charter.org_role_registry (role_code, holder, usual_scope, is_seat, is_built_in) VALUES
    ('president', 'human', 'platform', true, true),
    ('sovereign', 'human', 'platform', true, true),
    ('ai_council', 'agent', 'platform', true, true);
