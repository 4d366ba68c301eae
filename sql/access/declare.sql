-- What generated migrations call to write roles and permissions. Only the kit's owner can.

CREATE FUNCTION charter.declare_role(role_code text, holder text, alias text DEFAULT NULL, usual_scope text DEFAULT NULL,
                                     is_seat boolean DEFAULT false, may_delegate text[] DEFAULT '{}',
                                     escalates_to text DEFAULT NULL, law text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.org_role_registry (role_code, holder, alias, usual_scope, is_seat, may_delegate, escalates_to, created_by_law)
    VALUES (role_code, holder, alias, usual_scope, is_seat, may_delegate, escalates_to, law)
    ON CONFLICT ON CONSTRAINT org_role_registry_pkey DO UPDATE
        SET holder = excluded.holder, alias = excluded.alias, usual_scope = excluded.usual_scope,
            is_seat = excluded.is_seat, may_delegate = excluded.may_delegate, escalates_to = excluded.escalates_to,
            created_by_law = excluded.created_by_law, retired_at = NULL;

    -- Revoking here could not be undone by the migration's Down, so the DBA decides.
    IF holder <> 'any' AND EXISTS (
        SELECT FROM charter.standing_grant g WHERE g.role_code = declare_role.role_code AND g.is_human <> (holder = 'human')
    ) THEN
        RAISE EXCEPTION 'role % would be for %s only, but others hold it', role_code, holder
            USING ERRCODE = charter.errcode('wrong_holder'), HINT = 'Revoke those grants first: see the view charter.grants.';
    END IF;
END
$$;

-- A role that was ever granted, or that members hold, is retired, so its history stays and a Down brings its holders back.
CREATE FUNCTION charter.drop_role(role_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.org_role_registry r
    SET alias = NULL, may_delegate = '{}', may_grant = '{}', escalates_to = NULL, created_by_law = NULL,
        retired_at = CASE WHEN NOT r.is_built_in THEN now() END
    WHERE r.role_code = drop_role.role_code;

    DELETE FROM charter.human_org_permission p WHERE p.role_code = drop_role.role_code;
    DELETE FROM charter.org_role_registry r
    WHERE r.role_code = drop_role.role_code AND NOT r.is_built_in
      AND NOT EXISTS (SELECT FROM charter.human_org_role g WHERE g.role_code = r.role_code)
      AND NOT EXISTS (SELECT FROM charter.holding m WHERE m.role_code = r.role_code);
END
$$;

CREATE FUNCTION charter.declare_granter(role_code text, may_grant text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.org_role_registry r SET may_grant = declare_granter.may_grant WHERE r.role_code = declare_granter.role_code;
END
$$;

CREATE FUNCTION charter.drop_granter(role_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.declare_granter(role_code, '{}');
END
$$;

-- A permission in any way. The two functions after these are for the plain ones.
CREATE FUNCTION charter.declare_right(role_code text, effect text, verb text, resource text, reach text DEFAULT 'scope',
                                      draft_only boolean DEFAULT false, way text DEFAULT '', law text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.human_org_permission (role_code, effect, verb, resource, reach, draft_only, way, created_by_law)
    VALUES (role_code, effect, verb, resource, reach, draft_only, way, law)
    ON CONFLICT ON CONSTRAINT human_org_permission_pkey DO UPDATE SET created_by_law = excluded.created_by_law;
END
$$;

CREATE FUNCTION charter.drop_right(role_code text, effect text, verb text, resource text, reach text DEFAULT 'scope',
                                   draft_only boolean DEFAULT false, way text DEFAULT '') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.human_org_permission p
    WHERE (p.role_code, p.effect, p.verb, p.resource, p.reach, p.draft_only, p.way)
        = (drop_right.role_code, drop_right.effect, drop_right.verb, drop_right.resource, drop_right.reach, drop_right.draft_only, drop_right.way);
END
$$;

CREATE FUNCTION charter.declare_permission(role_code text, effect text, verb text, resource text, reach text DEFAULT 'scope',
                                           draft_only boolean DEFAULT false, law text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.declare_right(role_code, effect, verb, resource, reach, draft_only, law => law);
END
$$;

CREATE FUNCTION charter.drop_permission(role_code text, effect text, verb text, resource text, reach text DEFAULT 'scope',
                                        draft_only boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_right(role_code, effect, verb, resource, reach, draft_only);
END
$$;

CREATE FUNCTION charter.declare_way(resource text, way text, terms text DEFAULT '', old_row text DEFAULT NULL, new_row text DEFAULT NULL,
                                    reads text[] DEFAULT '{}', is_personal boolean DEFAULT false, limits_columns boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.drop_way(resource, way);
    INSERT INTO charter.permission_way (resource, way, terms, old_row, new_row, reads, is_personal, limits_columns)
    VALUES (resource, way, terms, old_row, new_row, reads, is_personal, limits_columns);
END
$$;

CREATE FUNCTION charter.drop_way(resource text, way text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.permission_way w WHERE w.resource = drop_way.resource AND w.way = drop_way.way;
END
$$;

-- Adds a kind of scope, or says what one of the kit's lies inside.
CREATE FUNCTION charter.declare_scope(scope_kind text, outer_kinds text[] DEFAULT '{}') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.scope_kind AS k (scope_kind, reference, is_attribute, is_declared, outer_kinds)
    VALUES (scope_kind, 'required', true, true, outer_kinds)
    ON CONFLICT ON CONSTRAINT scope_kind_pkey DO UPDATE SET is_attribute = true, outer_kinds = excluded.outer_kinds;
END
$$;

-- A kind that grants, roles or requests still name is kept, so that they can be read and a Down brings their rights back.
CREATE FUNCTION charter.drop_scope(scope_kind text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.scope_kind k SET outer_kinds = '{}', is_attribute = NOT k.is_declared WHERE k.scope_kind = drop_scope.scope_kind;
    DELETE FROM charter.scope_kind k
    WHERE k.scope_kind = drop_scope.scope_kind AND k.is_declared
      AND NOT EXISTS (SELECT FROM charter.human_org_role g WHERE g.scope_kind = k.scope_kind)
      AND NOT EXISTS (SELECT FROM charter.org_role_registry r WHERE r.usual_scope = k.scope_kind)
      AND NOT EXISTS (SELECT FROM charter.approval_requests r WHERE strpos(r.targets::text || r.payload::text, to_jsonb(k.scope_kind)::text) > 0);
END
$$;
