-- Made-up rows for pgcharter prove to try. Load them after the first migration and before the generated
-- ones: from then on, gates and lifecycles hold for the owner too.
INSERT INTO tac_logical_unit (canonical_address, section_type) VALUES
    ('guide/1', 'paragraph'), ('guide/2', 'heading'), ('law/1', 'article'), ('guide/3', 'definition');

INSERT INTO tac_unit_version (logical_unit_id, body)
SELECT id, 'The text of ' || canonical_address FROM tac_logical_unit WHERE canonical_address <> 'guide/3';

INSERT INTO tac_publication (name, lifecycle_status) VALUES
    ('First edition', 'enacted'), ('Second edition', 'proposed'), ('Third edition', 'proposed');
INSERT INTO tac_change_set (name, lifecycle_status) VALUES
    ('First wording', 'enacted'), ('Corrections', 'draft'), ('Next corrections', 'draft');

INSERT INTO tac_publication_member (publication_id, unit_version_id)
SELECT p.id, v.id FROM tac_publication p, tac_unit_version v WHERE p.name <> 'Third edition' AND v.body LIKE '%guide%';
INSERT INTO tac_change_set_member (change_set_id, unit_version_id)
SELECT c.id, v.id FROM tac_change_set c, tac_unit_version v WHERE c.name <> 'Next corrections' AND v.body LIKE '%guide%';
