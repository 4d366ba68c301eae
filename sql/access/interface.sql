GRANT EXECUTE ON FUNCTION
    charter.can(text, text, jsonb),
    charter.capabilities(text),
    charter.plan_for_caller(),
    charter.explain(text, text, jsonb, text),
    charter.who_can(text, text, jsonb, timestamptz),
    charter.delegate_role(text, text, text, text, timestamptz),
    charter.delegate_role_later(text, text, text, text, timestamptz, timestamptz),
    charter.revoke_role(uuid)
TO charter_user, charter_admin;

GRANT SELECT ON charter.roles, charter.resources, charter.org_role_grant, charter.grants, charter.memberships TO charter_user, charter_admin;

GRANT EXECUTE ON FUNCTION
    charter.grant_role(text, text, text, text, timestamptz),
    charter.source_faults(),
    charter.sync_sources()
TO charter_admin;

-- For policies and views, which run with the caller's rights. Not for applications.
GRANT EXECUTE ON FUNCTION
    charter.my_rights(text, text),
    charter.covers(charter.rights, text[], text, text, boolean),
    charter.my_rights_inside(text, text[]),
    charter.covers_inside(charter.rights, text, text[], text, text, boolean),
    charter.view_extent(text),
    charter.viewer(text, text),
    charter.needs_more(text, text[], text[]),
    charter.planned_form(anyelement),
    charter.kept_form(anyelement),
    charter.no_row(anyelement, boolean),
    charter.note_row(boolean),
    charter.wants_keys(),
    charter.few_keys(anyarray, integer),
    charter.form_to_plan(regtype, text, boolean),
    charter.marked_path(text),
    charter.seldom(anyelement, anycompatiblearray),
    charter.viewed_places(text, text, boolean),
    charter.viewed_refs(text, text, text),
    charter.in_way(text, text[]),
    charter.with_my_outer(text[]),
    charter.kind_of(text),
    charter.ref_of(text),
    charter.is_live(uuid),
    charter.as_bigint(text),
    charter.as_uuid(text),
    charter.may_read_vocabulary()
TO charter_user, charter_admin;

-- A search path passes over a schema that its role may not use.
GRANT USAGE ON SCHEMA
    charter_plan_1, charter_plan_2, charter_plan_3, charter_plan_4, charter_plan_5, charter_plan_6, charter_plan_7, charter_plan_8
TO charter_user;
