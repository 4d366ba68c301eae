-- The owner's way past the rules of its own tables (RC7).

-- Why the client may not begin maintenance, or NULL. It asks about the client, since any definer function runs as an owner.
CREATE FUNCTION charter.why_no_maintenance() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    client name := charter.client_role();
BEGIN
    IF charter.is_applying() THEN
        RETURN 'an approved change is being applied';
    ELSIF NOT EXISTS (SELECT FROM charter.governed_table) AND NOT pg_has_role(client, current_user, 'USAGE') THEN
        RETURN format('%I does not own the kit, and no table is governed', client);
    END IF;
    RETURN (SELECT format('%I does not own %s', client, t.resource) FROM charter.governed_table t JOIN pg_class c ON c.oid = t.relation
            WHERE NOT pg_has_role(client, c.relowner, 'USAGE') ORDER BY t.resource LIMIT 1);
END
$$;

-- Lifts gates, freezes, lifecycles, and the bans on TRUNCATE and on writing to a partition, until this transaction ends. Returns
-- the code of the review that opens when it commits, and says which tables changed. Only for the owner of the governed tables.
CREATE FUNCTION charter.begin_maintenance(reason text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    obstacle text := charter.why_no_maintenance();
    code     text;
BEGIN
    IF obstacle IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'maintenance is for the owner of the governed tables, and ' || obstacle,
            HINT = 'Call it on a connection of the role that runs your migrations, or of a member of that role.';
    ELSIF NOT current_setting('track_counts')::boolean THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'track_counts is off, so the record of maintenance could not say which tables changed',
            HINT = 'A superuser turns it on. Autovacuum needs it too.';
    END IF;

    code := charter.begin_fallback('maintenance', reason);
    PERFORM charter.log('maintenance.begun', code, jsonb_build_object('reason', reason));
    PERFORM charter.touch_watchers('*', '{}'); -- in place of the marks that the guards would leave
    RETURN code;
END
$$;

-- Whether the write that is being judged is the maintainer's own.
CREATE FUNCTION charter.is_maintenance() RETURNS boolean
LANGUAGE sql
RETURN CASE WHEN current_setting('charter.in_maintenance', true) = 'on'
            THEN charter.coming_review('maintenance', charter.client_role()) IS NOT NULL AND NOT charter.is_applying() ELSE false END;

-- is_maintenance, for a trigger that runs with the writer's rights.
CREATE FUNCTION charter.is_my_maintenance() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
BEGIN
    RETURN charter.is_maintenance();
END
$$;

-- Raises an error that maintenance would have avoided, and says so to a client that could begin it. Many runners of migrations
-- drop hints, so the message has the name.
CREATE FUNCTION charter.refuse_outside_maintenance(code text, message text, hint text, resource text DEFAULT NULL, rules text DEFAULT '') RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    names text[] := coalesce(parse_ident(resource), '{"", ""}');
BEGIN
    IF charter.why_no_maintenance() IS NULL THEN
        message := message || CASE WHEN current_setting('charter.in_maintenance', true) = 'on'
            THEN format('; maintenance was begun under another role, so call charter.begin_maintenance(reason) again as %I', charter.client_role())
            ELSE '; as the table''s owner, you can first call charter.begin_maintenance(reason) in the transaction' END;
    END IF;
    RAISE USING ERRCODE = code, MESSAGE = message, HINT = hint, SCHEMA = names[1], TABLE = names[2], CONSTRAINT = rules;
END
$$;
