# The tests add the charters of examples/tac and examples/cutter to this one.
version: 1
preset: org

roles:
  probation:
    permissions:
      - {verb: view, resource: public.ticket, effect: deny}
  drafter:
    permissions:
      - {verb: view, resource: public.ticket, draft_only: true}
      - {verb: edit, resource: public.ticket}

tables:
  public.ticket:
    owner: author
    assignee: assignee
    scopes: {department: dept}
    delete: edit
    lifecycle:
      column: status
      draft: [draft]
      frozen: [closed]
      transitions:
        - {from: draft, to: open}
        - {from: open, to: [draft, closed]}
  public.ticket_note:
    parent: {table: public.ticket, via: ticket_id}
    delete: edit
  public.note_mark:
    parent: {table: public.ticket_note, via: note_id}
    delete: edit
  public.memo:
    owner: author
    scopes: {specialty: trade}
  public.handbook:
    scopes: {department: dept}
    shared: true
  public.budget:
    scopes:
      domain: {value: finance}
  public.pairing:
  public.reading:
  public.vault:

observers:
  ward_ro:
    public.patient: {visible: [ward], redacted: [ssn]}
    public.handbook: {visible: [id, dept], redacted: [body]}
    public.memo: {visible: [id, trade], redacted: [author, body], where: trade = 'law'}

services:
  # Directus's database login is a member of this one, and of tac-admin.
  directus:
    tables:
      public.ticket: &all [create, read, update, delete]
      public.ticket_note: *all
      public.note_mark: *all
      public.memo: *all
      public.handbook: *all
      public.budget: *all
      cutter_governance.review_decision: [read, update]
