# Uses every section, and names that need care.
version: 1
migrations: db/my migrations
queries: db/queries
kit: extension
preset: org

roles:
  support_rep:
    alias: rep
    holder: human
    usual_scope: department
    may_delegate: [staff]
    escalates_to: dept_lead
    law: Handbook §4
    permissions:
      - {verb: [view, edit], resource: public.expense, reach: own, draft_only: true, law: Handbook §4.1}
      - {verb: view, resource: [MOT, config]}
      - {verb: approve, resource: "*", effect: deny}
  treasurer:
    seat: true

tables:
  public.expense:
    class: work
    owner: created_by
    assignee: "AssignedTo"
    scopes:
      department: dept_id
      domain: {value: finance}
    lifecycle:
      column: status
      draft: [draft, 001]
      frozen: [paid]
      transitions:
        - {from: [draft, 001], to: submitted}
        - {from: submitted, to: no}
        - {from: submitted, to: paid, approval: cross_sign}
    approval:
      insert: {rule: low, when: amount > 1000}
      delete: medium
      columns:
        iban: payout
        amount: {rule: low, when: amount > 100, on_insert: false}
    law: Finance policy
  public."Expense Line":
    parent: {table: public.expense, via: [company_id, expense_id]}
    delete: edit
  büro.formular:
    class: MOIT
    shared: true
    approval: {update: high}

rules:
  payout:
    seats:
      - {role: treasurer, count: 1}
      - {holds: approve, count: 2}
    law: Finance policy
  amendment: [{holds: seat, count: 3}]

actions:
  close_period:
    handler: app.close_period
    validator: app.check_period
    rule: payout
    risk: medium
    resource: public.expense
    executor: true
    description: Close an accounting period
    law: Finance policy
  add_tag: {handler: app.add_tag, risk: low, auto_approve_add: true}

events:
  app.period_closed: A period was closed

observers:
  finance-RO:
    kit: [requests, log]
    directus: {role: Finance Observer, policy: finance-readonly, app_access: true}
    public.expense:
      visible: [status, id, dept_id]
      redacted: [iban, created_by]
      where: status <> 'draft'
      view: v_finance

services:
  tac-agent:
    tables:
      public.expense: [create, read]
      public."Expense Line": [update, delete]
    directus: {policy: tac}

trusted:
  views: [reporting.totals]
  functions: [app.recalculate]
  roles: [service_role]
  policies:
    public.expense: [legacy_read]
