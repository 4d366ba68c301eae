# What pgcharter prove must find, on the rows of db/sample.sql.
version: 1

principals:
  ann:
    grants: [{role: staff, scope: collection, ref: public.expense}]
  dee:
    grants: [{role: department_lead, scope: department, ref: 1}]
  helper:
    kind: agent
    grants: [{role: ai_agent, scope: department, ref: 2}]

scenarios:
  - name: Staff see what they wrote or were assigned
    as: ann
    sql: SELECT id FROM expense WHERE id > 100
    rows: [101, 102, 103, 104]

  - name: A lead sees one department
    as: dee
    sql: SELECT DISTINCT dept_id FROM expense
    rows: [1]

  - name: An author submits a draft, and then only the lead can change it
    as: ann
    steps:
      - sql: UPDATE expense SET status = 'submitted' WHERE id = 101
        count: 1
      - sql: UPDATE expense SET amount = 845 WHERE id = 101
        error: 42501
      - as: dee
        sql: UPDATE expense SET status = 'draft' WHERE id = 101 RETURNING id, status
        rows: [[101, draft]]

  - name: The lines of a paid expense are frozen
    as: dee
    sql: DELETE FROM expense_line WHERE expense_id = 103
    error: CH302

  - name: An agent edits drafts and never approves
    as: helper
    sql: |
      SELECT charter.can('edit', 'expense', '{"department": 2, "state": "draft"}'),
             charter.can('approve', 'expense', '{"department": 2, "state": "submitted"}')
    rows: [[true, false]]
