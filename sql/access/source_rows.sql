-- Following one row of a table of principals, members or nestings (ID8).

-- Whether an entry says anything. One that names no valid id must not pass for the '' that every session holds.
CREATE FUNCTION charter.counts(kind text, entry charter.entry) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN (CASE kind WHEN 'principals' THEN true
                  WHEN 'members' THEN (entry).holds AND (entry).role_code IS NOT NULL AND octet_length((entry).place || (entry).role_code) <= 700
                  ELSE octet_length((entry).place || (entry).outer_place) <= 1400 END
        AND (kind = 'within' OR (entry).principal_id = btrim((entry).principal_id) AND octet_length((entry).principal_id) BETWEEN 1 AND 500)) IS TRUE;

-- What a generated trigger calls for each row. The new entry comes first, so that what both say is never missing.
CREATE FUNCTION charter.follow_entry(source text, kind text, was charter.entry, will_be charter.entry) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    entry charter.entry;
    delta integer;
BEGIN
    IF was IS NOT DISTINCT FROM will_be THEN
        RETURN;
    END IF;
    FOREACH delta IN ARRAY ARRAY[1, -1] LOOP
        entry := CASE delta WHEN 1 THEN will_be ELSE was END;
        CONTINUE WHEN NOT charter.counts(kind, entry);
        CASE kind
            WHEN 'principals' THEN PERFORM charter.count_principal(entry, delta);
            WHEN 'members' THEN PERFORM charter.count_member(source, entry, delta);
            ELSE PERFORM charter.count_link(source, entry, delta);
        END CASE;
    END LOOP;
END
$$;

CREATE FUNCTION charter.count_principal(entry charter.entry, delta integer) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.principal_registry AS p (principal_id, is_human, row_count, active_count)
    VALUES (entry.principal_id, entry.is_human, delta, delta * entry.holds::integer)
    ON CONFLICT ON CONSTRAINT principal_registry_pkey DO UPDATE
        SET row_count = coalesce(p.row_count, 0) + excluded.row_count, active_count = coalesce(p.active_count, 0) + excluded.active_count;
    PERFORM charter.settle_principals(ARRAY[entry.principal_id]);
END
$$;

-- Suspends those of these principals that have no active row, and reinstates the reverse. One whose row is gone also loses its
-- grants and duties, which must not pass to a later row with that id.
CREATE FUNCTION charter.settle_principals(ids text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.principal_registry p
    SET suspended_at = CASE WHEN p.active_count <= 0 THEN now() END, is_suspended_by_row = p.active_count <= 0
    WHERE p.principal_id = ANY (ids) AND CASE WHEN p.active_count <= 0 THEN p.suspended_at IS NULL ELSE p.is_suspended_by_row END;

    PERFORM charter.end_grant(g.grant_id)
    FROM charter.principal_registry p JOIN charter.human_org_role g ON g.principal_id = p.principal_id
    WHERE p.principal_id = ANY (ids) AND p.row_count <= 0 AND g.revoked_at IS NULL;
    PERFORM charter.remove_duty(d.principal_id, d.duty)
    FROM charter.principal_registry p JOIN charter.duty_holder d ON d.principal_id = p.principal_id
    WHERE p.row_count <= 0 AND p.principal_id = ANY (ids);
END
$$;

CREATE FUNCTION charter.count_member(source_name text, entry charter.entry, delta integer) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    address tid;
    total   integer;
BEGIN
    -- As a grant does, but only where a vote can rest on it: this makes one principal's memberships take turns (AP7).
    IF EXISTS (SELECT FROM charter.human_org_permission p WHERE p.role_code = entry.role_code AND p.verb IN ('approve', 'delegate')) THEN
        UPDATE charter.principal_registry p SET created_at = p.created_at WHERE p.principal_id = entry.principal_id;
    END IF;

    INSERT INTO charter.holding AS m (principal_id, place, role_code, expires_at, source, ref_type, copies, is_human)
    VALUES (entry.principal_id, entry.place, entry.role_code, coalesce(entry.expires_at, 'infinity'), source_name,
            coalesce(entry.ref_type, charter.ref_type_of(entry.place)), delta,
            (SELECT p.is_human FROM charter.principal_registry p WHERE p.principal_id = entry.principal_id))
    ON CONFLICT ON CONSTRAINT holding_pkey DO UPDATE SET copies = m.copies + excluded.copies
    RETURNING m.ctid, m.copies INTO address, total;
    PERFORM charter.drop_plans(entry.principal_id);
    IF total = 0 THEN
        DELETE FROM charter.holding m WHERE m.ctid = address;
        PERFORM charter.end_orphan(g) FROM charter.human_org_role g
        WHERE g.delegated_from = charter.membership_id(entry.principal_id, entry.role_code, entry.place) AND g.revoked_at IS NULL;
    END IF;
END
$$;

-- Ends a delegation from a membership that is gone, or it would come back when its delegator did.
CREATE FUNCTION charter.end_orphan(delegated charter.human_org_role) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM charter.human_org_role g WHERE g.grant_id = delegated.delegated_from)
       AND NOT EXISTS (SELECT FROM charter.holding m
                       WHERE m.principal_id = delegated.granted_by AND m.copies > 0 AND m.grant_id IS NULL
                         AND charter.membership_id(m.principal_id, m.role_code, m.place) = delegated.delegated_from) THEN
        PERFORM charter.end_grant(delegated.grant_id);
    END IF;
END
$$;

CREATE FUNCTION charter.count_link(source_name text, entry charter.entry, delta integer) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    address tid;
    total   integer;
BEGIN
    INSERT INTO charter.scope_link AS l (place, outer_place, source, ref_type, copies)
    VALUES (entry.place, entry.outer_place, source_name,
            coalesce(entry.ref_type, charter.ref_type_of(entry.place)), delta)
    ON CONFLICT ON CONSTRAINT scope_link_pkey DO UPDATE SET copies = l.copies + excluded.copies
    RETURNING l.ctid, l.copies INTO address, total;
    IF total = 0 THEN
        DELETE FROM charter.scope_link l WHERE l.ctid = address;
        -- An old snapshot must not count the vote of someone whose scope no longer holds the row (AP7).
        UPDATE charter.constitution c SET is_the_row = true
        WHERE c.is_the_row AND EXISTS (SELECT FROM charter.approval_requests r WHERE r.status = 'pending');
    END IF;
END
$$;
