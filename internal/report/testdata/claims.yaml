# Every section of the report, with a lifecycle that is hard to draw.
version: 1
preset: org

roles:
  adjuster:
    holder: human
    usual_scope: department
    escalates_to: department_lead
    law: Claims handbook, section 4
    permissions:
      - {verb: [view, edit], resource: public.claim, reach: assigned}
      - {verb: edit, resource: public.claim, reach: assigned, draft_only: true}
      - {verb: view, resource: config, effect: deny}
      - {verb: view, resource: "*", reach: own}
  treasurer: {seat: true}

tables:
  public.claim:
    owner: filed_by
    assignee: adjuster_id
    history: {except: [seen_at]}
    scopes: {department: branch_id, domain: {value: insurance}}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [paid, withdrawn]
      transitions:
        - {from: draft, to: submitted}
        - {from: submitted, to: triage}
        - {from: triage, to: [under_review, waiting_for_documents_from_the_policy_holder]}
        - {from: waiting_for_documents_from_the_policy_holder, to: triage}
        - {from: under_review, to: [fraud_investigation, draft]}
        - {from: under_review, to: approved, approval: low}
        - {from: under_review, to: declined}
        - {from: fraud_investigation, to: under_review, approval: medium}
        - {from: fraud_investigation, to: declined}
        - {from: declined, to: appealed}
        - {from: appealed, to: under_review}
        - {from: approved, to: payment_scheduled}
        - {from: payment_scheduled, to: paid, approval: payout}
        - {from: [draft, submitted, declined], to: withdrawn}
    approval:
      insert: {rule: low, when: amount > 10000}
      delete: medium
      columns: {iban: cross_sign}
  public.claim_item:
    history: true
    parent: {table: public.claim, via: claim_id}
    delete: edit
  public.claim_photo:
    parent: {table: public.claim, via: claim_id}
    delete: edit
  public.tariff:
    class: config
    shared: true
    approval: {update: high}
    lifecycle:
      column: stage
      draft: [proposed]
      frozen: [retired]
      transitions:
        - {from: proposed, to: current, approval: cross_sign}
        - {from: current, to: retired}

rules:
  payout:
    seats: [{role: treasurer}, {holds: approve, count: 2}]
    law: Finance policy, section 2

actions:
  close_period: {handler: app.close_period, rule: cross_sign, risk: medium, description: Close an accounting period}

observers:
  finance_ro:
    kit: [requests, votes]
    public.claim:
      visible: [id, branch_id, amount, status]
      redacted: [filed_by, iban]
      where: status <> 'draft'

services:
  importer:
    tables:
      public.claim: [create, read]

trusted:
  views: [reporting.totals]
