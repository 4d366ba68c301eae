-- Who may write: what the generated access guards call once they find a row outside the principal's rights.

-- Whether the session writes on other authority than a principal's. Guards also see what foreign keys
-- and triggers do as the table's owner, so this asks about the client and not about current_user.
CREATE FUNCTION charter.writes_without_principal(resource text, operation text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    client name := charter.client_role();
BEGIN
    RETURN EXISTS (SELECT FROM pg_roles r WHERE r.rolname = client AND (r.rolsuper OR r.rolbypassrls))
        OR EXISTS (SELECT FROM charter.governed_table t JOIN pg_class c ON c.oid = t.relation
                   WHERE t.resource = writes_without_principal.resource AND pg_has_role(client, c.relowner, 'USAGE'))
        OR EXISTS (SELECT FROM charter.service_right s JOIN pg_roles r ON r.rolname = s.role_name
                   WHERE s.resource = writes_without_principal.resource AND s.operation = writes_without_principal.operation
                     AND pg_has_role(client, r.oid, 'USAGE'));
END
$$;

-- The session's principal, for a message. A session with none gets the error that says how to have one, unless it may write without.
CREATE FUNCTION charter.writer_name() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.current_principal() IS NULL AND EXISTS (SELECT FROM charter.holding m WHERE m.principal_id = '') THEN
        RETURN 'a session with no principal';
    END IF;
    RETURN quote_literal(charter.require_principal());
END
$$;

CREATE FUNCTION charter.is_deleted_directly(governed charter.governed_table) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN governed.editors_delete
        OR EXISTS (SELECT FROM charter.role_right p WHERE p.resource = governed.resource AND p.verb = 'delete' AND p.effect = 'allow');
END
$$;

-- For a row that its writer may write but for the columns that it sets.
CREATE FUNCTION charter.refuse_other_columns(resource text, operation text, allowed text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT (charter.is_applying() OR charter.writes_without_principal(resource, operation)) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s may not make this %s of %s', charter.writer_name(), operation, resource),
            DETAIL = format('Its permission sets only some columns: %s.', allowed),
            HINT = format('Leave the others %s. A column that was added since the last pgcharter generate counts among them.',
                          CASE operation WHEN 'insert' THEN 'to their defaults' ELSE 'as they are' END);
    END IF;
END
$$;

-- Returns only if the write has some other authority. The images have the row's deciding columns.
-- It is volatile, to see the rows as the statement has left them.
CREATE FUNCTION charter.refuse_write(resource text, operation text, before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table;
BEGIN
    IF NOT charter.is_applying() AND charter.writes_without_principal(resource, operation) THEN
        RETURN;
    END IF;

    governed := charter.find_table(resource);
    IF charter.is_applying() THEN
        -- A request's writes are not its voter's.
        PERFORM charter.require_approved(governed, operation, before, after);
        RETURN;
    END IF;

    IF operation = 'delete' AND NOT charter.is_deleted_directly(governed) AND charter.allows_delete(governed) THEN
        PERFORM charter.refuse_direct_delete(resource);
        RETURN;
    ELSIF operation = 'delete' AND NOT charter.is_deleted_directly(governed) THEN
        PERFORM charter.refuse_delete(resource);
    END IF;
    RAISE insufficient_privilege USING
        MESSAGE = format('%s may not make this %s of %s', charter.writer_name(), operation, resource),
        DETAIL = 'A write needs its verb, or edit, on every row that it touches, both before and after the change. '
                 'So does one that a foreign key or a trigger makes, unless the table''s entry has cascade_from.',
        HINT = format('Ask why with charter.explain_row(%L, %L, key). %s', operation, resource, charter.proposal_hint(resource, operation));
END
$$;

-- For the guards that kit version 1 generated, which do not say which row they mean.
CREATE FUNCTION charter.refuse_write(resource text, operation text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.refuse_write(resource, operation, NULL, NULL);
END
$$;

CREATE FUNCTION charter.refuse_delete(resource text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING
        MESSAGE = format('rows of %s are not deleted directly', resource),
        HINT = 'Give a role the verb delete. Or its charter entry can allow it with "delete: edit", by request with '
               '"approval: {delete: RULE}", or for a foreign key''s action with "cascade_from".';
END
$$;

-- Row security does not apply to TRUNCATE, and no row trigger sees it (AC3).
CREATE FUNCTION charter.refuse_truncate() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    governed regclass := charter.governing_table(TG_RELID);
BEGIN
    -- A detached partition keeps this trigger. An old snapshot may only have missed that a table is governed.
    IF governed IS NULL AND (NOT charter.reads_the_past()
                             OR pg_has_role(charter.client_role(), (SELECT c.relowner FROM pg_class c WHERE c.oid = TG_RELID), 'USAGE')) THEN
        RETURN NULL;
    ELSIF NOT charter.is_maintenance() THEN
        PERFORM charter.refuse_outside_maintenance('42501', format('%s is governed, so it is not truncated', TG_RELID::regclass), 'Use DELETE.');
    END IF;
    PERFORM charter.count_truncation(TG_RELID, governed);
    RETURN NULL;
END
$$;
