-- Made-up rows for pgcharter prove to try. Load them after the first migration and before the generated
-- ones: from then on, gates and lifecycles hold for the owner too.
WITH envelope AS (
    INSERT INTO cutter_governance.manifest_envelope (operation_kind, source_doc_ref) VALUES ('cut', 'handbook') RETURNING envelope_id
)
INSERT INTO cutter_governance.review_decision (manifest_id, governance_event_kind, review_scope, verdict, findings)
SELECT envelope_id, kind, scope, verdict, '{"note": "for reviewers only"}'
FROM envelope, (VALUES ('production', 'structure', NULL),
                       ('production', 'wording', 'pass'),
                       ('rehearsal', 'structure', 'fail')) AS decision (kind, scope, verdict);
