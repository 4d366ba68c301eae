# What pgcharter prove must find, on the rows of db/sample.sql.
version: 1

scenarios:
  # The gate's condition reads another table, so prove cannot work out for itself where it holds.
  - name: The birth gate follows its configuration
    service: tac-agent
    steps:
      - sql: INSERT INTO tac_logical_unit (canonical_address, section_type) VALUES ('guide/8', 'heading')
        count: 1
      - sql: INSERT INTO tac_logical_unit (canonical_address, section_type) VALUES ('law/2', 'article')
        error: CH400
      - service: tac-admin
        sql: INSERT INTO tac_birth_gate_config (section_type) VALUES ('heading')
        count: 1
      - sql: INSERT INTO tac_logical_unit (canonical_address, section_type) VALUES ('guide/9', 'heading')
        error: CH400

  - name: Enacting a publication freezes its members, for the administrator too
    service: tac-admin
    steps:
      - sql: UPDATE tac_publication SET lifecycle_status = 'enacted' WHERE name = 'Second edition'
        count: 1
      - sql: DELETE FROM tac_publication_member m USING tac_publication p WHERE p.id = m.publication_id AND p.name = 'Second edition'
        error: CH302

  - name: The agent creates no tables
    service: tac-agent
    sql: CREATE TABLE public.scratch (id integer)
    error: 42501
