# The org preset: what `preset: org` adds to a charter.
version: 1

x-operations: &operations [work, workflow, task, input_template, output_template]
x-escalate: &escalate {verb: escalate, resource: "*"}

roles:
  staff:
    holder: human
    usual_scope: collection
    escalates_to: department_lead
    permissions:
      - {verb: view, resource: [work, workflow, task], reach: own}
      - {verb: view, resource: [work, workflow, task], reach: assigned}
      - {verb: view, resource: [input_template, output_template]}
      - {verb: edit, resource: [work, workflow, task], reach: own, draft_only: true}
      - *escalate

  department_lead:
    alias: dept_lead
    holder: human
    usual_scope: department
    may_delegate: [staff]
    escalates_to: specialty_lead
    permissions:
      - {verb: [view, edit, approve, delegate], resource: *operations}
      - *escalate

  specialty_lead:
    holder: human
    usual_scope: specialty
    may_delegate: [department_lead]
    escalates_to: domain_admin
    permissions:
      - {verb: [view, edit, approve, delegate], resource: *operations}
      - *escalate

  company_admin:
    holder: human
    usual_scope: company
    may_delegate: [company_admin]
    escalates_to: council
    permissions:
      - {verb: view, resource: *operations}
      - {verb: [view, edit, delegate], resource: config}
      - {verb: approve, resource: governance, effect: deny}
      - *escalate

  domain_admin:
    holder: human
    usual_scope: domain
    may_delegate: [staff, department_lead, specialty_lead]
    escalates_to: council
    permissions:
      - {verb: [view, edit, approve, delegate], resource: *operations}
      - {verb: [view, edit, approve, delegate], resource: governance}
      - *escalate

  super_admin:
    holder: human
    usual_scope: platform
    may_delegate: [super_admin]
    escalates_to: council
    permissions:
      - {verb: view, resource: "*"}
      - {verb: [edit, approve, delegate], resource: *operations}
      - {verb: [edit, approve, delegate], resource: technical}
      - {verb: approve, resource: governance, effect: deny}
      - *escalate

  council:
    holder: human
    usual_scope: platform
    seat: true
    may_delegate: [domain_admin]
    escalates_to: sovereign
    permissions:
      - {verb: [view, edit, approve, delegate], resource: "*"}
      - *escalate

  sovereign:
    holder: human
    usual_scope: platform
    seat: true
    may_delegate: [domain_admin, company_admin]
    escalates_to: council
    permissions:
      - {verb: [view, edit, approve, delegate], resource: "*"}
      - *escalate

  president:
    holder: human
    usual_scope: platform
    seat: true
    escalates_to: sovereign
    permissions:
      - {verb: [view, approve], resource: "*"}
      - *escalate

  ai_agent:
    holder: agent
    usual_scope: collection
    escalates_to: department_lead
    permissions:
      - {verb: view, resource: *operations}
      - {verb: edit, resource: *operations, draft_only: true}
      - {verb: approve, resource: "*", effect: deny}
      - *escalate

  ai_council:
    holder: agent
    usual_scope: platform
    seat: true
    escalates_to: president
    permissions:
      - {verb: view, resource: "*"}
      - {verb: approve, resource: "*", effect: deny}
      - *escalate
