version: 1
migrations: db/charter
format: sql

principals: {table: public.shop_person, id: id}
scopes:
  department:
    members: {table: public.shop_member, principal: person_id, ref: department, role: role}
roles:
  clerk:
    permissions: [{verb: [view, edit], resource: public.shop_expense}]
  lead:
    permissions: [{verb: [view, approve], resource: public.shop_expense}]
tables:
  public.shop_person: {}
  public.shop_member: {}
  public.shop_expense:
    scopes: {department: department}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [paid]
      transitions: [{from: draft, to: paid, approval: low}]
