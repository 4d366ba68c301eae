# Documents kept as versioned units of text. An agent drafts, an administrator also keeps the
# vocabularies, and what is enacted never changes again for either.
version: 1
migrations: db/migrations

roles:
  editor:
    holder: human
    permissions:
      - {verb: [view, edit, approve], resource: work}
      - {verb: view, resource: config}

tables:
  public.tac_logical_unit:
    approval:
      insert: &birth_gate
        rule: low
        when: section_type IN (SELECT g.section_type FROM public.tac_birth_gate_config g WHERE g.needs_approval)
      columns:
        # Otherwise a unit could be born as a paragraph and then be called an article.
        section_type: {<<: *birth_gate, on_insert: false}
  public.tac_unit_version:

  public.tac_publication:
    lifecycle:
      column: lifecycle_status
      draft: [proposed]
      frozen: [enacted]
      transitions:
        - {from: proposed, to: enacted}
  public.tac_publication_member:
    parent: {table: public.tac_publication, via: publication_id}
    delete: edit

  public.tac_change_set:
    lifecycle:
      column: lifecycle_status
      draft: [draft]
      frozen: [enacted]
      transitions:
        - {from: draft, to: enacted}
  public.tac_change_set_member:
    parent: {table: public.tac_change_set, via: change_set_id}
    delete: edit

  public.tac_lu_lifecycle_vocab: {class: config}
  public.tac_uv_lifecycle_vocab: {class: config}
  public.tac_review_state_vocab: {class: config}
  public.tac_pub_lifecycle_vocab: {class: config}
  public.tac_cs_lifecycle_vocab: {class: config}
  public.tac_section_type_vocab: {class: config}
  public.tac_publication_type_vocab: {class: config}
  public.tac_birth_gate_config: {class: config}

services:
  tac-agent:
    tables:
      public.tac_logical_unit: [create, read, update]
      public.tac_unit_version: [create, read, update]
      public.tac_publication: [create, read, update]
      public.tac_change_set: [create, read, update]
      public.tac_publication_member: [create, read, update, delete]
      public.tac_change_set_member: [create, read, update, delete]
      public.tac_lu_lifecycle_vocab: [read]
      public.tac_uv_lifecycle_vocab: [read]
      public.tac_review_state_vocab: [read]
      public.tac_pub_lifecycle_vocab: [read]
      public.tac_cs_lifecycle_vocab: [read]
      public.tac_section_type_vocab: [read]
      public.tac_publication_type_vocab: [read]
      public.tac_birth_gate_config: [read]
  tac-admin:
    tables:
      public.tac_logical_unit: [create, read, update, delete]
      public.tac_unit_version: [create, read, update, delete]
      public.tac_publication: [create, read, update, delete]
      public.tac_change_set: [create, read, update, delete]
      public.tac_publication_member: [create, read, update, delete]
      public.tac_change_set_member: [create, read, update, delete]
      public.tac_lu_lifecycle_vocab: [create, read, update, delete]
      public.tac_uv_lifecycle_vocab: [create, read, update, delete]
      public.tac_review_state_vocab: [create, read, update, delete]
      public.tac_pub_lifecycle_vocab: [create, read, update, delete]
      public.tac_cs_lifecycle_vocab: [create, read, update, delete]
      public.tac_section_type_vocab: [create, read, update, delete]
      public.tac_publication_type_vocab: [create, read, update, delete]
      public.tac_birth_gate_config: [create, read, update, delete]
