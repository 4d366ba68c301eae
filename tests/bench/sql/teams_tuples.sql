SELECT 'organisation', organisation_id::text, 'member', 'user:' || user_id FROM members
UNION ALL
SELECT 'project', id::text, 'organisation', 'organisation:' || organisation_id FROM projects
UNION ALL
SELECT 'documents', id::text, 'project', 'project:' || project_id FROM documents WHERE deleted_at IS NULL
UNION ALL
SELECT 'documents', id::text, 'viewer', 'user:*' FROM documents WHERE is_public AND deleted_at IS NULL
