-- Nobody gains a right by writing to a table of principals, members or nestings (AC13).

-- What a generated guard calls for a principal's own write. is_acceptance says that it changes nothing of a
-- membership but the columns that its member may set.
CREATE FUNCTION charter.check_my_entry(source text, operation text, was charter.entry, will_be charter.entry, is_acceptance boolean) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    me       text := charter.current_principal();
    declared charter.access_source := (SELECT s FROM charter.access_source s WHERE s.source = check_my_entry.source);
    resource text := (SELECT t.resource FROM charter.governed_table t WHERE t.relation = declared.relation);
    problem  text;
BEGIN
    IF declared.kind = 'members' AND was.principal_id = me AND (operation = 'delete' OR is_acceptance) THEN
        RETURN;
    END IF;
    problem := charter.entry_problem(declared, operation, was, will_be, ARRAY[me], operation);
    IF problem IS NOT NULL AND NOT charter.writes_without_principal(resource, operation) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s may not make this %s of %s: %s', charter.writer_name(), operation, resource, problem),
            HINT = CASE declared.kind
                WHEN 'members' THEN 'A human gives and takes the roles that one of their roles over that scope lists under may_grant.'
                WHEN 'within' THEN 'Moving a scope needs the right to write this table in both places.'
                ELSE 'Give the row a new id.' END;
    END IF;
END
$$;

-- What keeps these principals, between them, from turning one entry into another, or NULL. They move a scope by having the verb.
CREATE FUNCTION charter.entry_problem(declared charter.access_source, operation text, was charter.entry, will_be charter.entry,
                                      principals text[], verb text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    entry charter.entry;
BEGIN
    IF was IS NOT DISTINCT FROM will_be THEN
        RETURN NULL;
    ELSIF declared.kind = 'principals' THEN
        RETURN charter.id_problem(was.principal_id, will_be.principal_id);
    ELSIF declared.kind = 'within' THEN
        RETURN charter.move_problem(declared, operation, was, will_be, principals, verb);
    END IF;

    FOREACH entry IN ARRAY ARRAY[was, will_be] LOOP
        CONTINUE WHEN entry.role_code IS NULL OR entry.place IS NULL OR NOT (entry.holds OR declared.is_invited);
        -- A value that names no role can be taken away, and the role that every principal holds gives nothing more.
        CONTINUE WHEN entry IS NOT DISTINCT FROM was AND NOT EXISTS (SELECT FROM charter.org_role_registry r WHERE r.role_code = entry.role_code);
        CONTINUE WHEN EXISTS (SELECT FROM charter.access_source s WHERE s.common_role = entry.role_code);
        IF NOT EXISTS (
            SELECT FROM charter.standing_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
            WHERE g.principal_id = ANY (principals) AND g.is_human AND g.delegated_from IS NULL AND entry.role_code = ANY (r.may_grant)
              AND g.place = ANY (charter.with_outer(ARRAY['*', entry.place]))
        ) THEN
            RETURN format('it would %s the role %L in %s', CASE WHEN entry IS NOT DISTINCT FROM was THEN 'take away' ELSE 'give' END,
                          left(entry.role_code, 100), coalesce(nullif(left(entry.place, 200), '*'), 'every scope'));
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

-- A new row with the id of another principal, past or present, would be taken for that principal.
CREATE FUNCTION charter.id_problem(old_id text, new_id text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT 'its id is, or was, that of another principal' FROM charter.principal_registry p
            WHERE p.principal_id = new_id AND new_id IS DISTINCT FROM old_id
              AND (charter.is_applying() OR new_id IS DISTINCT FROM (SELECT charter.named_principal(g.acts_for, g.subject_claim) FROM charter.session_gateway g)));
END
$$;

CREATE FUNCTION charter.move_problem(declared charter.access_source, operation text, was charter.entry, will_be charter.entry,
                                     principals text[], verb text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (
        SELECT format('that needs %s on this table in %s', verb, coalesce(nullif(left(needed.place, 200), '*'), 'every scope'))
        FROM (VALUES -- A scope that lies inside nothing is taken from everywhere.
                     (CASE WHEN operation = 'update' THEN coalesce(was.outer_place, '*') END, false),
                     (will_be.outer_place, false),
                     -- Whoever links a scope that has its own row elsewhere must already hold all of it.
                     (CASE WHEN declared.is_link THEN will_be.place END, true)) needed (place, is_whole)
        WHERE needed.place IS NOT NULL AND NOT EXISTS (
            SELECT FROM charter.held_permission h JOIN charter.governed_table t ON t.resource = h.resource
            WHERE h.principal_id = ANY (principals || ''::text) AND t.relation = declared.relation AND h.verb = move_problem.verb
              AND h.effect = 'allow' AND h.void_because IS NULL AND (h.reach = 'scope' OR NOT needed.is_whole)
              AND (h.place = '*' OR h.scope_kind || ':' || h.scope_ref = ANY (charter.with_outer(ARRAY[needed.place]))))
        LIMIT 1);
END
$$;
