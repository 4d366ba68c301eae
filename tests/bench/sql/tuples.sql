-- OpenFGA's API takes 100 tuples a call, so they go straight into its table, and its indexes are built afterwards.
CREATE TEMPORARY TABLE rebuilt AS
SELECT format('ALTER TABLE tuple DROP CONSTRAINT %I', conname) AS before,
       format('ALTER TABLE tuple ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid)) AS after
FROM pg_constraint WHERE conrelid = 'tuple'::regclass AND contype = 'p'
UNION ALL
SELECT 'DROP INDEX ' || indexrelid::regclass, pg_get_indexdef(indexrelid)
FROM pg_index WHERE indrelid = 'tuple'::regclass AND NOT indisprimary;
DO $$ DECLARE step text; BEGIN FOR step IN SELECT before FROM rebuilt LOOP EXECUTE step; END LOOP; END $$;

INSERT INTO tuple (store, object_type, object_id, relation, _user, user_type, ulid, inserted_at)
SELECT (SELECT id FROM store), object_type, object_id, relation, subject,
       CASE WHEN subject LIKE '%:*' THEN 'userset' ELSE 'user' END, lpad((row_number() OVER ())::text, 26, '0'), now()
FROM (
{{.}}) tuples (object_type, object_id, relation, subject);

DO $$ DECLARE step text; BEGIN FOR step IN SELECT after FROM rebuilt LOOP EXECUTE step; END LOOP; END $$;
