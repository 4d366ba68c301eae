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

CREATE FUNCTION charter.refuse_write(resource text, operation text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table := charter.find_table(resource);
BEGIN
    IF charter.is_applying() THEN
        -- A request's writes are not its voter's. But no approval cascades into a table that nobody deletes from.
        IF operation <> 'delete' OR governed.parent IS NOT NULL OR charter.allows_delete(governed) THEN
            RETURN;
        END IF;
    ELSIF charter.writes_without_principal(resource, operation) THEN
        RETURN;
    END IF;

    IF operation = 'delete' AND NOT governed.editors_delete AND charter.allows_delete(governed) THEN
        PERFORM charter.refuse_direct_delete(resource);
        RETURN;
    ELSIF operation = 'delete' AND NOT governed.editors_delete THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('rows of %s are not deleted directly', resource),
            HINT = 'Its charter entry can allow it with "delete: edit", or by request with "approval: {delete: RULE}".';
    END IF;
    RAISE insufficient_privilege USING
        MESSAGE = format('%L may not make this %s of %s', charter.require_principal(), operation, resource),
        DETAIL = 'A write needs edit on every row that it touches, both before and after the change.',
        HINT = format('Ask why with charter.explain_row(''edit'', %L, key). %s', resource, charter.proposal_hint(resource, operation));
END
$$;

-- Row security does not apply to TRUNCATE, and no row trigger sees it (AC3).
CREATE FUNCTION charter.refuse_truncate() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING
        MESSAGE = format('%s is governed, and nobody truncates it', TG_RELID::regclass),
        HINT = 'Use DELETE.';
END
$$;

-- Guards pair an update's old and new rows by position, which works for any key or none. Postgres
-- adds both halves of each pair in step, unless a partition's trigger swallows the row that moves in.
CREATE FUNCTION charter.refuse_unpaired(resource text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION 'an update of % took a row out of one partition and put it in none', resource
        USING ERRCODE = charter.errcode('unpaired_update'),
              HINT = 'Make the BEFORE INSERT trigger of the receiving partition return the row.';
END
$$;
