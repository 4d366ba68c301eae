# What pgcharter prove must find, on the rows of db/sample.sql.
version: 1

principals:
  rae:
    grants: [{role: reviewer, scope: platform}]

scenarios:
  - name: A production verdict takes two signatures, and a rehearsal's none
    as: rae
    steps:
      - sql: UPDATE cutter_governance.review_decision SET verdict = 'pass' WHERE governance_event_kind = 'rehearsal'
        count: 1
      - sql: UPDATE cutter_governance.review_decision SET verdict = 'pass' WHERE verdict IS NULL
        error: CH400

  - name: An auditor reads verdicts, and cannot even filter on findings
    observer: cutter_ro
    steps:
      - sql: SELECT review_scope, verdict FROM cutter_governance.v_review_decision_observe WHERE governance_event_kind = 'production'
        rows: [[structure, null], [wording, pass]]
      - sql: SELECT verdict FROM cutter_governance.v_review_decision_observe WHERE findings IS NOT NULL
        error: 42703
