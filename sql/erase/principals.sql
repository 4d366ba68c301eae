-- Giving a principal another id. The log and history are hashed, so they keep the id under which each thing was done.

-- The columns of the kit that hold a principal's id and can follow it. holding follows its grants and the application's tables.
CREATE FUNCTION charter.principal_columns(OUT relation regclass, OUT column_name name) RETURNS SETOF record
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT a.attrelid::regclass, a.attname FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relnamespace = 'charter'::regnamespace AND c.relkind = 'r' AND NOT a.attisdropped
      AND c.relname NOT IN ('principal_registry', 'holding', 'registry_changelog', 'recorded_change')
      AND (a.attname IN ('principal_id', 'proposer', 'approver', 'voter', 'author', 'granted_by') OR (c.relname, a.attname) = ('approval_requests', 'subject'))
    ORDER BY c.relname, a.attnum;
END
$$;

CREATE FUNCTION charter.is_referred_to(principal_id text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    answer boolean;
BEGIN
    -- What the application's own tables left behind says nothing of who this is.
    EXECUTE (SELECT 'SELECT ' || string_agg(format('EXISTS (SELECT FROM %s WHERE %I = $1)', c.relation, c.column_name), ' OR ')
             FROM charter.principal_columns() c WHERE c.relation NOT IN ('charter.former_membership'::regclass, 'charter.former_suspension'::regclass))
    INTO answer USING principal_id;
    RETURN answer;
END
$$;

-- JSON with one id for another, under the keys that hold principals. jsonb prints each pair in one way, and escapes any quote within a string.
CREATE FUNCTION charter.with_principal(document jsonb, keys text[], old_id text, new_id text) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    printed text := document::text;
    key     text;
BEGIN
    IF document @? '$.**.entries[*] ? (@.kind starts with "principal." || @.kind starts with "admin." || @.kind starts with "auditor.")' THEN
        keys := array_append(keys, 'subject'); -- a review quotes entries of the log
    END IF;
    FOREACH key IN ARRAY keys LOOP
        printed := replace(printed, concat(to_json(key), ': ', to_json(old_id)), concat(to_json(key), ': ', to_json(new_id)));
    END LOOP;
    RETURN printed::jsonb;
END
$$;

-- One of the kit's sentences, which begins or ends with a principal, with another id there.
CREATE FUNCTION charter.with_named(sentence text, is_first boolean, old_id text, new_id text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN is_first AND starts_with(sentence, old_id || ' ') THEN new_id || substr(sentence, length(old_id) + 1)
            WHEN NOT is_first AND right(sentence, length(old_id) + 1) = ' ' || old_id THEN left(sentence, -length(old_id)) || new_id
            ELSE sentence END;

CREATE FUNCTION charter.rename_in_requests(old_id text, new_id text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    keys   text[] := '{principal_id,owner,assignee,voter,author,granted_by}'::text[] || ARRAY(
        SELECT DISTINCT a.value FROM charter.governed_table t, jsonb_each_text(t.attribute_columns) a WHERE a.key IN ('owner', 'assignee'));
    quoted text := to_json(old_id)::text;
    naming bigint[] := ARRAY(
        SELECT r.request_id FROM charter.approval_requests r, jsonb_build_array(r.payload, r.targets, r.row_key, r.result) held
        WHERE old_id IN (r.proposer, r.subject) OR CASE WHEN strpos(held::text, quoted) > 0 THEN charter.with_principal(held, keys, old_id, new_id) <> held END);
    rejected bigint[] := ARRAY(SELECT v.request_id FROM charter.apr_approvals v JOIN charter.approval_requests r USING (request_id)
                               WHERE v.voter = old_id AND v.decision = 'reject' AND r.status = 'rejected');
BEGIN
    PERFORM charter.end_before_rewrite(naming, 'it named a principal that has since been given another id');
    PERFORM charter.allow_rewrite(true);
    UPDATE charter.approval_requests r
    SET payload = charter.with_principal(r.payload, keys, old_id, new_id), targets = charter.with_principal(r.targets, keys, old_id, new_id),
        row_key = charter.with_principal(r.row_key, keys, old_id, new_id), result = charter.with_principal(r.result, keys, old_id, new_id),
        salt = gen_random_uuid(), idempotency_key = NULL, input_digest = NULL
    WHERE r.request_id = ANY (naming);
    UPDATE charter.event_outbox e SET refs = charter.with_principal(e.refs, keys, old_id, new_id) WHERE strpos(e.refs::text, quoted) > 0;

    -- A rejection ends with its voter. An escalation's outcome begins with whoever answered it, and its issue with whoever asked.
    UPDATE charter.approval_requests r SET outcome = charter.with_named(r.outcome, r.status <> 'rejected', old_id, new_id)
    WHERE r.request_id = ANY (rejected) OR r.status = 'applied' AND r.addressed_to IS NOT NULL AND r.approver = old_id;
    UPDATE charter.system_issues i
    SET summary = charter.with_named(i.summary, i.issue_type = 'escalation_unanswered', old_id, new_id),
        coalesce_key = replace(i.coalesce_key, ':' || old_id || ':', ':' || new_id || ':')
    FROM charter.approval_requests r
    WHERE r.request_code = i.subject AND CASE WHEN i.issue_type = 'escalation_unanswered' THEN r.proposer = old_id ELSE r.request_id = ANY (rejected) END;
    PERFORM charter.allow_rewrite(false);
END
$$;

-- Says whether the old id is gone from the kit's list. It stays for as long as the application's own tables name it.
CREATE FUNCTION charter.move_principal(old_id text, new_id text) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    moved   charter.principal_registry;
    target  charter.principal_registry;
    place   record;
    is_gone boolean;
BEGIN
    PERFORM charter.refuse_old_snapshot();
    PERFORM charter.require_name('new_id', new_id);
    PERFORM FROM charter.principal_registry p WHERE p.principal_id IN (old_id, new_id) ORDER BY p.principal_id FOR UPDATE;
    moved := charter.find_principal(old_id);
    SELECT * INTO target FROM charter.principal_registry p WHERE p.principal_id = new_id;
    IF FOUND AND (new_id = old_id OR target.is_human <> moved.is_human OR charter.is_referred_to(new_id) AND charter.is_referred_to(old_id)) THEN
        RAISE EXCEPTION '% is already the id of a principal', quote_literal(new_id)
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Two principals are never made one. Choose another id.';
    END IF;

    -- An administrator's suspension goes along. One that only follows the old row does not.
    INSERT INTO charter.principal_registry (principal_id, is_human, created_at) VALUES (new_id, moved.is_human, moved.created_at) ON CONFLICT DO NOTHING;
    UPDATE charter.principal_registry p SET directus_user_id = NULL WHERE p.principal_id = old_id;
    UPDATE charter.principal_registry p
    SET directus_user_id = coalesce(p.directus_user_id, moved.directus_user_id), created_at = least(p.created_at, moved.created_at),
        suspended_at = CASE WHEN moved.is_suspended_by_row THEN p.suspended_at ELSE coalesce(moved.suspended_at, p.suspended_at) END,
        is_suspended_by_row = p.is_suspended_by_row AND (moved.suspended_at IS NULL OR moved.is_suspended_by_row)
    WHERE p.principal_id = new_id;

    PERFORM charter.rename_in_requests(old_id, new_id), charter.allow_rewrite(true);
    FOR place IN SELECT * FROM charter.principal_columns() LOOP
        EXECUTE format('UPDATE %1$s SET %2$I = $2 WHERE %2$I = $1', place.relation, place.column_name) USING old_id, new_id;
    END LOOP;
    DELETE FROM charter.principal_registry p
    WHERE p.principal_id = old_id AND coalesce(p.row_count, 0) <= 0 AND NOT EXISTS (SELECT FROM charter.holding m WHERE m.principal_id = old_id);
    is_gone := FOUND;
    PERFORM charter.allow_rewrite(false);
    RETURN is_gone;
END
$$;

CREATE FUNCTION charter.say_where_id_remains(old_id text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE NOTICE 'the log and history keep % until they are pruned, and your own tables until you change them', quote_literal(old_id)
        USING HINT = 'Whoever is given that id next owns each row that still has it as its owner.';
END
$$;

-- Gives a principal another id, with its grants, logins, votes and requests. Its open requests are withdrawn. For administrators.
CREATE FUNCTION charter.rename_principal(principal_id text, new_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    IF charter.move_principal(principal_id, new_id) THEN
        PERFORM charter.say_where_id_remains(principal_id);
    ELSE
        RAISE NOTICE 'your tables of principals or members still name %, so it stays on the list, with only what they give it', quote_literal(principal_id)
            USING HINT = 'Change the id there, and make this call again.';
    END IF;
    -- A review quotes the first kind of entry, so only the second has the old id.
    PERFORM charter.log('principal.renamed', new_id, '{}'), charter.log('id.changed', principal_id, jsonb_build_object('new_id', new_id));
END
$$;

-- Suspends a principal, ends its grants, unbinds its logins, and puts a made-up id, which it returns, in place of its own. For administrators.
CREATE FUNCTION charter.retire_principal(principal_id text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    new_id CONSTANT text := gen_random_uuid()::text; -- which suits a column of text or of uuid
BEGIN
    PERFORM charter.require_admin();
    IF NOT charter.move_principal(principal_id, new_id) THEN
        RAISE EXCEPTION 'your tables of principals or members still name %', quote_literal(principal_id)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Delete those rows first.';
    END IF;
    PERFORM charter.end_grant(g.grant_id) FROM charter.human_org_role g WHERE g.principal_id = new_id AND g.revoked_at IS NULL;
    PERFORM charter.delete_login(l.login) FROM charter.login_registry l WHERE l.principal_id = new_id;
    PERFORM charter.remove_duty(new_id, d.duty) FROM charter.duty_holder d WHERE d.principal_id = new_id;
    UPDATE charter.principal_registry p SET directus_user_id = NULL WHERE p.principal_id = new_id;
    PERFORM charter.store_suspension(new_id, true, 'retired'), charter.log('principal.retired', new_id, '{}'), charter.say_where_id_remains(principal_id);
    RETURN new_id;
END
$$;
