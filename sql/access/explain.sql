-- The shape of explain(). Every row repeats the decision. Text that does not apply is empty.
CREATE VIEW charter.explanation AS
SELECT false::boolean AS allowed,
       ''::text AS outcome, -- allows, denies or misses
       ''::text AS role_code,
       ''::text AS scope,
       ''::text AS permission,
       ''::text AS reason
WHERE false;

-- The principal that a question is about: the caller, or anyone an administrator or auditor names.
CREATE FUNCTION charter.asked_about(principal_id text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF principal_id IS NULL OR principal_id = charter.current_principal() THEN
        RETURN charter.current_principal();
    END IF;
    PERFORM charter.require_auditor();
    RETURN (charter.find_principal(principal_id)).principal_id;
END
$$;

CREATE FUNCTION charter.why_void(held charter.held_permission) RETURNS text
LANGUAGE sql STABLE
RETURN CASE (held).void_because
    WHEN 'agents_never' THEN 'an agent can never ' || (held).verb
    WHEN 'no_owner' THEN 'the table has no owner column'
    WHEN 'no_assignee' THEN 'the table has no assignee column'
    WHEN 'no_drafts' THEN 'the table has no lifecycle, so no drafts'
    WHEN 'not_delegated' THEN 'the delegation does not carry this permission'
END;

-- One row for each permission that bears on a decision, the deciding ones first.
CREATE FUNCTION charter.explain(verb text, resource text, attributes jsonb DEFAULT '{}', principal_id text DEFAULT NULL)
RETURNS SETOF charter.explanation
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    subject text := charter.asked_about(principal_id);
    target  charter.resource_registry := charter.deciding_resource(resource);
    named   text := (charter.find_resource(resource)).resource;
    allowed boolean := charter.principal_can(subject, verb, resource, coalesce(attributes, '{}'));
    facts   jsonb := charter.facts_of(named, coalesce(attributes, '{}'));
    places  text[] := charter.places_of(facts);
    parent  text := (SELECT t.parent FROM charter.governed_table t WHERE t.resource = named);
    is_open boolean := EXISTS (SELECT FROM charter.held_permission h
                               WHERE h.principal_id = '' AND h.resource = named AND h.verb = ANY (charter.verbs_asked(explain.verb)));
    settled text := CASE
        WHEN subject IS NULL AND NOT is_open THEN 'the session is not acting as an active principal'
        WHEN CASE WHEN NOT is_open THEN (charter.find_principal(subject)).suspended_at IS NOT NULL END THEN 'the principal is suspended'
        WHEN (charter.find_verb(verb)).open_to_all THEN format('every active principal can %s', verb)
        WHEN charter.changes_row(verb) AND facts ->> 'state' = ANY (target.frozen_states) THEN 'the row is frozen'
        WHEN charter.changes_row(verb) AND facts ? 'state' AND charter.is_frozen(target, facts ->> 'state')
            THEN 'the charter does not declare the row''s state'
    END;
BEGIN
    IF settled IS NOT NULL THEN
        RETURN QUERY SELECT allowed, CASE WHEN allowed THEN 'allows' ELSE 'denies' END, '', '', '', settled;
        RETURN;
    END IF;

    RETURN QUERY
    SELECT allowed,
           CASE WHEN missed IS NOT NULL THEN 'misses' WHEN h.effect = 'deny' THEN 'denies' ELSE 'allows' END,
           h.role_code,
           concat_ws(' ', h.scope_kind, h.scope_ref, CASE WHEN h.delegated_from IS NOT NULL THEN '(delegated)' END),
           concat_ws(', ', format('%s %s on %s', h.effect, h.named_verb, h.named_resource),
                     nullif(h.reach, 'scope') || ' rows', CASE WHEN h.draft_only THEN 'drafts only' END,
                     (SELECT nullif(min(w.terms), '') FROM charter.permission_way w WHERE w.way = h.way)),
           coalesce(missed, CASE WHEN h.effect = 'deny' THEN 'a deny beats every allow' ELSE 'the row is within reach' END)
    FROM charter.held_permission h,
    coalesce(charter.why_void(h), CASE WHEN h.effect = 'allow' THEN charter.why_missed(h, charter.if_active(subject), target, facts, places) END) missed
    WHERE h.principal_id IN (subject, '') AND h.resource = named AND h.verb = ANY (charter.verbs_asked(explain.verb))
      AND (explain.verb, h.named_verb, h.verb) <> ('edit', 'edit', 'insert') -- listed once, as an update
    ORDER BY missed IS NOT NULL, h.effect DESC, 3, 4, 5;

    IF NOT FOUND THEN
        RETURN QUERY SELECT allowed, 'misses', '', '', '',
            format('no role that the principal holds gives %s on %s', verb, target.resource);
    ELSIF verb = 'view' AND parent IS NOT NULL AND NOT allowed AND EXISTS (
        SELECT FROM charter.held_permission h WHERE h.principal_id IN (subject, '') AND h.resource = named AND h.verb = 'view' AND h.way <> ''
    ) AND NOT charter.principal_can(subject, verb, parent, facts) THEN
        RETURN QUERY SELECT allowed, 'denies', '', '', '', format('the principal cannot view its parent in %s', parent);
    END IF;
END
$$;
