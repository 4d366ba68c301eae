# The expenses example, with trips and an observer.
version: 1
migrations: db/migrations
queries: db/queries
preset: org

tables:
  public.expense:
    class: work
    owner: created_by
    assignee: assigned_to
    scopes:
      department: dept_id
      domain: {value: finance}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [paid]
      transitions:
        - {from: draft, to: submitted}
        - {from: submitted, to: draft}
        - {from: submitted, to: paid, approval: cross_sign}
    approval:
      delete: medium
      columns: {iban: low}

  public.expense_line:
    parent: {table: public.expense, via: expense_id}
    delete: edit

  public.trip:
    class: work
    owner: created_by
    scopes: {department: dept_id}

observers:
  pgcharter_bench_observers:
    public.expense:
      visible: [id, title, amount, dept_id, status]
      redacted: [iban, created_by, assigned_to]
